//! A game's spec, the same for both dialects, and the choice of one build from it.

use super::{
    platform::Platform,
    template::{Condition, Template},
};
use crate::engine::{
    error::{Error, Result},
    recipe::json::Place,
    text,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Install,
    Forge,
}

#[derive(Debug, Clone)]
pub struct Spec {
    pub dialect: Dialect,
    pub default_version: Option<String>,
    /// In order of first appearance, which is oldest first.
    pub versions: Vec<String>,
    pub builds: Vec<Build>,
}

#[derive(Debug, Clone)]
pub struct Build {
    pub versions: Vec<Variant>,
    /// Empty fits all.
    pub platforms: Vec<Variant>,
    pub dependencies: Vec<String>,
    pub args: Vec<Arg>,
    pub steps: Vec<Step>,
    pub uninstall_steps: Vec<Step>,
    pub user_paths: Vec<UserPath>,
}

/// A version or a platform, with the variables it binds.
#[derive(Debug, Clone, Default)]
pub struct Variant {
    pub name: String,
    pub variables: Vec<(String, String)>,
}

#[derive(Debug, Clone, serde::Serialize)]
pub struct Arg {
    pub name: String,
    pub label: String,
    pub default: Option<String>,
    /// `None` for free text.
    pub options: Option<Vec<ArgOption>>,
}

#[derive(Debug, Clone, serde::Serialize)]
pub struct ArgOption {
    pub value: String,
    pub label: String,
    pub rom_title: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Step {
    pub place: Place,
    pub condition: Option<Condition>,
    pub kind: StepKind,
}

#[derive(Debug, Clone)]
pub enum StepKind {
    Cd(Template),
    Fetch {
        url: Template,
        dest: Template,
        sha256: Option<Template>,
    },
    Extract {
        src: Template,
        dest: Template,
    },
    Copy {
        src: Template,
        dest: Template,
    },
    CopyRom {
        arg: Option<String>,
        src: Option<Template>,
        dest: Template,
    },
    Move {
        src: Template,
        dest: Template,
    },
    /// With no `cmd`, `make`.
    Run {
        cmd: Option<Template>,
        args: Vec<Template>,
        env: Vec<(String, Template)>,
    },
    CreateDir(Template),
    Touch(Template),
    Delete(Template),
    Entry {
        executable: Template,
        title: Option<Template>,
        args: Vec<Template>,
    },
}

#[derive(Debug, Clone)]
pub enum UserPath {
    InRoot(Place, Template),
    /// Only ever shown, as `$XDG_CONFIG_HOME/…`.
    Elsewhere(String),
}

/// One build, with the version and platform it is taken for.
#[derive(Debug, Clone)]
pub struct Pick<'a> {
    pub spec: &'a Spec,
    pub build: &'a Build,
    pub version: Option<&'a Variant>,
    pub platform: Variant,
}

impl Dialect {
    /// The one that wins comes first.
    pub const ALL: [Self; 2] = [Self::Forge, Self::Install];

    pub const fn file_name(self) -> &'static str {
        match self {
            Self::Install => ".install.json",
            Self::Forge => ".forge.json",
        }
    }
}

impl Arg {
    pub fn values(&self) -> impl Iterator<Item = &str> {
        self.options
            .iter()
            .flatten()
            .map(|option| option.value.as_str())
    }

    pub fn option(&self, value: &str) -> Option<&ArgOption> {
        self.options
            .as_ref()?
            .iter()
            .find(|option| option.value == value)
    }
}

impl Build {
    /// The entry that fits, as this build spells it. One that names the architecture is preferred.
    fn platform_for(&self, wanted: &Platform) -> Option<Variant> {
        if self.platforms.is_empty() {
            return Some(Variant {
                name: wanted.system().to_owned(),
                ..Variant::default()
            });
        }
        let fitting = self
            .platforms
            .iter()
            .filter(|entry| Platform::parse(&entry.name).fits(wanted));
        fitting
            .min_by_key(|entry| Platform::parse(&entry.name) != *wanted)
            .cloned()
    }
}

impl Spec {
    pub fn platforms(&self) -> Vec<String> {
        let mut names = Vec::new();
        for entry in self.builds.iter().flat_map(|build| &build.platforms) {
            if !names.contains(&entry.name) {
                names.push(entry.name.clone());
            }
        }
        names
    }

    /// The first build for `platform` that lists `version`; with no version, the first at all.
    fn first(&self, platform: &Platform, version: Option<&str>) -> Option<Pick<'_>> {
        self.builds.iter().find_map(|build| {
            let listed = match version {
                Some(name) => Some(build.versions.iter().find(|entry| entry.name == name)?),
                None => build.versions.first(),
            };
            Some(Pick {
                spec: self,
                build,
                version: listed,
                platform: build.platform_for(platform)?,
            })
        })
    }

    /// The versions that `platform` has, newest first.
    pub fn versions_for(&self, platform: &Platform) -> Vec<&str> {
        let names = self.versions.iter().rev().map(String::as_str);
        names
            .filter(|name| self.first(platform, Some(name)).is_some())
            .collect()
    }

    pub fn pick(&self, platform: &Platform, version: Option<&str>) -> Result<Pick<'_>> {
        if let Some(name) = version.filter(|name| !self.versions.iter().any(|known| known == name))
        {
            return Err(
                Error::invalid(format!("there is no version `{name}`")).remedy(text::suggest(
                    name,
                    self.versions.iter().rev().map(String::as_str),
                )),
            );
        }
        let pick = match (version, self.dialect) {
            (None, Dialect::Forge) => (self
                .default_version
                .iter()
                .chain(self.versions.iter().rev()))
            .find_map(|name| self.first(platform, Some(name)))
            .or_else(|| self.first(platform, None)),
            _ => self.first(platform, version),
        };
        pick.ok_or_else(|| match (version, self.versions_for(platform)) {
            (Some(name), others) if !others.is_empty() => {
                Error::failed(format!("version {name} has no {} build", platform.system()))
                    .remedy(format!("use one of: {}", others.join(", ")))
            }
            _ => Error::failed(format!("no {} build for this machine", platform.system()))
                .why(format!(
                    "the recipe has only {}",
                    self.platforms().join(", ")
                ))
                .remedy("to install one of those all the same, add `--platform NAME`"),
        })
    }

    /// Every pairing of version and platform that some build covers.
    pub fn all_picks(&self) -> impl Iterator<Item = Pick<'_>> {
        self.builds.iter().flat_map(move |build| {
            let versions = build
                .versions
                .iter()
                .map(Some)
                .chain(build.versions.is_empty().then_some(None));
            versions.flat_map(move |version| {
                let any = build
                    .platforms
                    .is_empty()
                    .then(|| build.platform_for(&Platform::host()))
                    .flatten();
                let platforms = build.platforms.iter().cloned().chain(any);
                platforms.map(move |platform| Pick {
                    spec: self,
                    build,
                    version,
                    platform,
                })
            })
        })
    }
}

impl Pick<'_> {
    pub fn version_name(&self) -> Option<&str> {
        self.version.map(|version| version.name.as_str())
    }
}
