//! This module applies a recipe's assets, each of which copies, makes, packs, deletes or runs
//! something.

use std::{
    ffi::OsString,
    io::Seek,
    path::{Path, PathBuf},
};

use super::{
    builder::Builder,
    confined_reads::{self, ReadablePath},
    step::BuildAsset,
};
use crate::engine::{
    archive::pack::{Members, PackFormat},
    error::{Error, IoContext, Result},
    formats::components::recipe::entry::AssetKind,
    fs::{copy, path::RelPath},
    process,
};

/// This sources the file `$1`. The file is not `$0`, by which a script tells that it was run.
const SOURCE_COMMAND: &str = r#"file=$1; shift; source "$file""#;

impl Builder<'_> {
    pub(super) fn apply_asset(&self, asset: &BuildAsset) -> Result<()> {
        match &asset.kind {
            AssetKind::File => {
                let source = self.asset_source(asset)?;
                let folder = self.writable_from_artifact(&asset.dest)?;
                self.copy_file(&source, &folder.child(source.path.name()))
            }
            AssetKind::Rename => self.rename(asset),
            AssetKind::Dir { existing, skipped } => {
                let source = self.asset_source(asset)?;
                let dest = self.writable_from_artifact(&asset.dest)?;
                self.copy_folder(&source, &dest, *existing, *skipped)
            }
            AssetKind::Create => self.create_file(asset),
            AssetKind::Symlink => self.create_link(asset),
            AssetKind::Pack { format, extension } => self.pack(asset, *format, extension),
            AssetKind::Cleanup { is_dir } => self.delete(asset, *is_dir),
            AssetKind::Script { is_sourced } => self.run_script(asset, *is_sourced),
        }
    }

    /// Finds the asset's `source`. A relative one is under what was extracted, except that the
    /// older dialect's `extras` copy from `$WORKDIR`.
    fn asset_source(&self, asset: &BuildAsset) -> Result<ReadablePath> {
        let is_copy = matches!(
            asset.kind,
            AssetKind::File | AssetKind::Rename | AssetKind::Dir { .. }
        );
        let base = if asset.is_extra && is_copy {
            self.workdir()
        } else {
            &self.state.extracted
        };
        self.find_existing(base, &self.expand(&asset.source))
    }

    /// Returns the asset's `dest` as the path of a file. The artifact's root cannot be replaced,
    /// so what is sent there keeps its name.
    fn file_dest(&self, asset: &BuildAsset, source: &ReadablePath) -> Result<RelPath> {
        let dest = self.writable_from_artifact(&asset.dest)?;
        if dest == self.build.artifact() {
            return Ok(dest.child(source.host_path().file_name().unwrap_or_default()));
        }
        Ok(dest)
    }

    /// Moves the source to `dest`. One that is outside `$WORKDIR` is copied instead.
    fn rename(&self, asset: &BuildAsset) -> Result<()> {
        let source = self.asset_source(asset)?;
        let is_dir = source.is_dir()?;
        let dest = if is_dir {
            self.writable_from_artifact(&asset.dest)?
        } else {
            self.file_dest(asset, &source)?
        };
        if let Ok(movable) = self.build.writable_path(&source.host_path()) {
            copy::move_path(&self.staging.tree, &movable, &dest, self.staging.reporter)
        } else if is_dir {
            self.copy_whole_folder(&source, &dest)
        } else {
            self.copy_file(&source, &dest)
        }
    }

    /// Writes `contents` and a newline. With no contents, it only makes sure that the file exists.
    fn create_file(&self, asset: &BuildAsset) -> Result<()> {
        let mut contents = self.expand(&asset.contents);
        let dest = self.writable_from_artifact(&asset.dest)?;
        if !contents.is_empty() {
            contents.push('\n');
        } else if self.staging.tree.metadata(&dest)?.is_some() {
            return Ok(());
        }
        self.staging.write_file(&dest, contents.as_bytes(), None)?;
        Ok(())
    }

    /// Makes a link at the asset's `source`, whose text is the asset's `dest`.
    fn create_link(&self, asset: &BuildAsset) -> Result<()> {
        let link = self.writable_from_artifact(&asset.source)?;
        if self.staging.tree.contains(&link)? {
            return Err(Error::failed(format!("cannot make the link {link}"))
                .why("something is already there"));
        }
        let written = self.expand(&asset.dest);
        let mut target = PathBuf::from(&written);
        if asset.is_extra && target.is_relative() {
            // The older dialect gives the target as seen from the artifact's root.
            let artifact = self.build.artifact_path();
            let absolute = self.build.absolute_path(&artifact, &written);
            target = relative_path(&link.parent().under(self.workdir()), &absolute);
        }
        if target.as_os_str().is_empty() {
            target = PathBuf::from(".");
        }
        self.staging
            .write(None, |writer| writer.create_link(&link, &target))
    }

    fn pack(&self, asset: &BuildAsset, format: PackFormat, extension: &str) -> Result<()> {
        let source = self.asset_source(asset)?;
        let suffix = format!(".{extension}");
        let dest = self.file_dest(asset, &source)?.with_suffix(&suffix);
        let members = self.archive_members(&source, &self.expand(&asset.source))?;
        let mut archive =
            tempfile::tempfile_in(self.workdir()).cannot("write in", self.workdir())?;
        let name = dest.to_string();
        members.pack(format, &mut archive, &name, self.staging.reporter)?;
        archive.rewind().cannot("read", &dest)?;
        self.staging.write_file(&dest, archive, None)?;
        Ok(())
    }

    /// Lists what goes into an archive of `source`, which the recipe spells as `written`. The
    /// members' names start with the source's last segment, unless that is `.`.
    fn archive_members<'a>(&self, source: &'a ReadablePath, written: &str) -> Result<Members<'a>> {
        let tree = &source.tree;
        let is_dir = source.is_dir()?;
        let last_segment = written.trim_end_matches('/').rsplit('/').next();
        let is_contents_only = is_dir && matches!(last_segment, Some("" | "."));
        let prefix = if is_contents_only {
            RelPath::root()
        } else {
            RelPath::root().child(source.host_path().file_name().unwrap_or_default())
        };

        let mut entries = Vec::new();
        let mut chain = confined_reads::link_chain(tree, &source.path)?;
        if !is_contents_only && let Some(top) = chain.pop() {
            entries.push((prefix.clone(), top));
        }
        if is_dir {
            let exclusions = self.exclusions(source, None);
            for entry in tree.walk(&source.path)? {
                if !exclusions.contains(tree, &entry)
                    && let Some(name) = entry.path.rebase(&source.path, &prefix)
                {
                    entries.push((name, entry));
                }
            }
        }
        Ok(Members { tree, entries })
    }

    fn delete(&self, asset: &BuildAsset, may_be_dir: bool) -> Result<()> {
        let source = self.asset_source(asset)?;
        let path = self.build.writable_path(&source.host_path())?;
        let metadata = self.staging.tree.symlink_metadata(&path)?;
        if path.is_root() {
            return Err(Error::failed("refused to delete the whole of $WORKDIR"));
        }
        if !may_be_dir && metadata.is_some_and(|metadata| metadata.is_dir()) {
            return Err(Error::failed(format!("{path} is a folder")).remedy("use `cleanup-dir`"));
        }
        self.staging.tree.remove(&path)
    }

    /// Runs a script with bash. One that is not sourced gets the asset's `contents` as `$1`.
    fn run_script(&self, asset: &BuildAsset, is_sourced: bool) -> Result<()> {
        let script = self.asset_source(asset)?;
        // Bash gets only a path, so this checks that the path stays inside its root.
        script.open()?;
        let mut args: Vec<OsString> = Vec::new();
        if is_sourced {
            args.extend(["-c", SOURCE_COMMAND, "bash"].map(OsString::from));
        }
        args.push(script.host_path().into());
        let contents = self.expand(&asset.contents);
        if !is_sourced && !contents.is_empty() {
            args.push(contents.into());
        }
        let bash = process::require("bash")?;
        let name = script.path.name().to_string_lossy();
        self.run_code(&bash, args, &self.build.repo_root, &name)
    }
}

/// Returns the path that leads from the folder `from` to `to`. Both must be absolute.
fn relative_path(from: &Path, to: &Path) -> PathBuf {
    let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
    let mut path = PathBuf::new();
    for _ in from.iter().skip(shared) {
        path.push("..");
    }
    path.extend(to.iter().skip(shared));
    path
}
