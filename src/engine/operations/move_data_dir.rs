//! Moving the whole data folder to another drive.
//!
//! Everything is copied and compared in a draft folder before the setting changes, so until then
//! the old folder is the only one that counts. Old files go only if their copies are still the same.
//! A link stays at each old place, because builds, launchers and config files record those paths.

use std::{
    fs,
    os::unix::fs::{MetadataExt, symlink},
    path::{Path, PathBuf},
};

use crate::engine::{
    config::{
        settings::{Setting, SettingsFile},
        setup::Setup,
    },
    error::{Error, IoContext, Result},
    fs::{disk, lock::Lock, path, relocate, tree},
    progress::Reporter,
    store::{area::Area, swap},
    system::drives,
};

/// In the new data folder. It holds nothing but copies.
const DRAFT: &str = ".forge-tui-moving";

pub struct DataDirMove<'a> {
    pub setup: &'a Setup,
    pub to: &'a Path,
    /// The formats keep these folders in the data folder, beside their areas.
    pub format_folders: Vec<&'static str>,
    pub has_running_job: bool,
}

impl DataDirMove<'_> {
    /// Returns the bytes moved.
    pub fn run(&self, reporter: Reporter) -> Result<u64> {
        let Self { setup, to, .. } = *self;
        let (from, real) = (path::real(&setup.data_dir), path::real(to));
        let refusal = |why: &str| {
            Error::failed(format!("cannot move the data folder to {}", to.display()))
                .why(why)
                .remedy("choose another folder")
        };
        // One folder can be mounted in two places.
        let identity = |at: &Path| at.metadata().ok().map(|about| (about.dev(), about.ino()));
        if from == real || identity(&from).is_some_and(|one| identity(&real) == Some(one)) {
            return Err(refusal("it is there already"));
        }
        if from.starts_with(&real) || real.starts_with(&from) {
            return Err(refusal("one of the two lies inside the other"));
        }
        let to_text = to
            .to_str()
            .ok_or_else(|| refusal("that name is not valid UTF-8"))?;
        drives::require_present(&setup.data_dir)?;
        if let Some(lack) = drives::probe(to)?.describe_limits() {
            return Err(refusal(&lack).remedy(
                "format the card in Steam's settings, which makes it ext4, or choose another drive",
            ));
        }
        let _locks = hold_everything(self)?;

        let mut parts = disk::children(&from)?;
        parts.retain(|part| is_ours(part, &self.format_folders));
        parts
            .iter()
            .try_for_each(|part| drives::require_present(part))?;
        // A link that an earlier move left may lead to the very place that it is bound for.
        parts.retain(|part| path::real(part) != within(&real, part));
        for part in &parts {
            let dest = within(&real, part);
            if !is_free(&dest, part)? {
                return Err(
                    refusal(&format!("{} is there, with other contents", dest.display()))
                        .remedy("choose another folder, or move that one away"),
                );
            }
        }

        let size = copy(&parts, &real, reporter)?;
        let mut settings = SettingsFile::open(&setup.config_dir)?;
        let usual = settings.read()?.0.data_dir;
        settings.save(Setting::DataDir, &to_text.into())?;
        if ![&from, &real].contains(&&path::real(&usual))
            && relocate::is_folder(&usual.join("state"))
        {
            reporter.warn(format!(
                "what is installed in {0} stays there, and is listed with `--data-dir {0}`",
                usual.display()
            ));
        }
        if let Err(error) = retire(&parts, &from, &real) {
            reporter.warn(error.in_full());
        }
        Ok(size)
    }
}

fn within(folder: &Path, part: &Path) -> PathBuf {
    folder.join(part.file_name().unwrap_or_default())
}

/// Whether putting `part` at `dest` would cover nothing.
fn is_free(dest: &Path, part: &Path) -> Result<bool> {
    match dest.is_symlink() {
        true => Ok(!dest.exists() || path::real(dest) == path::real(part)),
        false => Ok(!dest.exists() || strays(dest, part)?.is_empty()),
    }
}

/// The files and links of `place` that `other` lacks, or has with other contents.
fn strays(place: &Path, other: &Path) -> Result<Vec<PathBuf>> {
    if relocate::is_folder(place) {
        // Through a link that leads back here, each file would pass for its own copy.
        if other.is_symlink() {
            return disk::children(place);
        }
        let inner = |child: &PathBuf| strays(child, &within(other, child));
        return Ok(disk::children(place)?
            .iter()
            .map(inner)
            .collect::<Result<Vec<_>>>()?
            .concat());
    }
    let holds_data = place.is_symlink() || place.is_file();
    Ok(Vec::from_iter(
        (holds_data && !relocate::are_same(place, other)?).then(|| place.into()),
    ))
}

/// Goes on from an interrupted attempt, whatever has been played or removed since.
fn copy(parts: &[PathBuf], to: &Path, reporter: Reporter) -> Result<u64> {
    let draft = to.join(DRAFT);
    for old in disk::children(&draft)? {
        match parts
            .iter()
            .find(|part| within(&draft, part) == old && !part.is_symlink())
        {
            Some(part) => prune(&old, part)?,
            None => tree::remove(&old)?,
        }
    }
    let size = parts
        .iter()
        .filter(|part| !part.is_symlink())
        .map(|it| tree::size_of(it))
        .sum();
    disk::require_space(
        to,
        u64::saturating_sub(size, tree::size_of(&draft)),
        "for the data folder",
    )?;
    fs::create_dir_all(&draft).cannot("create", &draft)?;
    let meter = reporter.meter(Some(size));
    for part in parts {
        let copy = within(&draft, part);
        match part.is_symlink() {
            // A relative link would lead elsewhere from its new place.
            true => symlink(path::real(part), &copy).cannot("link", &copy),
            false => relocate::copy_checked(part, &copy, &meter),
        }
        .map_err(|error| error.or_remedy("nothing was deleted; run it again to go on"))?;
    }
    disk::flush_drive(to)?;
    for part in parts {
        let dest = within(to, part);
        if !is_free(&dest, part)? {
            return Err(
                Error::failed(format!("{} changed during the move", dest.display()))
                    .remedy("nothing was deleted; move that away, and run it again"),
            );
        }
        tree::remove(&dest)?;
        disk::rename_durably(&within(&draft, part), &dest)?;
    }
    tree::remove(&draft).map(|()| size)
}

/// Deletes what of `copy` is no longer so in `original`.
fn prune(copy: &Path, original: &Path) -> Result<()> {
    if relocate::is_folder(copy) && relocate::is_folder(original) {
        let children = disk::children(copy)?;
        return children
            .iter()
            .try_for_each(|child| prune(child, &within(original, child)));
    }
    if relocate::are_same(copy, original)? {
        Ok(())
    } else {
        tree::remove(copy)
    }
}

/// The links go in before the slow work, so that a kill leaves no half of a folder in use.
fn retire(parts: &[PathBuf], from: &Path, to: &Path) -> Result<()> {
    let aside = tempfile::Builder::new()
        .prefix("before-move-")
        .tempdir_in(from);
    let aside = aside.cannot("tidy", from)?.keep();
    for part in parts.iter().filter(|part| !part.is_symlink()) {
        fs::rename(part, within(&aside, part)).cannot("move", part)?;
        symlink(within(to, part), part).cannot("link", part)?;
    }
    // No lock stops a Minecraft launcher or a file manager from writing during the copy.
    match strays(&aside, to)?.first() {
        None => tree::remove(&aside),
        Some(changed) => Err(Error::failed(format!(
            "the old files were kept in {}",
            aside.display()
        ))
        .why(format!("{} changed during the move", changed.display()))
        .remedy("take what you need from that folder, and delete it")),
    }
}

/// `--data-dir` may name a folder that holds other things too. Steam's scripts never move.
fn is_ours(part: &Path, format_folders: &[&'static str]) -> bool {
    let others = ["state", "profiles", "jobs", "logs"];
    Area::ALL
        .iter()
        .map(|area| area.folder())
        .chain(others)
        .chain(format_folders.iter().copied())
        .any(|name| part.ends_with(name))
}

fn hold_everything(request: &DataDirMove) -> Result<Vec<Lock>> {
    let setup = request.setup;
    let busy = |why: &str| {
        Error::failed("cannot move the data folder now")
            .why(why)
            .remedy("try again when it has ended")
    };
    if request.has_running_job {
        return Err(busy("a job is running"));
    }
    let mut locks = Vec::new();
    for target in Area::ALL
        .iter()
        .map(|area| area.targets(&setup.data_dir))
        .collect::<Result<Vec<_>>>()?
        .concat()
    {
        locks.push(Lock::exclusive(&target.job_lock())?.ok_or_else(|| busy("a job is running"))?);
        locks.push(Lock::exclusive(&target.play_lock())?.ok_or_else(|| {
            busy(&format!(
                "{} is running, and may be writing its saves",
                target.id.slug()
            ))
        })?);
        swap::recover(&target)?;
    }
    Ok(locks)
}
