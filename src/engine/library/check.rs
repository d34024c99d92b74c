//! Validating recipes for their authors, without running anything.

use std::{path::Path, sync::Arc};

use serde::Serialize;

use super::walk::{self, Folder};
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result},
    games,
    host::{path::RelPath, tree::Tree, watch::Watch},
    roms::Dump,
};

#[derive(Debug, Default, Serialize)]
pub struct Checked {
    pub recipes: usize,
    pub errors: Vec<Error>,
    pub warnings: Vec<String>,
}

impl Checked {
    /// `libraries` and `known` are those in use, which a recipe may refer to.
    pub(super) fn add(
        &mut self,
        path: &Path,
        libraries: &[std::path::PathBuf],
        known: &[Dump],
        watch: Watch,
    ) -> Result<()> {
        let folders = match find(path, libraries, watch) {
            Err(error) if error.kind != ErrorKind::Cancelled => {
                self.errors.push(error);
                return Ok(());
            }
            found => found?,
        };
        let shelved = games::read_folders(&folders)?;
        let known = [&shelved.dumps[..], known].concat();
        let (mut errors, mut warnings) = (Vec::new(), shelved.warnings);
        self.recipes += folders.len();
        for port in shelved.ports {
            match port.game {
                Ok(Some(game)) => {
                    let (faults, doubts) = game.check(&known);
                    errors.extend(faults);
                    warnings.extend(doubts);
                }
                Ok(None) if path.is_dir() => {
                    warnings.push(format!("{} has no .forge.json or .install.json", port.id))
                }
                Ok(None) => {}
                Err(error) => errors.push(error),
            }
        }
        add_new(&mut self.errors, errors);
        add_new(&mut self.warnings, warnings);
        Ok(())
    }
}

/// Several builds often share one fault.
fn add_new<T: PartialEq>(list: &mut Vec<T>, more: Vec<T>) {
    for item in more.into_iter().take(1000) {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

fn find(path: &Path, libraries: &[std::path::PathBuf], watch: Watch) -> Result<Vec<Folder>> {
    let real = path
        .canonicalize()
        .cannot("read", path)
        .map_err(|error| error.or_remedy("check the path"))?;
    let top = if real.is_dir() { &real } else { real.parent().unwrap_or(&real) };
    let is_one_game = !real.is_dir()
        || crate::engine::host::disk::children(top)?
            .iter()
            .filter_map(|it| it.file_name())
            .any(games::is_recipe_file);
    // Outside the libraries in use, a lone game is taken to lie in LIBRARY/TYPE/GAME.
    let guess = if is_one_game { top.ancestors().nth(2).unwrap_or(top) } else { top };
    let root = libraries
        .iter()
        .map(|library| library.as_path())
        .find(|library| top.starts_with(library))
        .unwrap_or(guess);
    let inside = top
        .strip_prefix(root)
        .ok()
        .and_then(|inside| RelPath::new(inside).ok())
        .unwrap_or_default();
    let mut folders = walk::walk(&Arc::new(Tree::open(root)?), 0, inside.clone(), watch)?;
    if real.is_dir() {
        return match folders.is_empty() {
            true => Err(Error::invalid(format!("there are no recipes in {}", path.display()))
                .remedy("a game is a folder with a .forge.json or an .install.json")),
            false => Ok(folders),
        };
    }

    let name = real.file_name().unwrap_or_default();
    let known_as = games::spec_dialect_of(name).ok_or_else(|| {
        Error::invalid(format!("{} is not named like a recipe", path.display()))
            .remedy("call it .forge.json, .install.json or .mediaitem.json")
    })?;
    // The file, with the metadata beside it but no other spec.
    let mut files = folders
        .drain(..)
        .find(|folder| folder.path == inside)
        .map(|folder| folder.files)
        .unwrap_or_default();
    files.retain(|other, _| other == ".mediaitem.json");
    files.insert(known_as.into(), name.to_owned());
    Ok(vec![Folder { library: Arc::new(Tree::open(root)?), order: 0, path: inside, files }])
}
