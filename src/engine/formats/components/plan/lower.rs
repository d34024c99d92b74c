//! From a recipe to build steps: variables filled in, and every path that can be is checked now.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::components::{
        build::{
            Asset, AssetKind, Build, BuildStep, Extraction, Library, LibrarySource, Release,
            RuntimeVariable, Source, SourceKind, Text, flatpak,
        },
        component::Component,
        installed::{MANIFESTS, SCRIPTS},
        recipe::{
            parse::{BuildRecipe, Entry},
            versions::Versions,
        },
        step::ComponentStep,
    },
    net::{Download, RecipeUrl, WebUrl},
    recipe::json::Place,
    text::{
        self,
        variables::{self, Token},
    },
};

/// What a build is given, beside its recipe.
#[derive(Default)]
pub struct Inputs {
    pub workdir: PathBuf,
    pub flatpak_dir: PathBuf,
    pub versions_file: Option<PathBuf>,
    /// Versions to use instead of the recipe's, by the source's place.
    pub versions: BTreeMap<usize, String>,
    pub asset: Option<String>,
    /// Away from its repository a recipe may lack its versions file, which is then only a warning.
    pub is_rehearsal: bool,
}

pub struct Lowered {
    pub build: Build,
    pub steps: Vec<(String, ComponentStep)>,
    pub tools: BTreeSet<&'static str>,

    pub warnings: Vec<String>,
    /// Files of the repository that it reads, and that are not there.
    pub absent: Vec<(Place, PathBuf)>,
}

struct Lowerer<'a> {
    inputs: &'a Inputs,
    versions: Versions,
    sources: usize,
    /// Whether any source so far has a version for a later one to keep.
    has_version: bool,
    /// Of the entry in hand.
    place: &'a Place,
    /// The variables that have had their warning.
    doubted: BTreeSet<String>,
    /// What it reads outside `$WORKDIR`.
    reads: Vec<PathBuf>,
    /// The next step contacts these hosts.
    hosts: Vec<String>,
    /// The next step runs these scripts.
    scripts: Vec<String>,
    out: Lowered,
}

/// Finds the faults of a component's recipe, as far as can be done without building it.
pub fn rehearse(
    component: &Component,
    versions_file: Option<&Path>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let Some(recipe) = &component.recipe else {
        return Ok(());
    };
    let inputs = Inputs {
        workdir: "/WORKDIR/x/x".into(),
        flatpak_dir: "/FLATPAK".into(),
        versions_file: versions_file.filter(|file| file.is_file()).map(Into::into),
        is_rehearsal: true,
        ..Inputs::default()
    };
    let lowered = lower(component, recipe, &inputs)?;
    warnings.extend(lowered.warnings);
    warnings.extend(
        lowered.absent.iter().map(|(place, path)| {
            format!("{place}: it needs {}, which is not there", path.display())
        }),
    );
    Ok(())
}

pub fn lower(component: &Component, recipe: &BuildRecipe, inputs: &Inputs) -> Result<Lowered> {
    let repo_root = component.repo_root();
    let versions = Versions::find(
        inputs.versions_file.as_deref(),
        &component.folder,
        &repo_root,
    )?;
    let library = component
        .library
        .clone()
        .unwrap_or_else(|| repo_root.clone());
    let mut build = Build {
        name: recipe.name.clone(),
        workdir: inputs.workdir.clone(),
        repo_root,
        recipe_folder: component.folder.clone(),
        library,
        outside: Vec::new(),
        left_out: Vec::new(),
        variables: versions.values.clone(),
    };
    let paths = [
        ("REPO_ROOT", build.repo_root.clone()),
        ("WORKDIR", build.workdir.clone()),
        (
            "COMPONENT_ARTIFACT_ROOT",
            build.artifact().under(&build.workdir),
        ),
        ("FLATPAK_USER_ROOT", inputs.flatpak_dir.clone()),
        (
            "DESIRED_VERSIONS",
            versions.file.clone().unwrap_or_default(),
        ),
    ];
    let words = [
        ("COMPONENT_NAME", recipe.name.as_str()),
        ("FLATPAK_SYSTEM_ROOT", "/var/lib/flatpak"),
        ("FLATPAK_DEFAULT_INSTALL_MODE", "user"),
        ("FLATHUB_REPO", flatpak::FLATHUB_REPO),
    ];
    build
        .variables
        .extend(paths.map(|(name, path)| (name.into(), path.to_string_lossy().into())));
    build
        .variables
        .extend(words.map(|(name, value)| (name.into(), value.into())));

    let out = Lowered {
        build,
        steps: Vec::new(),

        tools: BTreeSet::new(),

        warnings: Vec::new(),
        absent: Vec::new(),
    };
    let Some((place, _)) = recipe.entries.first() else {
        return Ok(out);
    };
    let (doubted, reads) = Default::default();
    let mut lowerer = Lowerer {
        inputs,
        versions,
        sources: 0,
        has_version: false,
        place,
        doubted,
        reads,
        hosts: Vec::new(),
        scripts: Vec::new(),
        out,
    };
    for (place, entry) in &recipe.entries {
        lowerer.place = place;
        lowerer
            .entry(entry)
            .map_err(|error| error.with_kind(ErrorKind::Invalid).at(place))?;
    }
    let Lowerer { reads, mut out, .. } = lowerer;
    // A script may copy anything.
    if out.steps.iter().all(|(_, step)| step.code.is_empty()) {
        out.warnings.extend(left_behind(component, &reads));
    }
    Ok(out)
}

/// The warning for a manifest or scripts that lie beside the recipe, which never takes them.
fn left_behind(component: &Component, reads: &[PathBuf]) -> Option<String> {
    let is_left = |name: &&str| {
        let file = component.folder.join(name);
        !component.source.text.contains(name)
            && !reads.iter().any(|read| file.starts_with(read))
            && file.is_file()
    };
    let names: Vec<_> = [MANIFESTS[0]]
        .into_iter()
        .chain(SCRIPTS)
        .filter(is_left)
        .collect();
    let first = names.first()?;
    Some(format!(
        "{}: no asset copies {}, and only what is listed is installed; add \
         {{\"type\": \"file\", \"source\": \"$REPO_ROOT/$COMPONENT_NAME/{first}\", \"dest\": \".\"}}{}",
        component.source.path.display(),
        names.join(", "),
        if names.len() > 1 { " and the like" } else { "" },
    ))
}

/// The end of a path or URL as the recipe has it, for a label.
fn short(written: &str) -> &str {
    let last = written
        .trim_end_matches("/.")
        .trim_end_matches('/')
        .rsplit('/')
        .next()
        .unwrap_or_default();
    if matches!(last, "" | "." | "$EXTRACTED_PATH" | "$DOWNLOADED_FILE") {
        "the source"
    } else {
        last
    }
}

impl Lowerer<'_> {
    fn text(&mut self, written: &str) -> Result<Text> {
        let part = |token| match token {
            Token::Text(text) => Ok(Ok(text.to_owned())),
            Token::Variable(name, _) => RuntimeVariable::ALL
                .iter()
                .find(|late| late.1 == name)
                .map_or_else(|| self.value(name).map(Ok), |late| Ok(Err(late.0))),
        };
        variables::tokens(written)
            .into_iter()
            .map(part)
            .collect::<Result<_>>()
            .map(Text)
    }

    fn value(&mut self, name: &str) -> Result<String> {
        let known = &self.out.build.variables;
        let mut warn = |what: String| {
            let is_new = self.doubted.insert(name.into());
            self.out
                .warnings
                .extend(is_new.then(|| format!("{}: {what}", self.place)));
        };
        if let Some(doubt) = self.versions.doubts.get(name) {
            warn(format!("${name} {doubt}"));
        }
        match known.get(name) {
            Some(value) => Ok(value.clone()),
            None if self.inputs.is_rehearsal && name.ends_with("_VERSION") => {
                warn(format!(
                    "no versions file sets ${name}; add it to desired_versions.sh"
                ));
                Ok("unknown".into())
            }
            None => {
                let near = text::nearest(
                    name,
                    known
                        .keys()
                        .map(String::as_str)
                        .chain(RuntimeVariable::ALL.map(|late| late.1)),
                );
                let usual =
                    "set it in the versions file (`--versions FILE`); the environment is not read";
                Err(Error::invalid(format!("unknown variable ${name}")).remedy(
                    near.map_or(usual.into(), |near| {
                        format!("did you mean ${near}? Otherwise {usual}")
                    }),
                ))
            }
        }
    }

    /// The path, unless it hangs on where an earlier source landed.
    fn known(&self, base: Option<&Path>, text: &Text) -> Option<PathBuf> {
        let is_open = text.0.iter().any(|part| {
            matches!(
                part,
                Err(RuntimeVariable::DownloadedFile | RuntimeVariable::ExtractedPath)
            )
        });
        let path = Some(text.fill(|_| "x".into())).filter(|_| !is_open)?;
        Some(self.out.build.absolute(
            base.or(path.starts_with('/').then_some(Path::new("/")))?,
            &path,
        ))
    }

    fn written_to(&mut self, base: Option<&Path>, written: &str) -> Result<Text> {
        let text = self.text(written)?;
        self.known(base, &text)
            .map(|path| self.out.build.writable(&path))
            .transpose()
            .map_err(|error| {
                error
                    .with_what(format!("refused to change `{written}`"))
                    .remedy(
                        "write a path inside the artifact, such as `bin`, or one under $WORKDIR",
                    )
            })?;
        Ok(text)
    }

    fn note_read(&mut self, base: Option<&Path>, text: &Text) {
        let Some(path) = self.known(base, text) else {
            return;
        };
        let is_pattern = path.to_string_lossy().contains(['*', '{']) || text.known().is_none();
        let (path, build) = (
            if is_pattern {
                path.parent().unwrap_or(&path).to_owned()
            } else {
                path
            },
            &mut self.out.build,
        );
        if [&build.workdir, &self.inputs.flatpak_dir]
            .iter()
            .any(|own| path.starts_with(own))
        {
            return;
        }
        self.out
            .absent
            .extend((!path.exists()).then(|| (self.place.clone(), path.clone())));
        self.reads.push(path.clone());
        if !path.starts_with(&build.repo_root) && !build.outside.contains(&path) {
            build.outside.push(path);
        }
    }

    fn entry(&mut self, entry: &Entry) -> Result<()> {
        let (workdir, artifact) = (
            self.inputs.workdir.clone(),
            self.out.build.artifact().under(&self.inputs.workdir),
        );
        let step = match entry {
            Entry::Source {
                kind,
                url,
                version,
                dest,
                extraction,
            } => {
                let given = self
                    .inputs
                    .versions
                    .get(&self.sources)
                    .map(|version| Ok(version.as_str().into()));
                let version = given
                    .or_else(|| version.as_ref().map(|version| self.text(version)))
                    .transpose()?;
                let dest = dest
                    .as_ref()
                    .map(|dest| self.written_to(Some(&workdir), dest))
                    .transpose()?;
                // The version meant is this source's own, which is not resolved yet.
                let own = |part| match part {
                    Err(RuntimeVariable::SourceVersion) => Ok("{VERSION}".into()),
                    part => part,
                };
                let source = Source {
                    kind: *kind,
                    url: Text(self.text(url)?.0.into_iter().map(own).collect()),
                    version,
                    dest,
                    extraction: *extraction,
                    planned: None,
                    asset: self.inputs.asset.clone(),
                };
                return self.source(source);
            }
            Entry::Asset {
                kind,
                source,
                dest,
                contents,
                is_extra,
            } => {
                let (from, to) = match kind {
                    AssetKind::Symlink => {
                        (self.written_to(Some(&artifact), source)?, self.text(dest)?)
                    }
                    AssetKind::Cleanup { .. } => (self.written_to(None, source)?, Text::default()),
                    _ => (self.text(source)?, self.written_to(Some(&artifact), dest)?),
                };
                if !matches!(kind, AssetKind::Symlink | AssetKind::Create) {
                    self.note_read(is_extra.then_some(&workdir), &from);
                }
                let label = self.asset_label(kind, &from, dest);
                (
                    label,
                    BuildStep::Asset(Asset {
                        kind: kind.clone(),
                        source: from,
                        dest: to,
                        contents: self.text(contents)?,
                        is_extra: *is_extra,
                    }),
                )
            }
            Entry::Library {
                name,
                source,
                runtime,
                dest,
            } => {
                let from = match (runtime, source) {
                    (Some((name, version)), _) => {
                        self.use_flathub();
                        LibrarySource::Runtime {
                            name: name.clone(),
                            version: self.text(version)?,
                        }
                    }
                    (None, Some(folder)) => LibrarySource::Folder(
                        self.text(folder)
                            .inspect(|folder| self.note_read(None, folder))?,
                    ),
                    (None, None) => LibrarySource::Extracted,
                };
                let origin = runtime
                    .as_ref()
                    .map(|(name, version)| format!(" from {name} {version}"))
                    .unwrap_or_default();
                (
                    format!("Add the library {name}{origin}"),
                    BuildStep::Library(Library {
                        name: name.clone(),
                        from,
                        dest: self.written_to(Some(&artifact), dest)?,
                    }),
                )
            }
        };
        let (label, step) = step;
        self.push_step(label, step);
        Ok(())
    }

    fn asset_label(&mut self, kind: &AssetKind, source: &Text, dest: &str) -> String {
        let (source, dest) = (
            source.to_string(),
            dest.trim_start_matches("$COMPONENT_ARTIFACT_ROOT")
                .trim_start_matches('/'),
        );
        let (name, to) = (
            short(&source),
            if matches!(dest, "" | ".") {
                String::new()
            } else {
                format!(" to {dest}")
            },
        );
        match kind {
            AssetKind::File
            | AssetKind::Dir {
                overwrites: true, ..
            } => format!("Copy {name}{to}"),
            AssetKind::Dir { .. } => format!("Merge {name}{to}"),
            AssetKind::Rename => format!("Move {name}{to}"),
            AssetKind::Create => format!("Create {dest}"),
            AssetKind::Symlink => format!("Link {name}{to}"),
            AssetKind::Pack(_, ending) => format!("Pack {name}{to}.{ending}"),
            AssetKind::Cleanup { .. } => format!("Delete {name}"),
            AssetKind::Script { .. } => {
                self.out.tools.insert("bash");
                self.scripts.push(format!("bash {name}"));
                format!("Run {name}")
            }
        }
    }

    fn push_step(&mut self, label: String, step: BuildStep) {
        let step = ComponentStep {
            hosts: std::mem::take(&mut self.hosts),
            code: std::mem::take(&mut self.scripts),
            ..ComponentStep::build(step)
        };
        self.out.steps.push((label, step));
    }

    fn use_flathub(&mut self) {
        self.out.tools.insert("flatpak");
        self.hosts.push("flathub.org".into());
    }

    fn source(&mut self, mut source: Source) -> Result<()> {
        self.sources += 1;
        let (written, version) = (
            source.url.known(),
            source.version.as_ref().and_then(Text::known),
        );
        self.has_version |= source.version.is_some();
        let is_needed = source.url.to_string().contains("{VERSION}")
            || !matches!(source.kind, SourceKind::Http | SourceKind::Local);
        if is_needed && (!self.has_version || version.as_deref() == Some("")) {
            return Err(
                Error::invalid(format!("there is no version for {}", source.url))
                    .remedy("give the source a `version` that is not empty"),
            );
        }
        let filled = written.as_ref().and_then(|url| {
            if url.contains("{VERSION}") {
                Some(url.replace("{VERSION}", version.as_ref()?))
            } else {
                Some(url.clone())
            }
        });
        let shown = filled.clone().unwrap_or_else(|| source.url.to_string());
        let host = WebUrl::parse(&shown).ok().map(|url| url.host().to_owned());
        let verb = match source.kind {
            SourceKind::Http => match filled.map(|url| self.out.build.link(&url)).transpose()? {
                Some(RecipeUrl::Local(file)) => {
                    let path = file.under(&self.out.build.library);
                    self.out
                        .absent
                        .extend((!path.exists()).then(|| (self.place.clone(), path)));
                    "Take"
                }
                Some(RecipeUrl::Web(url)) => {
                    source.planned = Some(Download::new(url, None));
                    "Download"
                }
                None => "Download",
            },
            SourceKind::GitHub | SourceKind::GitLab => {
                if let Some(release) = written
                    .as_deref()
                    .map(|url| Release::parse(source.kind, url))
                    .transpose()?
                {
                    source.planned = version
                        .map(|version| release.fixed(&version))
                        .transpose()?
                        .flatten();
                    self.hosts
                        .extend(source.planned.is_none().then(|| release.api_host()));
                }
                "Download"
            }
            SourceKind::Git => {
                self.out.tools.insert("git");
                let path = shown
                    .strip_prefix("file://")
                    .or(Some(shown.as_str()).filter(|path| path.starts_with('/')));
                path.into_iter()
                    .for_each(|path| self.note_read(None, &path.into()));
                "Clone"
            }
            SourceKind::FlatpakId => {
                self.use_flathub();
                "Get the Flatpak"
            }
            SourceKind::Local | SourceKind::FlatpakBundle => {
                self.out
                    .tools
                    .extend((source.kind == SourceKind::FlatpakBundle).then_some("flatpak"));
                let path = filled
                    .as_deref()
                    .map_or_else(|| source.url.clone(), Text::from);
                self.note_read(Some(&self.inputs.workdir), &path);
                "Take"
            }
        };
        self.hosts.extend(host.filter(|_| source.planned.is_none()));
        let name = if Path::new(&shown) == self.inputs.workdir {
            "$WORKDIR"
        } else {
            short(&shown)
        };
        self.push_step(format!("{verb} {name}"), BuildStep::Fetch(source.clone()));
        if source.extraction != Extraction::AsItIs {
            self.push_step(format!("Unpack {name}"), BuildStep::Extract(source));
        }
        Ok(())
    }
}
