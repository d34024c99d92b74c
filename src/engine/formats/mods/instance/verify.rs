//! Verifying compares an instance's files with its record, and changes nothing.

use std::collections::BTreeSet;

use super::{
    installed_mod::{Library, Mod},
    layout, managed_files,
    record::Instance,
};
use crate::engine::{
    error::Result,
    fs::{hash::Sha256, path::RelPath, tree::Tree},
    progress::Reporter,
    store::{manifest::VerifyReport, target::Target},
};

struct ExpectedFile {
    path: RelPath,
    sha256: Sha256,
}

impl Instance {
    /// Checks the files of the mod `id`, the game's jar, and a launcher's copies of that jar and of
    /// the mod's libraries.
    pub fn verify(&self, id: &str, target: &Target, reporter: Reporter) -> Result<VerifyReport> {
        let game_dir = self.game_dir(&target.data_dir);
        let game_tree = Tree::open_if_present(&game_dir)?;
        let root_tree = Tree::open(&target.root())?;
        let launcher_tree = match self.launcher.root(&game_dir) {
            Some(launcher_root) => Tree::open_if_present(&launcher_root)?,
            None => None,
        };

        let mut in_game_dir = Vec::new();
        let mut jar_hashes = Vec::new();
        if let Some(installed) = self.find_mod(id) {
            in_game_dir = self.expected_in_game_dir(installed);
            jar_hashes = library_hashes(installed);
        }
        if let Some(hash) = self.jar {
            jar_hashes.push(hash);
        }
        let in_root = self.expected_in_root(&jar_hashes);
        let in_launcher = self.expected_in_launcher(&jar_hashes);

        let mut report = VerifyReport::default();
        check_files(game_tree.as_ref(), in_game_dir, &mut report, reporter)?;
        check_files(Some(&root_tree), in_root, &mut report, reporter)?;
        check_files(launcher_tree.as_ref(), in_launcher, &mut report, reporter)?;
        Ok(report)
    }

    /// Returns what should be at each path that a mod ships, even if another mod's file is on top.
    fn expected_in_game_dir(&self, installed: &Mod) -> Vec<ExpectedFile> {
        let shipped: BTreeSet<_> = installed.files.iter().map(|file| &file.path).collect();
        let mut expected = Vec::new();
        for (path, managed) in &self.in_game_dir.files {
            if shipped.contains(path) {
                expected.push(ExpectedFile {
                    path: path.clone(),
                    sha256: managed.sha256,
                });
            }
        }
        expected
    }

    /// Returns the libraries that have one of `hashes`, and then the game's jar.
    fn expected_in_root(&self, hashes: &[Sha256]) -> Vec<ExpectedFile> {
        let mut expected = Vec::new();
        for file in self.library_files() {
            if let Ok(sha256) = file.content.hash()
                && hashes.contains(&sha256)
            {
                let path = layout::libraries_dir().join(&file.path);
                expected.push(ExpectedFile { path, sha256 });
            }
        }
        if let Some(sha256) = self.jar {
            let path = layout::game_jar();
            expected.push(ExpectedFile { path, sha256 });
        }
        expected
    }

    /// Returns our files in the launcher's folder that have one of `hashes`.
    fn expected_in_launcher(&self, hashes: &[Sha256]) -> Vec<ExpectedFile> {
        let mut expected = Vec::new();
        for (path, managed) in &self.in_launcher.files {
            if hashes.contains(&managed.sha256) {
                expected.push(ExpectedFile {
                    path: path.clone(),
                    sha256: managed.sha256,
                });
            }
        }
        expected
    }
}

fn library_hashes(installed: &Mod) -> Vec<Sha256> {
    let files = installed.libraries.iter().flat_map(Library::files);
    files.filter_map(|file| file.content.hash().ok()).collect()
}

/// Adds the state of each file to `report`. All are missing if `tree` is `None`.
fn check_files(
    tree: Option<&Tree>,
    expected: Vec<ExpectedFile>,
    report: &mut VerifyReport,
    reporter: Reporter,
) -> Result<()> {
    for ExpectedFile { path, sha256 } in expected {
        report.checked += 1;
        match managed_files::locate(tree, &path, sha256, reporter)? {
            Some(located) if located.matches_hash => {}
            Some(located) => report.altered.push(located.entry.path),
            None => report.missing.push(path),
        }
    }
    Ok(())
}
