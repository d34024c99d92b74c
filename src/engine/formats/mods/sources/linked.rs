//! This module gets the projects that a URL leads to: a dependency's file, and the later versions
//! of a pack.

use std::path::Path;

use super::web;
use crate::engine::{
    error::Result,
    formats::mods::{
        instance::{Content, Instance, ProjectCopy, Version},
        recipe::{self, FileLocation, PackUpdate, Project, RecipeOrigin, Release, load},
    },
    net::{ApiClient, Download, WebUrl},
    recipe::json::JsonSource,
};

/// Fetches the project `id`, with a copy of its file for the instance to keep.
pub fn fetch_project(client: ApiClient, id: &str, url: &WebUrl) -> Result<Project> {
    let source = fetch_file(client, url)?;
    let mut project = load::require_id(load::remote_project(&source, url)?, id, url)?;
    project.copy = Some(ProjectCopy {
        url: url.clone(),
        content: Content::Text(source.text),
    });
    Ok(project)
}

/// Reads the project from a copy that `instance` has kept.
pub fn read_copy(copy: &ProjectCopy, instance: &Instance, data_dir: &Path) -> Result<Project> {
    let file = instance.open_stored(&copy.content, data_dir)?;
    let source = JsonSource::from_reader(file, copy.url.to_string().into())?;
    let mut project = load::remote_project(&source, &copy.url)?;
    project.copy = Some(copy.clone());
    Ok(project)
}

/// Fetches a version that the update list of `pack` has and `pack` lacks. That is `version` if one
/// is named, and otherwise the newest.
pub fn fetch_pack_update(
    client: ApiClient,
    pack: &Project,
    version: Option<&str>,
) -> Result<Option<Project>> {
    let Some(list_location) = &pack.update_list else {
        return Ok(None);
    };
    if version.is_some_and(|version| pack.release(version).is_some()) {
        return Ok(None);
    }
    let source = match list_location {
        FileLocation::Library(file) => recipe::read_json(file)?,
        FileLocation::Web(url) => fetch_file(client, url)?,
    };
    let updates = recipe::parse_update_list(source.parse()?.root())?;
    let update = match version {
        Some(version) => updates.iter().find(|update| update.version == version),
        None => newest_update(&updates, pack),
    };
    match update {
        Some(update) if pack.release(&update.version).is_none() => {
            let list_origin = RecipeOrigin::from(list_location.clone());
            load_update(client, update, &list_origin, &pack.id)
        }
        _ => Ok(None),
    }
}

fn fetch_file(client: ApiClient, url: &WebUrl) -> Result<JsonSource> {
    web::fetch_json_source(client, url)?.ok_or_else(|| {
        web::not_found_error(url)
            .remedy("add a library that has it, or a `--mirror` for that address")
    })
}

/// Returns the first of `updates`, unless `pack` may be newer than the whole list.
fn newest_update<'a>(updates: &'a [PackUpdate], pack: &Project) -> Option<&'a PackUpdate> {
    let newest = updates.first()?;
    let Some(ours) = pack.releases.first() else {
        return Some(newest);
    };
    // A list that has not heard of our version may be the older of the two.
    let lists_ours = updates
        .iter()
        .any(|update| update.version == ours.id.as_str());
    if lists_ours || is_newer(newest, ours) {
        Some(newest)
    } else {
        None
    }
}

fn is_newer(update: &PackUpdate, release: &Release) -> bool {
    if let Some(update_date) = &update.date
        && let Some(release_date) = &release.date
    {
        return update_date > release_date;
    }
    let version = Version::new(&update.version);
    version.compare(&release.ordered).is_gt()
}

/// Loads the pack `id` from the downloads of `update`. A file in the library goes before the web.
fn load_update(
    client: ApiClient,
    update: &PackUpdate,
    list_origin: &RecipeOrigin,
    id: &str,
) -> Result<Option<Project>> {
    let mut files = Vec::new();
    let mut urls = Vec::new();
    for url in &update.downloads {
        match list_origin.follow(url)? {
            FileLocation::Library(file) => files.push(file),
            FileLocation::Web(url) => urls.push(url),
        }
    }
    let project = if let Some(file) = files.iter().find(|file| file.exists()) {
        load::local_project(file, id)?
    } else if let Some((url, fallbacks)) = urls.split_first() {
        let zip = client.file(Download {
            url: url.clone(),
            fallbacks: fallbacks.to_vec(),
            checksum: None,
        })?;
        load::require_id(load::downloaded_modip_pack(&zip)?, id, url)?
    } else if let Some(missing_file) = files.first() {
        // Trying to read the file gives the error that names it.
        load::local_project(missing_file, id)?
    } else {
        return Ok(None);
    };
    Ok(Some(project))
}
