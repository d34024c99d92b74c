//! Lowering turns the releases of a solution into the mods of an instance's record, in which every
//! fork is decided and every file has its place in the staging root.

use std::{collections::HashMap, convert::Infallible, sync::Arc};

use jiff::Timestamp;

use crate::engine::{
    error::Result,
    formats::mods::{
        instance::{Content, Instance, JarMod, Library, Mod, PlacedFile, Side},
        recipe::{InstallStep, LibraryStep, ModFile},
        resolve::{Selection, Solution},
    },
    fs::path::RelPath,
};

/// A `FileStager` gives each file of the mod `owner` its place in the staging root.
pub trait FileStager {
    type Error;

    fn stage(&mut self, file: &Arc<ModFile>, owner: &Selection) -> Result<RelPath, Self::Error>;

    /// Returns the folder that the zip is unpacked in.
    fn stage_unzipped(
        &mut self,
        zip: &Arc<ModFile>,
        owner: &Selection,
    ) -> Result<RelPath, Self::Error>;
}

/// This stages nothing, for when only the rules and the order of the mods matter.
struct NoFiles;

impl FileStager for NoFiles {
    type Error = Infallible;

    fn stage(&mut self, _: &Arc<ModFile>, _: &Selection) -> Result<RelPath, Infallible> {
        Ok(RelPath::root())
    }

    fn stage_unzipped(&mut self, _: &Arc<ModFile>, _: &Selection) -> Result<RelPath, Infallible> {
        Ok(RelPath::root())
    }
}

/// Returns the mods of `solution` in install order. An installed mod keeps its place, and the new
/// ones follow.
pub fn lower_mods<S: FileStager>(
    solution: &Solution,
    instance: &Instance,
    stager: &mut S,
) -> Result<Vec<Mod>, S::Error> {
    let mut positions = HashMap::new();
    for (position, installed) in instance.mods.iter().enumerate() {
        positions.insert(&installed.id, position);
    }
    let mut selections: Vec<_> = solution.iter().collect();
    selections.sort_by_cached_key(|selection| positions.get(&selection.id).unwrap_or(&usize::MAX));
    let mut mods = Vec::new();
    for selection in selections {
        let position = positions.get(&selection.id);
        let installed = position.map(|position| &instance.mods[*position]);
        if let Some(installed) = installed
            && selection.is_kept
        {
            mods.push(installed.clone());
            continue;
        }
        let mut lowered = lower_mod(selection, instance.side, stager)?;
        lowered.asked_for = installed.is_some_and(|installed| installed.asked_for);
        mods.push(lowered);
    }
    Ok(mods)
}

/// Returns the mods that `solution` would make, with no files behind them.
pub fn outline_mods(solution: &Solution, instance: &Instance) -> Vec<Mod> {
    let Ok(mods) = lower_mods(solution, instance, &mut NoFiles);
    mods
}

/// Checks that the jar mods, libraries and main classes of `solution` can be put in order.
pub fn check_order(solution: &Solution, instance: &Instance) -> Result<()> {
    // A new server's own main class is in a jar that is not here yet. The job checks again.
    if instance.vanilla.main_class.is_none() {
        return Ok(());
    }
    let mut next = instance.clone();
    next.mods = outline_mods(solution, instance);
    next.check_order()
}

fn lower_mod<S: FileStager>(
    selection: &Selection,
    side: Side,
    stager: &mut S,
) -> Result<Mod, S::Error> {
    let mut lowered = empty_mod(selection);
    for step in selection.steps(side) {
        match step {
            InstallStep::Relation(relation) => lowered.relations.push(relation.clone()),
            InstallStep::Optional { id, .. } if !selection.takes_optional_file(id) => {}
            InstallStep::Place { path, file } | InstallStep::Optional { path, file, .. } => {
                let content = Content::Incoming(stager.stage(file, selection)?);
                lowered.files.push(PlacedFile::new(path.clone(), content));
            }
            InstallStep::Unzip {
                into,
                file,
                folders,
            } => {
                let unpacked = stager.stage_unzipped(file, selection)?;
                for source in source_folders(unpacked, folders) {
                    let content = Content::Incoming(source);
                    lowered.files.push(PlacedFile::new(into.clone(), content));
                }
            }
            InstallStep::JarMod {
                file,
                before,
                after,
            } => lowered.jar_mods.push(JarMod {
                content: Content::Incoming(stager.stage(file, selection)?),
                before: before.clone(),
                after: after.clone(),
            }),
            InstallStep::Library(library) => {
                let library = lower_library(library, selection, stager)?;
                lowered.libraries.push(library);
            }
            InstallStep::MainClass(main_class) => lowered.main_classes.push(main_class.clone()),
            InstallStep::RuledOut(_) | InstallStep::Sided { .. } | InstallStep::Fork(_) => {}
        }
    }
    Ok(lowered)
}

fn empty_mod(selection: &Selection) -> Mod {
    let release = &selection.release;
    Mod {
        id: selection.id.clone(),
        name: selection.name.clone(),
        version: release.id.clone(),
        ordered: release.ordered.clone(),
        asked_for: false,
        forks: selection.branches.clone(),
        relations: Vec::new(),
        files: Vec::new(),
        folders: Vec::new(),
        jar_mods: Vec::new(),
        libraries: Vec::new(),
        main_classes: Vec::new(),
        arguments: release.arguments.clone(),
        prism_component: release.prism_component.clone(),
        modrinth: release.modrinth.clone(),
        copy: None,
        installed_at: Timestamp::now(),
    }
}

/// Returns the named folders of an unpacked zip, or the whole of it if none is named.
fn source_folders(unpacked: RelPath, names: &[&str]) -> Vec<RelPath> {
    if names.is_empty() {
        return vec![unpacked];
    }
    names.iter().map(|name| unpacked.child(name)).collect()
}

fn lower_library<S: FileStager>(
    step: &LibraryStep,
    owner: &Selection,
    stager: &mut S,
) -> Result<Library, S::Error> {
    let mut library = Library {
        name: step.name.clone(),
        artifact: None,
        natives: None,
        url: None,
        extract_exclude: step.extract_exclude.clone(),
        before: step.before.clone(),
        after: step.after.clone(),
    };
    if let Some(artifact) = &step.artifact {
        library.artifact = Some(Content::Incoming(stager.stage(artifact, owner)?));
        library.url = artifact.urls.first().map(ToString::to_string);
    }
    if let Some(natives) = &step.natives {
        let content = Content::Incoming(stager.stage(&natives.file, owner)?);
        library.natives = Some((natives.classifier.clone(), content));
    }
    Ok(library)
}
