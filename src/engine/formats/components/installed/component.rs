//! An installed component is a folder with a manifest and scripts, any of which it may lack.
//!
//! One whose manifest is damaged is still listed, so that it can be repaired or removed.

use std::{
    fs,
    path::{Path, PathBuf},
};

use super::paths;
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::components::{command::PrepareAction, recipe::manifest::ComponentManifest},
    fs::{path::RelPath, tree::Tree},
    id::{ItemId, Kind},
    recipe::json::JsonSource,
    store::{area::Area, receipt::Grants, target::Target},
    text,
};

const MANIFEST: &str = "component_manifest.json";
const OLD_MANIFEST: &str = "manifest.json";
const FUNCTIONS: &str = "component_functions.sh";
const OLD_FUNCTIONS: &str = "functions.sh";
pub const PREPARE: &str = "component_prepare.sh";
const OLD_PREPARE: &str = "prepare_component.sh";
pub const LAUNCHER: &str = "component_launcher.sh";

/// In each of these three lists, the first name that a component has is the one used.
pub const MANIFESTS: [&str; 2] = [MANIFEST, OLD_MANIFEST];
pub const FUNCTIONS_FILES: [&str; 2] = [FUNCTIONS, OLD_FUNCTIONS];
pub const PREPARE_SCRIPTS: [&str; 2] = [PREPARE, OLD_PREPARE];

pub const SCRIPTS: [&str; 5] = [FUNCTIONS, OLD_FUNCTIONS, PREPARE, OLD_PREPARE, LAUNCHER];

/// This component is RetroDECK's own framework, whose scripts call what only RetroDECK has.
const FRAMEWORK_ID: &str = "retrodeck";

#[derive(Debug, Clone)]
pub struct InstalledComponent {
    pub id: String,
    /// It has only an id and a name if the component has no manifest, or a damaged one.
    pub manifest: ComponentManifest,
    /// This says why the manifest could not be read, and how to repair the component.
    pub manifest_fault: Option<Error>,
    pub grants: Grants,
    pub root: PathBuf,
}

impl InstalledComponent {
    /// Returns the installed components, in the order of their ids. One whose receipt cannot be
    /// read is left out, and the catalogue reports it.
    pub fn all(data_dir: &Path) -> Result<Vec<Self>> {
        let targets = Area::Components.targets(data_dir)?;
        Ok(targets.iter().filter_map(Self::from_target).collect())
    }

    fn from_target(target: &Target) -> Option<Self> {
        let Ok(Some(receipt)) = target.current().receipt() else {
            return None;
        };
        let mut component = Self::without_manifest(&receipt.item.id, target.root(), receipt.grants);
        if let Err(error) = component.read_manifest() {
            component.manifest_fault = Some(error.remedy(component.repair_remedy()));
        }
        Some(component)
    }

    /// Reads the component that a job has staged in `root`. It fails if the manifest is damaged.
    pub fn from_staged(id: &str, root: PathBuf, grants: Grants) -> Result<Self> {
        let mut component = Self::without_manifest(id, root, grants);
        component.read_manifest()?;
        Ok(component)
    }

    fn without_manifest(id: &str, root: PathBuf, grants: Grants) -> Self {
        let manifest = ComponentManifest {
            id: id.into(),
            name: id.into(),
            ..ComponentManifest::default()
        };
        Self {
            id: id.into(),
            manifest,
            manifest_fault: None,
            grants,
            root,
        }
    }

    fn read_manifest(&mut self) -> Result<()> {
        let Some(name) = self.first_present(&MANIFESTS) else {
            return Ok(());
        };
        let source = JsonSource::read(&Tree::open(&self.root)?, &RelPath::root().child(name))?;
        // The older name is a common one, and counts only if the file has the right shape.
        if name == MANIFEST || ComponentManifest::looks_like_manifest(&source) {
            self.manifest = ComponentManifest::parse(&source, &mut Vec::new())?;
        }
        Ok(())
    }

    /// Returns the manifest, or its fault if it could not be read.
    pub fn require_manifest(&self) -> Result<&ComponentManifest> {
        match &self.manifest_fault {
            Some(fault) => Err(fault.clone()),
            None => Ok(&self.manifest),
        }
    }

    /// Returns the components that `all` stands for in `action`, in the order in which they run.
    /// A reset has presets to turn off even where there is no script.
    pub fn in_prepare_order<'a>(installed: &'a [Self], action: &PrepareAction) -> Vec<&'a Self> {
        let mut ordered: Vec<_> = installed
            .iter()
            .filter(|component| component.id != FRAMEWORK_ID)
            .filter(|component| component.can_prepare() || *action == PrepareAction::Reset)
            .collect();
        ordered
            .sort_by_key(|component| (component.manifest.priority(action.name()), &component.id));
        ordered
    }

    /// Fails while the component runs, because an emulator may write its config again when it ends.
    pub fn refuse_while_running(&self, data_dir: &Path) -> Result<()> {
        paths::target(&self.id)
            .at(data_dir)
            .refuse_while_playing(&self.manifest.name)
    }

    pub fn item_id(&self) -> ItemId {
        ItemId::new(Kind::Component, &self.id)
    }

    /// Returns the name of its functions file, if it has one.
    pub fn functions_file(&self) -> Option<&'static str> {
        self.first_present(&FUNCTIONS_FILES)
    }

    /// Returns whether it has a prepare script or function. A functions file that cannot be read
    /// is taken to hold one, so that the action fails on that file and is not silently skipped.
    pub fn can_prepare(&self) -> bool {
        if self.first_present(&PREPARE_SCRIPTS).is_some() {
            return true;
        }
        let Some(functions) = self.functions_file() else {
            return false;
        };
        match self.script(functions) {
            Ok(script) => script.contains(&format!("_prepare_component::{}", self.id)),
            Err(_) => true,
        }
    }

    /// Returns whether its prepare script is of the oldest dialect, which tests `$component`
    /// itself.
    pub fn has_shared_prepare(&self) -> bool {
        self.first_present(&PREPARE_SCRIPTS) == Some(OLD_PREPARE)
    }

    pub fn can_launch(&self) -> bool {
        self.has_file(LAUNCHER)
    }

    pub fn has_file(&self, name: &str) -> bool {
        self.root.join(name).is_file()
    }

    /// Returns the text of the script `name`, which must be there.
    pub fn script(&self, name: &str) -> Result<String> {
        let file = self.root.join(name);
        let bytes = fs::read(&file)
            .cannot("read", &file)
            .map_err(|error| error.or_remedy(self.repair_remedy()))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Fails if the first of the scripts `names` that it has cannot be read. Bash would go on
    /// without a file that it cannot source, and the step would pass for done.
    pub fn require_readable(&self, names: &[&'static str]) -> Result<()> {
        if let Some(name) = self.first_present(names) {
            self.script(name)?;
        }
        Ok(())
    }

    /// Fails if a script that a prepare action would use cannot be read.
    pub fn require_readable_prepare(&self) -> Result<()> {
        self.require_readable(&FUNCTIONS_FILES)?;
        self.require_readable(&PREPARE_SCRIPTS)
    }

    fn first_present(&self, names: &[&'static str]) -> Option<&'static str> {
        names.iter().copied().find(|name| self.has_file(name))
    }

    fn repair_remedy(&self) -> String {
        format!("run `forge-tui verify {} --repair`", text::quote(&self.id))
    }
}
