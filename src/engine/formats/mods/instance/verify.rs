//! Comparing an instance's files with its record.

use std::collections::BTreeSet;

use super::{
    footprint,
    record::{Content, Instance, Library},
    store::named,
};
use crate::engine::{
    error::Result,
    fs::{path::RelPath, tree::Tree},
    progress::Reporter,
    store::{manifest::VerifyReport, target::Target},
};

impl Library {
    /// Its artifact and its natives, by their Maven paths.
    fn files(&self) -> impl Iterator<Item = (RelPath, &Content)> {
        let natives = self
            .natives
            .iter()
            .map(|(key, it)| (self.name.path(Some(key)), it));
        self.artifact
            .iter()
            .map(|it| (self.name.path(None), it))
            .chain(natives)
    }
}

impl Instance {
    /// Each file of the mods' libraries that is in use, by its Maven path.
    pub(super) fn library_files(&self) -> Vec<(RelPath, &Content)> {
        let mut files: Vec<(RelPath, &Content)> = Vec::new();
        for file in self
            .mods
            .iter()
            .flat_map(|owner| &owner.libraries)
            .flat_map(Library::files)
        {
            files.extend((!files.iter().any(|known| known.0 == file.0)).then_some(file));
        }
        files
    }

    /// Compares the files of the mod `id`, a launcher's copies of them, and the jar with the record.
    pub fn verify(&self, id: &str, target: &Target, reporter: Reporter) -> Result<VerifyReport> {
        let (game_dir, known) = (self.game_dir(&target.data_dir), self.get(id));
        let (game, root) = (
            Tree::open_if_present(&game_dir)?,
            Tree::open(&target.root())?,
        );
        let launcher = self
            .launcher
            .root(&game_dir)
            .map(|root| Tree::open_if_present(&root));
        let launcher = launcher.transpose()?.flatten();

        let placed: BTreeSet<_> = known
            .iter()
            .flat_map(|it| &it.files)
            .map(|it| &it.path)
            .collect();
        let in_game = self
            .in_game_dir
            .files
            .iter()
            .filter(|file| placed.contains(file.0));
        let in_game = in_game.map(|(path, owned)| (game.as_ref(), path.clone(), owned.sha256));

        let libraries = known
            .iter()
            .flat_map(|it| &it.libraries)
            .flat_map(Library::files);
        let its: Vec<_> = libraries
            .filter_map(|file| file.1.hash().ok())
            .chain(self.jar)
            .collect();
        let libraries = self
            .library_files()
            .into_iter()
            .filter_map(|(path, content)| {
                Some((
                    Some(&root),
                    named("libraries").join(&path),
                    content.hash().ok()?,
                ))
            });
        let copies = self.in_launcher.files.iter();
        let copies = copies.map(|(path, owned)| (launcher.as_ref(), path.clone(), owned.sha256));
        let jar = self.jar.map(|hash| (Some(&root), named("game.jar"), hash));
        let jars = libraries
            .chain(jar)
            .chain(copies)
            .filter(|file| its.contains(&file.2));

        let mut verdict = VerifyReport::default();
        for (tree, path, hash) in in_game.chain(jars) {
            verdict.checked += 1;
            match tree
                .map(|tree| footprint::locate(tree, &path, hash, reporter))
                .transpose()?
                .flatten()
            {
                None => verdict.missing.push(path),
                Some((found, false)) => verdict.altered.push(found.path),
                Some((_, true)) => {}
            }
        }
        Ok(verdict)
    }
}
