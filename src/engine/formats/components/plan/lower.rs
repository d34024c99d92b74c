//! This module lowers a recipe's entries to build steps. It fills in the variables and checks every
//! path that can be known now, so that a faulty recipe fails before the first download.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use super::{
    inputs::BuildInputs,
    labels,
    path_checks::{MissingFile, PathChecker},
    variables::VariableResolver,
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::components::{
        build::{
            Build, BuildAsset, BuildSource, BuildStep, BuildText, LibrarySource, ReleaseUrl,
            RuntimeVariable, SharedLibrary,
        },
        component::Component,
        installed::{MANIFESTS, SCRIPTS},
        recipe::{
            build_recipe::BuildRecipe,
            entry::{
                AssetEntry, AssetKind, Extraction, LibraryEntry, PlacedEntry, RecipeEntry,
                SourceEntry, SourceKind, VERSION_PLACEHOLDER,
            },
            versions::Versions,
        },
        step::ComponentStep,
    },
    net::{Download, RecipeUrl, WebUrl},
    recipe::json::Place,
};

const FLATHUB_HOST: &str = "flathub.org";

pub struct LoweredRecipe {
    pub build: Build,
    pub steps: Vec<LabelledStep>,
    /// The steps need these programs on `PATH`.
    pub tools: BTreeSet<&'static str>,
    pub warnings: Vec<String>,
    pub missing_files: Vec<MissingFile>,
}

pub struct LabelledStep {
    pub label: String,
    pub step: ComponentStep,
}

struct Lowerer<'a> {
    build: &'a Build,
    inputs: &'a BuildInputs,
    variables: VariableResolver<'a>,
    paths: PathChecker<'a>,
    source_count: usize,
    /// This is set once a source has a version, which later sources may keep.
    has_version: bool,
    steps: Vec<LabelledStep>,
    tools: BTreeSet<&'static str>,
}

/// This is what can be told of a source's fetch before it runs.
struct FetchPlan {
    /// The step's label starts with this.
    verb: &'static str,
    download: Option<Download>,
    /// The step contacts these hosts, beside that of the source's own URL.
    hosts: Vec<String>,
}

pub fn lower(
    component: &Component,
    recipe: &BuildRecipe,
    inputs: &BuildInputs,
) -> Result<LoweredRecipe> {
    let repo_root = component.repo_root();
    let versions_file = inputs.versions_file.as_deref();
    let versions = Versions::load(versions_file, &component.folder, &repo_root)?;
    let mut build = inputs.new_build(component, recipe, repo_root, &versions);
    let mut lowerer = Lowerer {
        build: &build,
        inputs,
        variables: VariableResolver::new(&build.variables, &versions.caveats, inputs.is_dry_run),
        paths: PathChecker::new(&build, &inputs.flatpak_dir),
        source_count: 0,
        has_version: false,
        steps: Vec::new(),
        tools: BTreeSet::new(),
    };
    for PlacedEntry { place, entry } in &recipe.entries {
        lowerer
            .add_entry(entry, place)
            .map_err(|error| error.with_kind(ErrorKind::Invalid).at(place))?;
    }

    let steps = lowerer.steps;
    let tools = lowerer.tools;
    let reads = lowerer.paths.into_reads();
    let mut warnings = lowerer.variables.into_warnings();
    // A script may copy anything, so there is no telling what such a recipe leaves out.
    let runs_scripts = steps.iter().any(|labelled| !labelled.step.code.is_empty());
    if !runs_scripts && let Some(warning) = uncopied_files_warning(component, &reads.all) {
        warnings.push(warning);
    }
    build.outside_reads = reads.outside;
    Ok(LoweredRecipe {
        build,
        steps,
        tools,
        warnings,
        missing_files: reads.missing,
    })
}

impl Lowerer<'_> {
    fn add_entry(&mut self, entry: &RecipeEntry, place: &Place) -> Result<()> {
        match entry {
            RecipeEntry::Source(source) => self.add_source(source, place),
            RecipeEntry::Asset(asset) => self.add_asset(asset, place),
            RecipeEntry::Library(library) => self.add_library(library, place),
        }
    }

    fn add_source(&mut self, entry: &SourceEntry, place: &Place) -> Result<()> {
        let mut source = self.resolve_source(entry, place)?;
        self.source_count += 1;
        self.has_version |= source.version.is_some();
        self.check_version(&source)?;

        let shown_url = known_url(&source).unwrap_or_else(|| source.url.to_string());
        let mut fetch = self.plan_fetch(&source, &shown_url, place)?;
        if fetch.download.is_none()
            && let Ok(url) = WebUrl::parse(&shown_url)
        {
            fetch.hosts.push(url.host().to_owned());
        }
        source.planned_download = fetch.download;

        let name = if Path::new(&shown_url) == self.inputs.workdir {
            "$WORKDIR"
        } else {
            labels::short_name(&shown_url)
        };
        let mut step = ComponentStep::build(BuildStep::Fetch(source.clone()));
        step.hosts = fetch.hosts;
        self.push(format!("{} {name}", fetch.verb), step);
        if source.extraction != Extraction::AsItIs {
            let step = ComponentStep::build(BuildStep::Extract(source));
            self.push(format!("Unpack {name}"), step);
        }
        Ok(())
    }

    fn resolve_source(&mut self, entry: &SourceEntry, place: &Place) -> Result<BuildSource> {
        let pinned_version = self.inputs.pinned_versions.get(&self.source_count);
        let version = match (pinned_version, &entry.version) {
            (Some(pinned), _) => Some(BuildText::from(pinned.as_str())),
            (None, Some(written)) => Some(self.variables.resolve(written, place)?),
            (None, None) => None,
        };
        let dest = match &entry.dest {
            Some(dest) => Some(self.resolve_writable(Some(&self.inputs.workdir), dest, place)?),
            None => None,
        };
        let mut url = self.variables.resolve(&entry.url, place)?;
        // In a URL, `$SOURCE_VERSION` means this source's own version, which is not resolved yet.
        url.replace(RuntimeVariable::SourceVersion, VERSION_PLACEHOLDER);
        Ok(BuildSource {
            kind: entry.kind,
            url,
            version,
            dest,
            extraction: entry.extraction,
            planned_download: None,
            release_file: self.inputs.release_file.clone(),
        })
    }

    /// Fails if `source` needs a version, and neither has one nor can keep an earlier source's.
    fn check_version(&self, source: &BuildSource) -> Result<()> {
        let url = source.url.to_string();
        let is_needed = source.kind.needs_version() || url.contains(VERSION_PLACEHOLDER);
        let is_empty = known_version(source).is_some_and(|version| version.is_empty());
        if is_needed && (!self.has_version || is_empty) {
            return Err(Error::invalid(format!("there is no version for {url}"))
                .remedy("give the source a `version` that is not empty"));
        }
        Ok(())
    }

    /// Records the tools and the files that fetching `source` needs, and returns the rest of what
    /// is known. `shown_url` is its URL, as far as that can be filled in.
    fn plan_fetch(
        &mut self,
        source: &BuildSource,
        shown_url: &str,
        place: &Place,
    ) -> Result<FetchPlan> {
        match source.kind {
            SourceKind::Http => self.plan_http_fetch(source, place),
            SourceKind::GitHub | SourceKind::GitLab => plan_release_fetch(source),
            SourceKind::Git => {
                self.tools.insert("git");
                if let Some(path) = local_repository_path(shown_url) {
                    self.paths.record_read(None, &BuildText::from(path), place);
                }
                Ok(FetchPlan::new("Clone"))
            }
            SourceKind::Local => Ok(self.plan_local_fetch(source, place)),
            SourceKind::FlatpakId => {
                self.tools.insert("flatpak");
                let mut fetch = FetchPlan::new("Get the Flatpak");
                fetch.hosts.push(FLATHUB_HOST.into());
                Ok(fetch)
            }
            SourceKind::FlatpakBundle => {
                self.tools.insert("flatpak");
                Ok(self.plan_local_fetch(source, place))
            }
        }
    }

    fn plan_http_fetch(&mut self, source: &BuildSource, place: &Place) -> Result<FetchPlan> {
        let Some(url) = known_url(source) else {
            return Ok(FetchPlan::new("Download"));
        };
        match self.build.parse_url(&url)? {
            RecipeUrl::Web(url) => Ok(FetchPlan {
                download: Some(Download::new(url, None)),
                ..FetchPlan::new("Download")
            }),
            RecipeUrl::Local(file) => {
                let path = file.under(&self.build.library);
                self.paths.record_if_missing(&path, place);
                Ok(FetchPlan::new("Take"))
            }
        }
    }

    fn plan_local_fetch(&mut self, source: &BuildSource, place: &Place) -> FetchPlan {
        let path = match known_url(source) {
            Some(path) => BuildText::from(path.as_str()),
            None => source.url.clone(),
        };
        self.paths
            .record_read(Some(&self.inputs.workdir), &path, place);
        FetchPlan::new("Take")
    }

    fn add_asset(&mut self, entry: &AssetEntry, place: &Place) -> Result<()> {
        let artifact = self.build.artifact_path();
        // A link is made at its `source`, and a clean-up deletes its `source`.
        let source = match entry.kind {
            AssetKind::Symlink => self.resolve_writable(Some(&artifact), &entry.source, place)?,
            AssetKind::Cleanup { .. } => self.resolve_writable(None, &entry.source, place)?,
            _ => self.variables.resolve(&entry.source, place)?,
        };
        let dest = match entry.kind {
            AssetKind::Symlink => self.variables.resolve(&entry.dest, place)?,
            AssetKind::Cleanup { .. } => BuildText::default(),
            _ => self.resolve_writable(Some(&artifact), &entry.dest, place)?,
        };
        if !matches!(entry.kind, AssetKind::Symlink | AssetKind::Create) {
            let base = entry.is_extra.then_some(self.inputs.workdir.as_path());
            self.paths.record_read(base, &source, place);
        }
        let mut code = Vec::new();
        if matches!(entry.kind, AssetKind::Script { .. }) {
            self.tools.insert("bash");
            code.push(format!("bash {}", labels::short_name(&source.to_string())));
        }
        let label = labels::asset_label(entry, &source);
        let mut step = ComponentStep::build(BuildStep::Asset(BuildAsset {
            kind: entry.kind.clone(),
            source,
            dest,
            contents: self.variables.resolve(&entry.contents, place)?,
            is_extra: entry.is_extra,
        }));
        step.code = code;
        self.push(label, step);
        Ok(())
    }

    fn add_library(&mut self, entry: &LibraryEntry, place: &Place) -> Result<()> {
        let mut hosts = Vec::new();
        let source = if let Some(runtime) = &entry.runtime {
            self.tools.insert("flatpak");
            hosts.push(FLATHUB_HOST.into());
            LibrarySource::Runtime {
                name: runtime.name.clone(),
                version: self.variables.resolve(&runtime.version, place)?,
            }
        } else if let Some(folder) = &entry.source {
            let folder = self.variables.resolve(folder, place)?;
            self.paths.record_read(None, &folder, place);
            LibrarySource::Folder(folder)
        } else {
            LibrarySource::Extracted
        };
        let artifact = self.build.artifact_path();
        let mut step = ComponentStep::build(BuildStep::Library(SharedLibrary {
            name: entry.name.clone(),
            source,
            dest: self.resolve_writable(Some(&artifact), &entry.dest, place)?,
        }));
        step.hosts = hosts;
        self.push(labels::library_label(entry), step);
        Ok(())
    }

    /// Resolves a path that the recipe changes, and refuses one that is outside `$WORKDIR`.
    fn resolve_writable(
        &mut self,
        base: Option<&Path>,
        written: &str,
        place: &Place,
    ) -> Result<BuildText> {
        let text = self.variables.resolve(written, place)?;
        self.paths.check_write(base, &text, written)?;
        Ok(text)
    }

    fn push(&mut self, label: String, step: ComponentStep) {
        self.steps.push(LabelledStep { label, step });
    }
}

impl FetchPlan {
    fn new(verb: &'static str) -> Self {
        Self {
            verb,
            download: None,
            hosts: Vec::new(),
        }
    }
}

fn plan_release_fetch(source: &BuildSource) -> Result<FetchPlan> {
    let mut fetch = FetchPlan::new("Download");
    let Some(written) = source.url.literal() else {
        return Ok(fetch);
    };
    let url = ReleaseUrl::parse(source.kind, &written)?;
    if let Some(version) = known_version(source) {
        fetch.download = url.download_without_lookup(&version)?;
    }
    if fetch.download.is_none() {
        fetch.hosts.push(url.api_host());
    }
    Ok(fetch)
}

/// Returns the source's own version, unless it has none or that depends on an earlier step.
fn known_version(source: &BuildSource) -> Option<String> {
    source.version.as_ref()?.literal()
}

/// Returns the source's URL with its version filled in, unless that depends on an earlier step.
fn known_url(source: &BuildSource) -> Option<String> {
    let url = source.url.literal()?;
    if !url.contains(VERSION_PLACEHOLDER) {
        return Some(url);
    }
    Some(url.replace(VERSION_PLACEHOLDER, &known_version(source)?))
}

fn local_repository_path(url: &str) -> Option<&str> {
    if url.starts_with('/') {
        return Some(url);
    }
    url.strip_prefix("file://")
}

/// Returns a warning if a manifest or a script lies beside the recipe, which never copies it.
fn uncopied_files_warning(component: &Component, reads: &[PathBuf]) -> Option<String> {
    let mut names = Vec::new();
    for name in [MANIFESTS[0]].into_iter().chain(SCRIPTS) {
        let file = component.folder.join(name);
        let is_named = component.source.text.contains(name);
        let is_read = reads.iter().any(|read| file.starts_with(read));
        if !is_named && !is_read && file.is_file() {
            names.push(name);
        }
    }
    let first = names.first()?;
    let asset = format!(
        r#"{{"type": "file", "source": "$REPO_ROOT/$COMPONENT_NAME/{first}", "dest": "."}}"#
    );
    let and_more = if names.len() > 1 { " and the like" } else { "" };
    Some(format!(
        "{}: no asset copies {}, and only what is listed is installed; add {asset}{and_more}",
        component.source.path.display(),
        names.join(", "),
    ))
}
