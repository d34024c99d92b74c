//! This module makes a project of a mod loader. Fabric and Quilt publish a profile, which is
//! translated into steps. In an instance of Prism Launcher, Prism installs any loader itself.

use serde::Deserialize;

use super::web;
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{Instance, Launcher, MainClassChange, Requirement, Side, Subject, Version},
        loader::{Loader, ProfileService},
        recipe::{InstallStep, Project, RecipeOrigin, Release, loader_profile},
    },
    net::{ApiClient, WebUrl},
    recipe::json::Node,
};

/// A loader's service lists the versions for one Minecraft in entries of this form.
#[derive(Deserialize)]
struct VersionListEntry {
    loader: LoaderVersion,
}

#[derive(Deserialize)]
struct LoaderVersion {
    version: String,
    stable: Option<bool>,
}

struct LoaderRequest<'a> {
    client: ApiClient<'a>,
    loader: &'a Loader,
    instance: &'a Instance,
}

/// Returns a project whose one release is the newest version of `loader` that `wanted` allows.
pub fn fetch_project(
    client: ApiClient,
    loader: &Loader,
    wanted: &Requirement,
    instance: &Instance,
) -> Result<Project> {
    let request = LoaderRequest {
        client,
        loader,
        instance,
    };
    let release = if instance.launcher == Launcher::Prism {
        request.prism_release(&request.choose_version(wanted)?)
    } else if let Some(service) = &loader.service {
        request.profile_release(service, &request.choose_version(wanted)?)?
    } else {
        return Err(request
            .error("it needs its own installer run, which only Prism Launcher does for us")
            .remedy("create an instance with `--launcher prism`"));
    };
    Ok(Project::new(loader.id, loader.name, vec![release]))
}

impl LoaderVersion {
    /// Where the service does not say, a version is stable unless it has a pre-release part.
    fn is_stable(&self) -> bool {
        self.stable.unwrap_or(!self.version.contains('-'))
    }

    fn is_allowed_by(&self, wanted: &Requirement) -> bool {
        let version = Version::new(&self.version);
        wanted.matches(&version, &version)
    }
}

impl LoaderRequest<'_> {
    /// Returns the version that `wanted` names. For a range, that is the first stable version in
    /// the service's list, or else the first of any.
    fn choose_version(&self, wanted: &Requirement) -> Result<String> {
        if let Some(version) = wanted.exact() {
            return Ok(version.to_owned());
        }
        let Some(service) = &self.loader.service else {
            let remedy = format!("write `--loader {}@VERSION`", self.loader.short_name);
            return Err(self.error("its version must be named").remedy(remedy));
        };
        let list_url = self.version_list_url(service);
        let entries: Vec<VersionListEntry> = self.client.json(&list_url, None)?.unwrap_or_default();
        let best = entries
            .into_iter()
            .map(|entry| entry.loader)
            .filter(|listed| listed.is_allowed_by(wanted))
            .min_by_key(|listed| !listed.is_stable());
        match best {
            Some(best) => Ok(best.version),
            None => Err(self.no_version_error(&wanted.to_string())),
        }
    }

    /// Returns a release that only tells Prism which loader to install.
    fn prism_release(&self, version: &str) -> Release {
        let mut release = self.base_release(version);
        release.prism_component = Some(self.loader.prism_uid.into());
        if let Some(service) = &self.loader.service {
            release.steps.push(InstallStep::MainClass(MainClassChange {
                from: None,
                to: service.client_main_class.into(),
            }));
        }
        release
    }

    /// Fetches the profile of `version`, and returns a release with its steps.
    fn profile_release(&self, service: &ProfileService, version: &str) -> Result<Release> {
        let profile_kind = match self.instance.side {
            Side::Client => "profile",
            Side::Server => "server",
        };
        let url = WebUrl::parse(&format!(
            "{}/{}/{profile_kind}/json",
            self.version_list_url(service),
            web::escape_segment(version)
        ))?;
        let Some(source) = web::fetch_json_source(self.client, &url)? else {
            return Err(self.no_version_error(version));
        };
        let document = source.parse()?;
        let profile = document.root();
        let steps = loader_profile::parse_steps(profile, &RecipeOrigin::Web(url))?;
        let mut release = self.base_release(version);
        release.steps.extend(steps);
        release.arguments = profile.get("arguments").map(Node::to_value);
        Ok(release)
    }

    /// Returns a release that depends on exactly the instance's Minecraft.
    fn base_release(&self, version: &str) -> Release {
        let minecraft = Requirement::one_of(vec![self.instance.minecraft.to_string()]);
        let dependency = InstallStep::depends_on(Subject::Minecraft, minecraft);
        Release::new(version, vec![dependency])
    }

    fn version_list_url(&self, service: &ProfileService) -> String {
        let minecraft = web::escape_segment(self.instance.minecraft.as_str());
        format!("{}/{minecraft}", service.url)
    }

    fn no_version_error(&self, version: &str) -> Error {
        let minecraft = &self.instance.minecraft;
        let why = format!("it has no version {version} for Minecraft {minecraft}");
        self.error(&why)
    }

    fn error(&self, why: &str) -> Error {
        let loader = self.loader.name;
        Error::failed(format!("cannot install {loader} in {}", self.instance.name)).why(why)
    }
}
