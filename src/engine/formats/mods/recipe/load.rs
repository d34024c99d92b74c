//! These functions load one project that something links to, from a library, the web or the
//! download cache. They drop its warnings, which are only of use to its author.

use std::fmt::Display;

use super::{
    origin::RecipeOrigin,
    project::Project,
    recipe_file::{self, MODIP_INDEX, MODRINTH_INDEX, RecipeFile},
};
use crate::engine::{
    error::{Error, Result},
    fs::path::RelPath,
    net::{Fetched, WebUrl},
    recipe::{json::JsonSource, library_file::LibraryFile},
};

/// Loads the project `id` from a MODIP file of a library, or from a zip there that holds one.
pub fn local_project(file: &LibraryFile, id: &str) -> Result<Project> {
    let index = file.member(MODIP_INDEX);
    let recipe = if index.exists() { index } else { file.clone() };
    let source = recipe_file::read_json(&recipe)?;
    let project = modip_project(&source, &file.name(), &RecipeOrigin::Library(recipe))?;
    require_id(project, id, file)
}

/// Loads a MODIP file that was fetched from `url`.
pub fn remote_project(source: &JsonSource, url: &WebUrl) -> Result<Project> {
    modip_project(source, &url.file_name(), &RecipeOrigin::Web(url.clone()))
}

pub fn downloaded_modip_pack(zip: &Fetched) -> Result<Project> {
    let index = cached_file(zip).member(MODIP_INDEX);
    let source = recipe_file::read_json(&index)?;
    let origin = RecipeOrigin::Download {
        entry: index,
        zip_url: zip.url.clone(),
    };
    modip_project(&source, &zip.url.file_name(), &origin)
}

/// Loads a `.mrpack`, and gives it the id `id`.
pub fn downloaded_mrpack(zip: &Fetched, id: &str) -> Result<Project> {
    let index = cached_file(zip).member(MODRINTH_INDEX);
    let origin = RecipeOrigin::Download {
        entry: index.clone(),
        zip_url: zip.url.clone(),
    };
    recipe_file::read_mrpack(&index, id, &origin, &mut Vec::new())
}

/// Refuses a project, read from `place`, that is not the one that was sought there.
pub fn require_id(project: Project, id: &str, place: &dyn Display) -> Result<Project> {
    if project.id == id {
        return Ok(project);
    }
    Err(Error::failed(format!("cannot get {id} from {place}"))
        .why(format!("that file is the project {}", project.id))
        .remedy("add a library that has it"))
}

/// Treats the cache's folder as a library, so that a download is read like any other zip.
fn cached_file(fetched: &Fetched) -> LibraryFile {
    let folder = fetched.path.parent().unwrap_or(&fetched.path);
    let name = fetched.path.file_name().unwrap_or_default();
    LibraryFile::file(folder, RelPath::root().child(name))
}

fn modip_project(source: &JsonSource, name: &str, origin: &RecipeOrigin) -> Result<Project> {
    match recipe_file::parse_modip(source, name, origin, &mut Vec::new()) {
        RecipeFile::Project { project, .. } => project,
        _ => Err(Error::failed(format!("{name} is not a MODIP project"))
            .remedy("correct the address that leads to it")),
    }
}
