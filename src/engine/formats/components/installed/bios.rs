//! The BIOS files that components list, and how each stands on this machine.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::File,
    path::{Path, PathBuf},
    sync::Arc,
};

use serde::Serialize;

use super::{InstalledComponent, layout::Layout, settings::ComponentSettings};
use crate::engine::{
    config::setup::Setup,
    error::{IoContext, Result},
    formats::components::{
        recipe::manifest::{members, scalars},
        scripts::{ScriptContext, ScriptHost},
    },
    fs::hash::{Algorithm, Checksum},
    progress::Reporter,
    prompt::Prompt,
    recipe::json::Node,
    store::receipt::Grants,
    text::{
        self,
        detail_rows::Mark,
        variables::{self, Token},
    },
};

#[derive(Debug, Clone, PartialEq)]
pub struct Bios {
    filename: String,
    description: String,
    systems: Vec<String>,
    required: Option<String>,
    /// Any one will do.
    checksums: Vec<Checksum>,
    folders: Vec<String>,
}

/// From worst to best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum BiosStatus {
    Missing,
    Wrong,
    /// There, with no hash to compare it with.
    Present,
    Good,
}

#[derive(Debug, Clone, Serialize)]
pub struct BiosFile {
    pub component: String,
    pub filename: String,
    pub status: BiosStatus,
    /// Where it is, or else where it belongs.
    pub path: PathBuf,
    pub systems: Vec<String>,
    pub required: Option<String>,
    pub description: String,
}

impl Bios {
    /// Every entry under a key `bios`, at any depth.
    pub fn collect(node: Node, warnings: &mut Vec<String>) -> Vec<Self> {
        let below = |(key, node): (&str, Node)| match key {
            "bios" => node
                .list()
                .unwrap_or_else(|_| vec![node])
                .into_iter()
                .filter_map(|entry| Self::parse(entry, warnings))
                .collect(),
            _ => Self::collect(node, warnings),
        };
        let items = node.list().into_iter().flatten().map(|item| ("", item));
        members(Some(node))
            .into_iter()
            .chain(items)
            .flat_map(below)
            .collect()
    }

    fn parse(node: Node, warnings: &mut Vec<String>) -> Option<Self> {
        let keys = [
            "filename",
            "description",
            "system",
            "required",
            "md5",
            "sha256",
            "paths",
        ];
        warnings.extend(node.misspelt_keys(&keys));
        let mut checksums = Vec::new();
        for algorithm in [Algorithm::Md5, Algorithm::Sha256] {
            let (key, digits) = (algorithm.name(), algorithm.digits());
            for text in scalars(node, key)
                .into_iter()
                .filter(|text| !text.is_empty())
            {
                match Checksum::parse(algorithm, &text) {
                    Some(checksum) => checksums.push(checksum),
                    None => warnings.push(node.near(key).warning(format!(
                        "the `{key}` `{text}` is not {digits} hex digits, and is ignored"
                    ))),
                }
            }
        }
        Some(Self {
            filename: node
                .loose_text("filename")
                .filter(|name| !name.is_empty())?,
            description: node.loose_text("description").unwrap_or_default(),
            systems: scalars(node, "system"),
            required: scalars(node, "required").pop(),
            checksums,
            folders: scalars(node, "paths"),
        })
    }

    fn status_of(&self, path: &Path, reporter: Reporter) -> Result<BiosStatus> {
        if !path.is_file() {
            return Ok(if path.is_dir() && self.checksums.is_empty() {
                BiosStatus::Present
            } else {
                BiosStatus::Missing
            });
        }
        for same in self.checksums.chunk_by(|a, b| a.algorithm == b.algorithm) {
            if same.contains(&same[0].algorithm.checksum(
                File::open(path).cannot("read", path)?,
                path,
                &reporter.meter(None),
            )?) {
                return Ok(BiosStatus::Good);
            }
        }
        Ok(if self.checksums.is_empty() {
            BiosStatus::Present
        } else {
            BiosStatus::Wrong
        })
    }
}

impl BiosFile {
    /// Whether it is needed, and what for.
    pub fn about(&self) -> String {
        let parts = self.required.iter().chain([&self.description]);
        text::join(parts.filter(|part| !part.is_empty()), "; ")
    }
}

impl BiosStatus {
    pub fn shown(self) -> (Mark, &'static str) {
        match self {
            Self::Missing => (Mark::Warning, "missing"),
            Self::Wrong => (Mark::Bad, "wrong hash"),
            Self::Present => (Mark::Good, "present, no known hash"),
            Self::Good => (Mark::Good, "good"),
        }
    }
}

/// Only a folder that the settings' variables cannot name makes it run the functions files.
pub fn check_bios(
    setup: &Setup,
    components: &[&InstalledComponent],
    reporter: Reporter,
) -> Result<Vec<BiosFile>> {
    let (settings, mut all) = (ComponentSettings::load(setup)?, Vec::new());
    let installed: Arc<[_]> = InstalledComponent::all(&setup.data_dir)?.into();
    let layout = Layout::of(&installed, &settings)?;
    for component in components {
        let known = variables_of(component, &installed, &settings, setup, reporter)?;
        for bios in &component.manifest.bios {
            let mut best: Option<(BiosStatus, PathBuf)> = None;
            for folder in bios
                .folders
                .iter()
                .map(String::as_str)
                .chain(["$bios_path"])
            {
                let folder =
                    variables::expand(folder, |name, _| known.get(name).cloned().ok_or(()));
                let Ok(folder) = folder else { continue };
                let path = layout
                    .real(folder.as_ref())
                    .join(bios.filename.trim_start_matches('/'));
                let status = bios.status_of(&path, reporter)?;
                best = best
                    .filter(|best| best.0 >= status)
                    .or(Some((status, path)));
            }
            let Bios {
                filename,
                description,
                systems,
                required,
                ..
            } = bios.clone();
            all.extend(best.map(|(status, path)| BiosFile {
                component: component.id.clone(),
                filename,
                status,
                path,
                systems,
                required,
                description,
            }));
        }
    }
    Ok(all)
}

/// The values for a component's BIOS folders, with a warning for each name that has none.
fn variables_of(
    component: &InstalledComponent,
    installed: &Arc<[InstalledComponent]>,
    settings: &ComponentSettings,
    setup: &Setup,
    reporter: Reporter,
) -> Result<BTreeMap<String, String>> {
    let (id, mut known) = (&component.id, settings.variables());
    let folders = component
        .manifest
        .bios
        .iter()
        .flat_map(|bios| &bios.folders);
    let wanted: BTreeSet<_> = folders
        .flat_map(|folder| variables::tokens(folder))
        .filter_map(|token| match token {
            Token::Variable(name, _) if !known.contains_key(name) => Some(name),
            _ => None,
        })
        .collect();
    if wanted.is_empty() {
        return Ok(known);
    }
    let ask = &|prompt: &Prompt| Err(prompt.unanswered());
    let context = ScriptContext {
        setup,
        grants: Grants::default(),
        ask,
        reporter,
    };
    let host = ScriptHost::new(
        context,
        component.clone(),
        installed.clone(),
        &Default::default(),
    );
    let looked_up = host.and_then(|host| {
        wanted.iter().try_for_each(|name| {
            host.variable(name)
                .map(|value| known.extend(value.map(|it| ((*name).into(), it))))
        })
    });
    reporter.check()?;
    if let Err(error) = looked_up {
        reporter.warn(format!("{id}: cannot read its variables: {error}"));
    }
    for name in wanted.iter().filter(|name| !known.contains_key(**name)) {
        reporter.warn(format!(
            "{id}: skipped a BIOS folder that uses the unknown variable ${name}"
        ));
    }
    Ok(known)
}
