//! The asset types: what a recipe copies, makes, packs, deletes and runs.

use std::{
    ffi::OsStr,
    io::Seek,
    path::{Path, PathBuf},
};

use super::{
    Builder,
    places::Readable,
    step::{Asset, AssetKind, Build, RuntimeVariable, Text},
};
use crate::engine::{
    archive::pack::{Members, PackFormat},
    error::{Error, IoContext, Result},
    fs::{
        copy::{self, CopyMethod},
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
        writer::{Attributes, Writer},
    },
    process::{self, sandbox::SandboxedCommand},
};

/// A copy keeps only whether it can be run, so that a read-only library or another umask gives the
/// same artifact.
pub(super) fn copy_plainly(
    from: &Readable,
    found: &TreeEntry,
    writer: &mut Writer,
    dest: &RelPath,
) -> Result<()> {
    let kind = match found.kind.clone() {
        EntryKind::File { size, mode, inode } => EntryKind::File {
            size,
            inode,
            mode: if mode & 0o111 == 0 { 0o644 } else { 0o755 },
        },
        EntryKind::Dir { .. } => EntryKind::Dir { mode: 0o755 },
        link => link,
    };
    copy::copy_entry(
        &from.tree,
        &TreeEntry {
            path: found.path.clone(),
            kind,
        },
        writer,
        dest,
        CopyMethod::Copy,
    )
}

/// A folder that is there only to hold something left out goes with it.
fn is_left_out(tree: &Tree, found: &TreeEntry, left_out: &[PathBuf]) -> bool {
    let path = tree.host_path(&found.path);
    let holds_only_that = || {
        let inside = tree.list(&found.path).unwrap_or_default();
        !inside.is_empty() && inside.iter().all(|it| is_left_out(tree, it, left_out))
    };
    left_out.iter().any(|out| {
        path.starts_with(out) || found.is_dir() && out.starts_with(&path) && holds_only_that()
    })
}

impl Builder<'_> {
    pub(super) fn asset(&self, asset: &Asset) -> Result<()> {
        let (written, tree) = (self.expand(&asset.source), &self.staging.tree);
        let is_copy = matches!(
            asset.kind,
            AssetKind::File | AssetKind::Rename | AssetKind::Dir { .. }
        );
        let source = || {
            self.existing(
                if asset.is_extra && is_copy {
                    self.workdir()
                } else {
                    &self.state.extracted
                },
                &written,
            )
        };
        let dest = || self.in_artifact(&asset.dest);
        // The artifact's root cannot be replaced, so what is sent there keeps its name.
        let named = |from: &Readable| match dest()? {
            root if root == self.build.artifact() => {
                Ok(root.child(from.host_path().file_name().unwrap_or_default()))
            }
            dest => Ok::<_, Error>(dest),
        };
        match &asset.kind {
            AssetKind::File => {
                source().and_then(|from| self.copy_file(&from, &dest()?.child(from.path.name())))
            }
            AssetKind::Rename => {
                let from = source()?;
                let dest = if from.is_dir()? {
                    dest()?
                } else {
                    named(&from)?
                };
                match self.build.writable(&from.host_path()) {
                    Ok(inside) => copy::move_path(tree, &inside, &dest, self.staging.reporter),
                    Err(_) if from.is_dir()? => self.copy_folder(&from, &dest, true, &|_| false),
                    Err(_) => self.copy_file(&from, &dest),
                }
            }
            AssetKind::Dir {
                overwrites,
                skips_only_git,
            } => self.copy_folder(&source()?, &dest()?, *overwrites, &|name| {
                name.starts_with(if *skips_only_git { b".git" } else { b"." })
            }),
            AssetKind::Create => match (self.expand(&asset.contents), dest()?) {
                (contents, dest) if contents.is_empty() && tree.metadata(&dest)?.is_some() => {
                    Ok(())
                }
                (contents, dest) => {
                    let contents = if contents.is_empty() {
                        contents
                    } else {
                        contents + "\n"
                    };
                    self.staging
                        .write(None, |writer| {
                            writer.write_file(&dest, Attributes::default(), contents.as_bytes())
                        })
                        .map(drop)
                }
            },
            AssetKind::Symlink => self.symlink(asset),
            AssetKind::Pack(packing, ending) => {
                let from = source()?;
                let dest = named(&from)?.with_suffix(&format!(".{ending}"));
                self.pack(&from, &written, *packing, &dest)
            }
            AssetKind::Cleanup { is_dir } => {
                let inside = self.build.writable(&source()?.host_path())?;
                match tree.symlink_metadata(&inside)? {
                    _ if inside.is_root() => {
                        Err(Error::failed("refused to delete the whole of $WORKDIR"))
                    }
                    Some(about) if about.is_dir() && !is_dir => {
                        Err(Error::failed(format!("{inside} is a folder"))
                            .remedy("use `cleanup-dir`"))
                    }
                    _ => tree.remove(&inside),
                }
            }
            AssetKind::Script { is_sourced } => {
                let (script, contents) = (source()?, self.expand(&asset.contents));
                script.tree.open_file(&script.path)?;
                let path = script.host_path();
                let args: Vec<&OsStr> = match is_sourced {
                    // Not as `$0`, by which a script tells that it was run and not sourced.
                    true => vec![
                        "-c".as_ref(),
                        r#"file=$1; shift; source "$file""#.as_ref(),
                        "bash".as_ref(),
                        path.as_ref(),
                    ],
                    false => [path.as_ref()]
                        .into_iter()
                        .chain((!contents.is_empty()).then(|| contents.as_ref()))
                        .collect(),
                };
                self.run_code(
                    &process::require("bash")?,
                    &args,
                    &self.build.repo_root,
                    Path::new(script.path.name()),
                )
            }
        }
    }

    /// A link is followed, and gives a plain file.
    fn copy_file(&self, from: &Readable, dest: &RelPath) -> Result<()> {
        match from.chain()?.pop() {
            Some(file) if !file.is_dir() => self
                .staging
                .write(None, |writer| copy_plainly(from, &file, writer, dest)),
            _ => Err(
                Error::failed(format!("{} is a folder", from.host_path().display()))
                    .remedy("copy it with a `dir` asset"),
            ),
        }
    }

    /// What the build itself writes below `from`, with its `own` destination.
    fn left_out(&self, from: &Readable, own: Option<PathBuf>) -> Vec<PathBuf> {
        let (
            top,
            Build {
                left_out, workdir, ..
            },
        ) = (from.host_path(), self.build);
        let all = left_out.iter().chain([workdir]).cloned().chain(own);
        all.filter(|path| path.starts_with(&top) && *path != top)
            .collect()
    }

    /// Copies a folder's contents, less the top-level names that are `skipped`.
    pub(super) fn copy_folder(
        &self,
        from: &Readable,
        dest: &RelPath,
        overwrites: bool,
        skipped: &dyn Fn(&[u8]) -> bool,
    ) -> Result<()> {
        if !from.is_dir()? {
            return Err(
                Error::failed(format!("{} is not a folder", from.host_path().display()))
                    .remedy("copy it with a `file` asset"),
            );
        }
        let (top, own) = (from.host_path(), dest.under(self.workdir()));
        let left_out = self.left_out(from, Some(own));
        let mut pending: Vec<_> = from
            .tree
            .list(&from.path)?
            .into_iter()
            .filter(|it| !skipped(it.path.name().as_encoded_bytes()))
            .collect();
        if pending.is_empty() {
            self.staging
                .reporter
                .warn(format!("there is nothing to copy in {}", top.display()));
        }
        self.staging.write(None, |writer| {
            writer.create_dir(dest, None)?;
            while let Some(found) = pending.pop() {
                let Some(to) = found
                    .path
                    .rebase(&from.path, dest)
                    .filter(|_| !is_left_out(&from.tree, &found, &left_out))
                else {
                    continue;
                };
                let is_kept = !overwrites && writer.tree().symlink_metadata(&to)?.is_some();
                if found.is_dir()
                    && (!is_kept
                        || writer
                            .tree()
                            .metadata(&to)?
                            .is_some_and(|about| about.is_dir()))
                {
                    pending.extend(from.tree.list(&found.path)?);
                }
                if !is_kept {
                    copy_plainly(from, &found, writer, &to)?;
                }
            }
            Ok(())
        })
    }

    fn symlink(&self, asset: &Asset) -> Result<()> {
        let (link, mut target) = (
            self.in_artifact(&asset.source)?,
            PathBuf::from(self.expand(&asset.dest)),
        );
        if self.staging.tree.symlink_metadata(&link)?.is_some() {
            return Err(Error::failed(format!("cannot make the link {link}"))
                .why("something is already there"));
        }
        if asset.is_extra && target.is_relative() {
            // From the artifact's root, stored as seen from the link.
            let (from, to) = (
                link.parent().under(self.workdir()),
                self.build
                    .absolute(&self.artifact_path(), &target.to_string_lossy()),
            );
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            target = from
                .iter()
                .skip(shared)
                .map(|_| OsStr::new(".."))
                .chain(to.iter().skip(shared))
                .collect();
        }
        self.staging.write(None, |writer| {
            writer.create_link(
                &link,
                if target.as_os_str().is_empty() {
                    Path::new(".")
                } else {
                    &target
                },
            )
        })
    }

    /// Members start with the source's last segment, unless that is `.`.
    fn pack(
        &self,
        from: &Readable,
        written: &str,
        packing: PackFormat,
        dest: &RelPath,
    ) -> Result<()> {
        let is_bare = from.is_dir()?
            && matches!(
                written.trim_end_matches('/').rsplit('/').next(),
                Some("" | ".")
            );
        let host_path = from.host_path();
        let prefix = if is_bare {
            RelPath::root()
        } else {
            RelPath::root().child(host_path.file_name().unwrap_or_default())
        };
        let mut found = Vec::from_iter(
            from.chain()?
                .pop()
                .filter(|_| !is_bare)
                .map(|top| (prefix.clone(), top)),
        );
        if from.is_dir()? {
            let left_out = self.left_out(from, None);
            found.extend(
                from.tree
                    .walk(&from.path)?
                    .into_iter()
                    .filter(|it| !is_left_out(&from.tree, it, &left_out))
                    .filter_map(|it| Some((it.path.rebase(&from.path, &prefix)?, it))),
            );
        }
        let mut packed =
            tempfile::tempfile_in(self.workdir()).cannot("write in", self.workdir())?;
        Members {
            tree: &from.tree,
            entries: found,
        }
        .pack(
            packing,
            &mut packed,
            &dest.to_string(),
            self.staging.reporter,
        )?;
        packed.rewind().cannot("read", dest)?;
        self.staging
            .write(None, |writer| {
                writer.write_file(dest, Attributes::default(), packed)
            })
            .map(drop)
    }

    /// Runs the recipe's code with its variables. Only `$WORKDIR` can be written.
    pub(super) fn run_code(
        &self,
        program: &Path,
        args: &[&OsStr],
        folder: &Path,
        name: &Path,
    ) -> Result<()> {
        let build = self.build;
        let late = RuntimeVariable::ALL
            .map(|(late, name)| (name.to_owned(), self.expand(&Text(vec![Err(late)]))));
        let inputs = [
            &build.repo_root,
            &build.recipe_folder,
            &self.private_flatpak(),
        ]
        .into_iter()
        .chain(&build.outside)
        .cloned()
        .collect();
        let scratch = tempfile::tempdir_in(self.workdir().parent().unwrap_or(self.workdir()))
            .cannot("write beside", self.workdir())?;
        let confined = SandboxedCommand {
            args: args.iter().map(Into::into).collect(),
            env: build
                .variables
                .clone()
                .into_iter()
                .chain(late)
                .map(|(name, value)| (name, value.into()))
                .collect(),
            writable: vec![(build.workdir.clone(), build.workdir.clone())],
            inputs,
            scratch: Some(scratch.path().to_owned()),
            network: self.staging.plan.grants.network,
            ..SandboxedCommand::new(program, folder)
        };
        self.staging.digests.clear();
        process::run(
            confined.command(self.staging.plan.grants.no_sandbox)?,
            &name.to_string_lossy(),
            self.staging.reporter,
        )
    }
}
