//! This module finds which versions of Modrinth's projects fit an instance, both for a first
//! install and for an update. It prefers a release to a beta.

use std::{cmp::Reverse, slice};

use jiff::Timestamp;

use super::{
    api,
    translate::Translator,
    types::{ApiProject, ApiVersion, ProjectType, SideSupport, VersionType},
};
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        ids::MODRINTH_PREFIX,
        instance::{Instance, Mod, ModrinthOrigin, Side},
        recipe::{Project, Release},
    },
    net::ApiClient,
};

/// Modrinth files resource packs and shaders under these names in place of a mod loader's.
const RESOURCE_PACK_LOADERS: [&str; 1] = ["minecraft"];
const SHADER_LOADERS: [&str; 4] = ["iris", "optifine", "canvas", "vanilla"];

/// Fetches the project `id` with its versions that fit `instance`. Of a pack, only one version is
/// fetched: `pack_version`, or else the best.
pub fn fetch_project(
    client: ApiClient,
    instance: &Instance,
    id: &str,
    pack_version: Option<&str>,
) -> Result<Project> {
    let project = find_project(client, instance, id)?;
    let loaders = required_loaders(&project, instance)?;
    if instance.side == Side::Server && project.server_side == SideSupport::Unsupported {
        let title = &project.title;
        let warning = format!("Modrinth says that {title} does not work on a server");
        client.reporter.warn(warning);
    }
    let minecraft = instance.minecraft.as_str();
    let mut versions = api::project_versions(client, &project.id, minecraft, loaders)?;
    versions.retain(|version| fits(version, minecraft, loaders));
    versions.sort_by_cached_key(|version| {
        let is_pre_release = version.version_type != VersionType::Release;
        (is_pre_release, Reverse(parse_date(&version.date_published)))
    });
    let translator = Translator { client, instance };
    if versions.is_empty() {
        let id = translator.local_id(&project);
        let release = Release::ruled_out("", no_version_reason(minecraft, loaders));
        return Ok(Project::new(&id, &project.title, vec![release]));
    }
    translator.translate(&project, &versions, pack_version)
}

/// Asks for an installed project by Modrinth's own id, because its slug may have changed.
fn find_project(client: ApiClient, instance: &Instance, id: &str) -> Result<ApiProject> {
    let installed = instance.find_mod(id);
    let key = match installed.and_then(|installed| installed.modrinth.as_ref()) {
        Some(origin) => origin.project_id.as_str(),
        None => id.trim_start_matches(MODRINTH_PREFIX),
    };
    api::project(client, key)?.ok_or_else(|| {
        Error::failed(format!("Modrinth has no project `{key}`"))
            .remedy("find its slug with `forge-tui search TEXT --modrinth`")
    })
}

/// Returns the loaders that a version of `project` must have one of. Only a mod needs any.
fn required_loaders(project: &ApiProject, instance: &Instance) -> Result<&'static [&'static str]> {
    if project.project_type != ProjectType::Mod {
        return Ok(&[]);
    }
    let loaders = api::loader_names(instance);
    if loaders.is_empty() {
        let title = &project.title;
        let what = format!("{title} needs a mod loader, and {} has none", instance.name);
        return Err(Error::failed(what)
            .remedy("add one first, as with `forge-tui install framework-fabric-loader`"));
    }
    Ok(loaders)
}

fn fits(version: &ApiVersion, minecraft: &str, loaders: &[&str]) -> bool {
    let has_minecraft = version.game_versions.iter().any(|name| name == minecraft);
    let has_loader = version
        .loaders
        .iter()
        .any(|name| loaders.contains(&name.as_str()));
    has_minecraft && (loaders.is_empty() || has_loader)
}

fn no_version_reason(minecraft: &str, loaders: &[&str]) -> String {
    let reason = format!("has no version on Modrinth for Minecraft {minecraft}");
    match loaders.first() {
        Some(loader) => format!("{reason} with {loader}"),
        None => reason,
    }
}

/// Returns a project for each installed mod that has a later version. One request finds them all.
pub fn fetch_updates(client: ApiClient, instance: &Instance) -> Result<Vec<Project>> {
    let origins: Vec<_> = instance
        .mods
        .iter()
        .filter_map(|installed| installed.modrinth.as_ref())
        .collect();
    if origins.is_empty() {
        return Ok(Vec::new());
    }
    let hashes: Vec<_> = origins
        .iter()
        .map(|origin| origin.sha512.as_str())
        .collect();
    let minecraft = instance.minecraft.as_str();
    let loaders = loaders_for_updates(instance, &origins);
    let latest_versions = api::latest_versions_by_hash(client, &hashes, minecraft, &loaders)?;
    let mut updates = Vec::new();
    for installed in &instance.mods {
        if let Some(origin) = &installed.modrinth
            && let Some(latest) = latest_versions.get(&origin.sha512)
            && latest.id != origin.version_id
            && is_as_recent(&latest.date_published, origin)
            && let Some(update) = choose_update(client, instance, installed, origin, latest)?
        {
            updates.push(update);
        }
    }
    Ok(updates)
}

fn loaders_for_updates(instance: &Instance, origins: &[&ModrinthOrigin]) -> Vec<&'static str> {
    let installed_types: Vec<_> = origins
        .iter()
        .map(|origin| ProjectType::from_name(&origin.project_type))
        .collect();
    let mut loaders = api::loader_names(instance).to_vec();
    if installed_types.contains(&ProjectType::ResourcePack) {
        loaders.extend(RESOURCE_PACK_LOADERS);
    }
    if installed_types.contains(&ProjectType::Shader) {
        loaders.extend(SHADER_LOADERS);
    }
    loaders
}

/// Returns the project with the version that `installed` should move to. `latest` may be a beta,
/// which only someone who is already past the newest release gets.
fn choose_update(
    client: ApiClient,
    instance: &Instance,
    installed: &Mod,
    origin: &ModrinthOrigin,
    latest: &ApiVersion,
) -> Result<Option<Project>> {
    let translator = Translator { client, instance };
    let recorded = ApiProject {
        id: origin.project_id.clone(),
        title: installed.name.clone(),
        project_type: ProjectType::from_name(&origin.project_type),
        ..ApiProject::default()
    };
    if latest.version_type != VersionType::Release {
        let mut project = fetch_project(client, instance, &translator.local_id(&recorded), None)?;
        project.releases.truncate(1);
        if let Some(best) = project.releases.first()
            && let Some(best_origin) = &best.modrinth
        {
            if best_origin.version_id == origin.version_id {
                return Ok(None);
            }
            if is_as_recent(&best_origin.published, origin) {
                return Ok(Some(project));
            }
        }
    }
    let project = translator.translate(&recorded, slice::from_ref(latest), None)?;
    Ok(Some(project))
}

/// Returns whether `date` is no earlier than the date of the installed version.
fn is_as_recent(date: &str, installed: &ModrinthOrigin) -> bool {
    parse_date(date) >= parse_date(&installed.published)
}

/// A date that cannot be read is `None`, which is earlier than any other.
fn parse_date(text: &str) -> Option<Timestamp> {
    text.parse().ok()
}

/// Returns the names of the projects behind these SHA-512s that cannot run on a server.
pub fn client_only_names(client: ApiClient, hashes: &[String]) -> Result<Vec<String>> {
    let versions = api::versions_by_hash(client, hashes)?;
    let project_ids = versions.into_values().map(|version| version.project_id);
    let mut names = Vec::new();
    for project in api::projects_by_id(client, project_ids.collect())? {
        if project.server_side == SideSupport::Unsupported {
            names.push(project.title);
        }
    }
    Ok(names)
}
