//! Installed components: their presets, scripts, BIOS files and launchers.
//!
//! ```text
//! DATA/components/ID/                      each component, as it was built
//! DATA/retrodeck/{config,data,cache}/      the private folders, which all components share
//! DATA/retrodeck/config/retrodeck/retrodeck.json    paths, options and preset states
//! DATA/retrodeck/home/                     the data folders, until the user moves them
//! DATA/state/retrodeck/memory.json         what we note for ourselves
//! DATA/state/retrodeck/links.json          the links that scripts made to outside places
//! DATA/state/retrodeck/app/                links that stand for /app; made again when stale
//! ```

pub mod bios;
pub mod launch;
pub mod layout;
pub mod links;
pub mod settings;
pub mod wording;

use std::path::{Path, PathBuf};

use self::settings::Memory;
use super::{command::PrepareAction, recipe::manifest::ComponentManifest};
use crate::engine::{
    config::setup::Setup,
    error::Result,
    fs::{path::RelPath, tree::Tree},
    id::{ItemId, Kind},
    recipe::json::JsonSource,
    store::{
        area::Area,
        receipt::Grants,
        target::{Target, TargetId},
    },
};

pub use self::{
    bios::{BiosFile, BiosStatus},
    launch::RUNTIME,
    settings::ComponentSettings,
    wording::DataFolder,
};

/// In each list of names, the first one found is used.
pub const MANIFESTS: [&str; 2] = ["component_manifest.json", "manifest.json"];
pub const FUNCTIONS: [&str; 2] = ["component_functions.sh", "functions.sh"];
pub const PREPARE: [&str; 2] = ["component_prepare.sh", "prepare_component.sh"];
/// RetroDECK's own plumbing, whose scripts call what only RetroDECK has.
const FRAMEWORK: &str = "retrodeck";
pub const LAUNCHER: &str = "component_launcher.sh";
pub const SCRIPTS: [&str; 5] = [FUNCTIONS[0], FUNCTIONS[1], PREPARE[0], PREPARE[1], LAUNCHER];

#[derive(Debug, Clone)]
pub struct InstalledComponent {
    pub id: String,
    pub manifest: ComponentManifest,
    pub grants: Grants,
    pub(super) root: PathBuf,
}

pub fn target(id: &str) -> TargetId {
    TargetId::named(Area::Components, id)
}

/// What a job that changes settings locks and commits.
pub fn shared_target() -> TargetId {
    TargetId::named(Area::Shared, "retrodeck")
}

pub fn folder(data_dir: &Path) -> PathBuf {
    data_dir.join("retrodeck")
}

pub fn state_folder(data_dir: &Path) -> PathBuf {
    data_dir.join("state/retrodeck")
}

pub fn was_reset(setup: &Setup, id: &str) -> Result<bool> {
    Ok(Memory::load(&setup.data_dir)?.reset.contains(id))
}

impl InstalledComponent {
    /// By id. One whose records cannot be read is left out; the catalogue reports it.
    pub fn all(data_dir: &Path) -> Result<Vec<Self>> {
        let read = |target: Target| {
            let receipt = target.current().receipt().ok()??;
            let plain = || Self::without_manifest(&receipt.item.id, target.root(), receipt.grants);
            Some(
                Self::at(&receipt.item.id, target.root(), receipt.grants)
                    .unwrap_or_else(|_| plain()),
            )
        };
        Ok(Area::Components
            .targets(data_dir)?
            .into_iter()
            .filter_map(read)
            .collect())
    }

    /// What `all` stands for. A reset has presets to turn off even where there is no script.
    pub fn in_prepare_order<'a>(installed: &'a [Self], action: &PrepareAction) -> Vec<&'a Self> {
        let mut all: Vec<_> = installed
            .iter()
            .filter(|it| {
                it.id != FRAMEWORK && (it.can_prepare() || *action == PrepareAction::Reset)
            })
            .collect();
        all.sort_by_key(|component| (component.manifest.priority(action.name()), &component.id));
        all
    }

    /// An emulator may write its config again when it ends.
    pub(super) fn refuse_while_running(&self, data_dir: &Path) -> Result<()> {
        target(&self.id)
            .at(data_dir)
            .refuse_while_playing(&self.manifest.name)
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
            grants,
            root,
        }
    }

    pub(super) fn at(id: &str, root: PathBuf, grants: Grants) -> Result<Self> {
        let mut component = Self::without_manifest(id, root, grants);
        if let Some(name) = component.find(&MANIFESTS) {
            let source =
                JsonSource::read(&Tree::open(&component.root)?, &RelPath::root().child(name))?;
            if name == MANIFESTS[0] || ComponentManifest::has_its_shape(&source) {
                component.manifest = ComponentManifest::parse(&source, &mut Vec::new())?;
            }
        }
        Ok(component)
    }

    fn find(&self, names: &[&'static str]) -> Option<&'static str> {
        names
            .iter()
            .copied()
            .find(|name| self.root.join(name).is_file())
    }

    pub(super) fn script(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.root.join(name)).unwrap_or_default()).into()
    }

    pub fn functions(&self) -> Option<&'static str> {
        self.find(&FUNCTIONS)
    }

    pub fn can_prepare(&self) -> bool {
        let function = format!("_prepare_component::{}", self.id);
        self.find(&PREPARE).is_some()
            || self
                .functions()
                .is_some_and(|name| self.script(name).contains(&function))
    }

    /// Whether its prepare script is of the oldest dialect, which tests `$component` itself.
    pub fn has_shared_prepare(&self) -> bool {
        self.find(&PREPARE) == Some(PREPARE[1])
    }

    pub fn item_id(&self) -> ItemId {
        ItemId::new(Kind::Component, &self.id)
    }

    pub fn can_launch(&self) -> bool {
        self.find(&[LAUNCHER]).is_some()
    }
}
