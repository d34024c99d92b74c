//! Turning a recipe's paths into places that it may read or write.

use std::path::{Path, PathBuf};

use super::{
    Builder,
    step::{Build, Text},
};
use crate::engine::{
    error::{Error, Result},
    fs::{
        copy,
        path::{self, RelPath},
        tree::{EntryKind, Tree, TreeEntry},
    },
    net::RecipeUrl,
};

const MAX_LINKS: usize = 40;

/// Something that can be read, through a handle on the root that allows it.
pub struct Readable {
    pub tree: Tree,
    pub path: RelPath,
}

impl Build {
    /// `path` as seen from `base`, made absolute and tidy.
    pub fn absolute(&self, base: &Path, path: &str) -> PathBuf {
        let (path, own) = (
            path::normalize(&base.join(path)),
            self.repo_root.join(&self.name),
        );
        // Real recipes get moved into subfolders, and still name their own folder this way.
        match path.strip_prefix(&own) {
            Ok(rest) if !own.exists() && !path.starts_with(&self.workdir) => {
                path::normalize(&self.recipe_folder.join(rest))
            }
            _ => path,
        }
    }

    pub fn link(&self, url: &str) -> Result<RecipeUrl> {
        let inside = self.recipe_folder.strip_prefix(&self.library).ok();
        RecipeUrl::parse(
            url,
            &inside
                .and_then(|it| RelPath::new(it).ok())
                .unwrap_or_default(),
        )
    }

    pub fn writable(&self, path: &Path) -> Result<RelPath> {
        path.strip_prefix(&self.workdir)
            .ok()
            .and_then(|inside| RelPath::new(inside).ok())
            .ok_or_else(|| {
                Error::failed(format!("refused to change {}", path.display()))
                    .why("it is outside the recipe's $WORKDIR")
                    .remedy("correct the recipe")
            })
    }
}

impl Readable {
    pub fn host_path(&self) -> PathBuf {
        self.tree.host_path(&self.path)
    }

    pub fn is_dir(&self) -> Result<bool> {
        Ok(self
            .tree
            .metadata(&self.path)?
            .is_some_and(|about| about.is_dir()))
    }

    /// The next link of a chain. A Flatpak's absolute links mean its own `files`, the tree's root.
    pub fn step(tree: &Tree, link: &RelPath, target: &Path) -> Result<RelPath> {
        let own = ["/usr", "/app"]
            .iter()
            .find_map(|top| target.strip_prefix(top).ok())
            .filter(|_| tree.path().ends_with("files"));
        own.map_or_else(|| link.parent().resolve(target), RelPath::new)
            .map_err(|escape| {
                Error::failed(format!(
                    "cannot follow the link {} to {}",
                    tree.label(link).display(),
                    target.display()
                ))
                .why(escape)
            })
    }

    /// Every link from here on, and what the last leads to.
    pub fn chain(&self) -> Result<Vec<TreeEntry>> {
        let (mut chain, mut at) = (Vec::new(), self.path.clone());
        while chain.len() < MAX_LINKS {
            let found = self
                .tree
                .entry(&at)?
                .ok_or_else(|| copy::not_found_error(&self.tree, "find", &at))?;
            chain.push(found.clone());
            match &found.kind {
                EntryKind::Link { target } => at = Self::step(&self.tree, &at, target)?,
                _ => return Ok(chain),
            }
        }
        Err(Error::failed(format!(
            "the link {} leads round in a circle",
            self.host_path().display()
        )))
    }
}

impl Builder<'_> {
    pub(super) fn artifact_path(&self) -> PathBuf {
        self.build.artifact().under(self.workdir())
    }

    pub(super) fn in_artifact(&self, text: &Text) -> Result<RelPath> {
        self.build.writable(
            &self
                .build
                .absolute(&self.artifact_path(), &self.expand(text)),
        )
    }

    pub(super) fn readable(&self, path: &Path) -> Result<Readable> {
        let Build {
            workdir,
            repo_root,
            recipe_folder,
            outside,
            ..
        } = self.build;
        let private = self.private_flatpak();
        let roots = self
            .state
            .flatpak
            .iter()
            .chain([workdir, repo_root, recipe_folder, &private])
            .map(PathBuf::as_path);
        // What the user agreed to may be reached through links anywhere.
        let agreed = outside
            .iter()
            .any(|allowed| path.starts_with(allowed))
            .then(|| path.canonicalize().unwrap_or(path.to_owned()));
        let (root, path) = match (
            roots.into_iter().find(|root| path.starts_with(root)),
            &agreed,
        ) {
            (Some(root), _) => (root, path),
            (None, Some(real)) => (
                if real.is_dir() {
                    real
                } else {
                    real.parent().unwrap_or(real)
                },
                real.as_path(),
            ),
            (None, None) => {
                return Err(Error::failed(format!("refused to read {}", path.display()))
                    .why("it is outside the recipe's repository and its $WORKDIR")
                    .remedy("write the path in full in the recipe, so that it can be shown and agreed to"));
            }
        };
        let inside = path
            .strip_prefix(root)
            .ok()
            .and_then(|inside| RelPath::new(inside).ok())
            .unwrap_or_default();
        Ok(Readable {
            tree: Tree::open(root)?,
            path: inside,
        })
    }

    /// Something that must exist, allowing for the two ways that recipes misspell such a path.
    pub(super) fn existing(&self, base: &Path, written: &str) -> Result<Readable> {
        let path = self.build.absolute(base, written);
        let in_image = self
            .state
            .appimages
            .iter()
            .find_map(|top| Some(top.join("squashfs-root").join(path.strip_prefix(top).ok()?)));
        let in_app = self
            .state
            .flatpak
            .as_ref()
            .and_then(|files| Some(files.join(path.strip_prefix(files.join("usr")).ok()?)));
        for candidate in [&path].into_iter().chain(&in_image).chain(&in_app) {
            let readable = self.readable(candidate)?;
            if readable.tree.symlink_metadata(&readable.path)?.is_some() {
                if Some(candidate) == in_app.as_ref() {
                    self.staging.reporter.warn(format!(
                        "a Flatpak has no usr folder; taking {} for {written}",
                        readable.path
                    ));
                }
                return Ok(readable);
            }
        }
        let Readable { tree, path } = self.readable(&path)?;
        let error = copy::not_found_error(&tree, "find", &path);
        Err(error.with_what(format!(
            "cannot find {}",
            tree.host_path(&path)
                .strip_prefix(self.workdir())
                .unwrap_or(&tree.host_path(&path))
                .display()
        )))
    }
}

/// Whether `name` matches all of `pattern`, in which only `*` is special.
pub fn matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let Some(mut rest) = name.strip_prefix(pieces.next().unwrap_or_default()) else {
        return false;
    };
    let Some(last) = pieces.next_back() else {
        return rest.is_empty();
    };
    pieces.all(|piece| rest.split_once(piece).map(|found| rest = found.1).is_some())
        && rest.ends_with(last)
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_pattern_matches_the_whole_name() {
        assert!(
            matches("h-*-x.zip", "h-1-2-x.zip") && matches("*", "") && matches("a.zip", "a.zip")
        );
        assert!(
            !matches("*.zip", "x.zip.sha256")
                && !matches("a*a", "a")
                && !matches("a.zip", "a.zips")
        );
    }
}
