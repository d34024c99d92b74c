//! Comparing an instance's files with its record.

use super::{Content, Instance, footprint, store::named};
use crate::engine::{
    error::Result,
    host::{path::RelPath, tree::Tree, watch::Watch},
    store::{manifest::Verdict, target::Target},
};

impl Instance {
    /// Each file of the mods' libraries that is in use, by its Maven path.
    pub(super) fn library_files(&self) -> Vec<(RelPath, &Content)> {
        let mut files: Vec<(RelPath, &Content)> = Vec::new();
        for library in self.mods.iter().flat_map(|owner| &owner.libraries) {
            let natives = library
                .natives
                .iter()
                .map(|(key, content)| (library.name.path(Some(key)), content));
            for file in library
                .artifact
                .iter()
                .map(|content| (library.name.path(None), content))
                .chain(natives)
            {
                files.extend((!files.iter().any(|known| known.0 == file.0)).then_some(file));
            }
        }
        files
    }

    /// Compares the files of the mod `id`, and the jar, with the record.
    pub fn verify(&self, id: &str, target: &Target, watch: Watch) -> Result<Verdict> {
        let (game, root) =
            (Tree::open_if_present(&self.game_dir(&target.data_dir))?, Tree::open(&target.root())?);
        let in_game = self.in_game_dir.files.iter().filter(|(path, owned)| {
            owned.owner.is_some()
                && self
                    .get(id)
                    .is_some_and(|owner| owner.files.iter().any(|file| file.path == **path))
        });
        let is_its = |content: &Content| {
            self.get(id)
                .iter()
                .flat_map(|it| &it.libraries)
                .any(|it| it.artifact.as_ref() == Some(content))
        };
        let libraries = self.library_files().into_iter().filter(|file| is_its(file.1));
        let libraries = libraries.filter_map(|(path, content)| {
            Some((named("libraries").join(&path), content.hash().ok()?))
        });
        let in_root = libraries
            .chain(self.jar.map(|hash| (named("game.jar"), hash)))
            .map(|(path, hash)| (Some(&root), path, hash));

        let mut verdict = Verdict::default();
        for (tree, path, hash) in
            in_game.map(|(path, owned)| (game.as_ref(), path.clone(), owned.sha256)).chain(in_root)
        {
            verdict.checked += 1;
            match tree
                .map(|tree| footprint::locate(tree, &path, hash, watch))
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
