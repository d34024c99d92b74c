//! This module finds how each BIOS file that a component lists stands on this machine.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::File,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use serde::Serialize;

use super::{
    installed::{ComponentSettings, InstalledComponent, layout::AppLayout},
    recipe::bios::Bios,
    scripts::{ScriptContext, ScriptHost},
};
use crate::engine::{
    config::setup::Setup,
    error::{IoContext, Result},
    progress::Reporter,
    store::receipt::Grants,
    text::{
        detail_rows::Mark,
        variables::{self, Token},
    },
};

const DEFAULT_FOLDER: &str = "$bios_path";

/// The variants are ordered from worst to best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum BiosStatus {
    Missing,
    Wrong,
    /// The file is there, but there is no hash to compare it with.
    Present,
    Good,
}

#[derive(Debug, Clone, Serialize)]
pub struct BiosFile {
    pub component: String,
    pub filename: String,
    pub status: BiosStatus,
    /// This is where the file is, or else where it belongs.
    pub path: PathBuf,
    pub systems: Vec<String>,
    pub required: Option<String>,
    pub description: String,
}

impl BiosStatus {
    /// Returns the mark and the words that show this status.
    pub fn mark_and_label(self) -> (Mark, &'static str) {
        match self {
            Self::Missing => (Mark::Warning, "missing"),
            Self::Wrong => (Mark::Bad, "wrong hash"),
            Self::Present => (Mark::Good, "present, no known hash"),
            Self::Good => (Mark::Good, "good"),
        }
    }
}

impl BiosFile {
    fn new(component: &str, bios: &Bios, path: PathBuf, status: BiosStatus) -> Self {
        Self {
            component: component.into(),
            filename: bios.filename.clone(),
            status,
            path,
            systems: bios.systems.clone(),
            required: bios.required.clone(),
            description: bios.description.clone(),
        }
    }

    /// Returns words that say whether the file is needed, and what for.
    pub fn remarks(&self) -> String {
        let required = self.required.as_deref().unwrap_or_default();
        let mut parts = vec![required, &self.description];
        parts.retain(|part| !part.is_empty());
        parts.join("; ")
    }
}

struct BiosChecker<'a> {
    context: ScriptContext<'a>,
    settings: ComponentSettings,
    installed: Arc<[InstalledComponent]>,
    layout: AppLayout,
}

/// Checks the BIOS files of `components`. The functions files are run only if a folder uses a
/// variable that the settings do not have.
pub fn check_bios(
    setup: &Setup,
    components: &[&InstalledComponent],
    reporter: Reporter,
) -> Result<Vec<BiosFile>> {
    let settings = ComponentSettings::load(setup)?;
    let installed: Arc<[_]> = InstalledComponent::all(&setup.data_dir)?.into();
    let layout = AppLayout::new(&installed, &settings)?;
    let checker = BiosChecker {
        context: ScriptContext::unattended(setup, Grants::default(), reporter),
        settings,
        installed,
        layout,
    };

    let mut files = Vec::new();
    for component in components {
        let known = checker.variables_for(component)?;
        for bios in &component.manifest.bios {
            if let Some(file) = checker.best_match(&component.id, bios, &known)? {
                files.push(file);
            }
        }
    }
    Ok(files)
}

impl BiosChecker<'_> {
    /// Returns the first of the best files in the folders of `bios`, or `None` if each folder uses
    /// an unknown variable.
    fn best_match(
        &self,
        id: &str,
        bios: &Bios,
        known: &BTreeMap<String, String>,
    ) -> Result<Option<BiosFile>> {
        let mut best: Option<BiosFile> = None;
        let folders = bios.folders.iter().map(String::as_str);
        for written in folders.chain([DEFAULT_FOLDER]) {
            let expanded = variables::expand(written, |name, _| known.get(name).cloned().ok_or(()));
            let Ok(folder) = expanded else {
                continue;
            };
            let folder = self.layout.host_path(Path::new(&folder));
            let path = folder.join(bios.filename.trim_start_matches('/'));
            let status = status_of(bios, &path, self.context.reporter)?;
            if best.as_ref().is_none_or(|best| status > best.status) {
                best = Some(BiosFile::new(id, bios, path, status));
            }
        }
        Ok(best)
    }

    /// Returns the values for a component's BIOS folders, and warns of each name that has none.
    fn variables_for(&self, component: &InstalledComponent) -> Result<BTreeMap<String, String>> {
        let mut known = self.settings.variables();
        let mut wanted = variables_in_folders(&component.manifest.bios);
        wanted.retain(|name| !known.contains_key(*name));
        if wanted.is_empty() {
            return Ok(known);
        }

        let id = &component.id;
        let reporter = self.context.reporter;
        let looked_up = self.add_script_variables(component, &wanted, &mut known);
        reporter.check()?;
        if let Err(error) = looked_up {
            reporter.warn(format!("{id}: cannot read its variables: {error}"));
        }
        for name in wanted {
            if !known.contains_key(name) {
                reporter.warn(format!(
                    "{id}: skipped a BIOS folder that uses the unknown variable ${name}"
                ));
            }
        }
        Ok(known)
    }

    fn add_script_variables(
        &self,
        component: &InstalledComponent,
        names: &BTreeSet<&str>,
        known: &mut BTreeMap<String, String>,
    ) -> Result<()> {
        let installed = self.installed.clone();
        let host = ScriptHost::new(self.context, component.clone(), installed, &OnceLock::new())?;
        for &name in names {
            if let Some(value) = host.variable(name)? {
                known.insert(name.into(), value);
            }
        }
        Ok(())
    }
}

fn variables_in_folders(entries: &[Bios]) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    for folder in entries.iter().flat_map(|bios| &bios.folders) {
        for token in variables::tokens(folder) {
            if let Token::Variable(name, _) = token {
                names.insert(name);
            }
        }
    }
    names
}

fn status_of(bios: &Bios, path: &Path, reporter: Reporter) -> Result<BiosStatus> {
    if bios.checksums.is_empty() && (path.is_file() || path.is_dir()) {
        return Ok(BiosStatus::Present);
    }
    if !path.is_file() {
        return Ok(BiosStatus::Missing);
    }
    // The file is hashed once for each algorithm.
    let by_algorithm = bios
        .checksums
        .chunk_by(|left, right| left.algorithm == right.algorithm);
    for accepted in by_algorithm {
        let file = File::open(path).cannot("read", path)?;
        let algorithm = accepted[0].algorithm;
        let actual = algorithm.checksum(file, path, &reporter.meter(None))?;
        if accepted.contains(&actual) {
            return Ok(BiosStatus::Good);
        }
    }
    Ok(BiosStatus::Wrong)
}
