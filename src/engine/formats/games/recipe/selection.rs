//! These methods select one of a spec's builds for a platform and a version.

use super::{
    dialect::Dialect,
    platform::Platform,
    spec::{Spec, SpecBuild, Variant},
};
use crate::engine::{
    error::{Error, Result},
    text,
};

/// This is one build, with the version and the platform that it was selected for.
#[derive(Debug, Clone)]
pub struct SelectedBuild<'a> {
    pub spec: &'a Spec,
    pub build: &'a SpecBuild,
    pub version: Option<&'a Variant>,
    pub platform: Variant,
}

impl<'a> SelectedBuild<'a> {
    fn new(
        spec: &'a Spec,
        build: &'a SpecBuild,
        version: Option<&'a Variant>,
        platform: Variant,
    ) -> Self {
        Self {
            spec,
            build,
            version,
            platform,
        }
    }

    pub fn version_name(&self) -> Option<&'a str> {
        self.version.map(|version| version.name.as_str())
    }
}

impl Spec {
    /// Selects the build of `version` for `platform`, or the default build if no version is given.
    pub fn select(&self, platform: &Platform, version: Option<&str>) -> Result<SelectedBuild<'_>> {
        if let Some(name) = version
            && !self.has_version(name)
        {
            return Err(Error::invalid(format!("there is no version `{name}`"))
                .remedy(text::suggest(name, self.newest_first())));
        }
        let selected = match version {
            Some(name) => self.find_version(platform, name),
            None => self.find_default(platform),
        };
        selected.ok_or_else(|| self.no_build_error(platform, version))
    }

    /// Returns every pairing of version and platform that some build covers. There can be very
    /// many, so they are made only as they are asked for.
    pub fn all_selections(&self) -> impl Iterator<Item = SelectedBuild<'_>> {
        self.builds
            .iter()
            .flat_map(|build| self.selections_of(build))
    }

    /// Returns the versions that have a build for `platform`, newest first.
    pub fn versions_for(&self, platform: &Platform) -> Vec<&str> {
        self.newest_first()
            .filter(|name| self.find_version(platform, name).is_some())
            .collect()
    }

    fn newest_first(&self) -> impl Iterator<Item = &str> {
        self.versions.iter().rev().map(String::as_str)
    }

    /// Returns the first build for `platform` that lists the version `name`.
    fn find_version(&self, platform: &Platform, name: &str) -> Option<SelectedBuild<'_>> {
        for build in &self.builds {
            if let Some(version) = build.versions.iter().find(|version| version.name == name)
                && let Some(listed) = listed_platform(build, platform)
            {
                return Some(SelectedBuild::new(self, build, Some(version), listed));
            }
        }
        None
    }

    /// Returns the first build for `platform`. A `.forge.json` prefers its `defaultVersion` to
    /// that, and then the newest version that the platform has.
    fn find_default(&self, platform: &Platform) -> Option<SelectedBuild<'_>> {
        if self.dialect == Dialect::Forge {
            if let Some(name) = &self.default_version
                && let Some(selected) = self.find_version(platform, name)
            {
                return Some(selected);
            }
            for name in self.newest_first() {
                if let Some(selected) = self.find_version(platform, name) {
                    return Some(selected);
                }
            }
        }
        for build in &self.builds {
            if let Some(listed) = listed_platform(build, platform) {
                let version = build.versions.first();
                return Some(SelectedBuild::new(self, build, version, listed));
            }
        }
        None
    }

    fn no_build_error(&self, platform: &Platform, version: Option<&str>) -> Error {
        let system = platform.system_name();
        let other_versions = self.versions_for(platform);
        if let Some(name) = version
            && !other_versions.is_empty()
        {
            return Error::failed(format!("version {name} has no {system} build"))
                .remedy(format!("use one of: {}", other_versions.join(", ")));
        }
        let platforms = self.platforms().join(", ");
        Error::failed(format!("no {system} build for this machine"))
            .why(format!("the recipe has only {platforms}"))
            .remedy("to install one of those all the same, add `--platform NAME`")
    }

    fn selections_of<'a>(
        &'a self,
        build: &'a SpecBuild,
    ) -> impl Iterator<Item = SelectedBuild<'a>> {
        let mut versions: Vec<_> = build.versions.iter().map(Some).collect();
        if versions.is_empty() {
            versions.push(None);
        }
        versions.into_iter().flat_map(move |version| {
            platforms_or_host(build)
                .into_iter()
                .map(move |platform| SelectedBuild::new(self, build, version, platform))
        })
    }
}

/// Returns the build's platform that fits `wanted`, as the build spells it. An exact match, such
/// as one that names the architecture, is preferred.
fn listed_platform(build: &SpecBuild, wanted: &Platform) -> Option<Variant> {
    if build.platforms.is_empty() {
        return Some(Variant::new(wanted.system_name()));
    }
    let mut first_fitting = None;
    for listed in &build.platforms {
        let platform = Platform::parse(&listed.name);
        if platform == *wanted {
            return Some(listed.clone());
        }
        if first_fitting.is_none() && platform.fits(wanted) {
            first_fitting = Some(listed);
        }
    }
    first_fitting.cloned()
}

/// Returns the platforms that a build lists, or this machine's system if it lists none.
fn platforms_or_host(build: &SpecBuild) -> Vec<Variant> {
    if build.platforms.is_empty() {
        vec![Variant::new(Platform::host().system_name())]
    } else {
        build.platforms.clone()
    }
}
