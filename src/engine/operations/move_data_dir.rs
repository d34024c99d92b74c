//! Moving the whole data folder to another drive.
//!
//! Everything is copied and compared before the setting changes, so until then the old folder is
//! the only one that counts. The parts that move are the folders at its top that are forge-tui's.

use std::{
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use crate::engine::{
    Engine,
    config::settings::Setting,
    error::{Error, Result},
    formats::Formats,
    fs::{disk, lock::Lock, path, relocate},
    progress::Reporter,
    store::{area::Area, data_dir_copy, swap},
    system::drives,
};

/// These folders are neither an area nor a format's. Steam's scripts never move.
const SHARED_FOLDERS: [&str; 4] = ["state", "profiles", "jobs", "logs"];

impl Engine {
    /// Moves the data folder, with all that is installed. Returns the bytes moved.
    pub fn move_data_dir(&self, to: &Path, reporter: Reporter) -> Result<u64> {
        let formats = Formats::default();
        let from = path::real(self.data_dir());
        let real_to = path::real(to);
        check_places(&from, to)?;
        let new_setting = to
            .to_str()
            .ok_or_else(|| refusal(to, "that name is not valid UTF-8"))?;
        self.require_data_dir()?;
        if let Some(limits) = drives::probe(to)?.describe_limits() {
            return Err(refusal(to, &limits).remedy(
                "format the card in Steam's settings, which makes it ext4, or choose another drive",
            ));
        }
        let _locks = self.lock_every_target()?;

        let parts = parts_to_move(&from, to, &formats)?;
        let size = data_dir_copy::copy(&parts, &real_to, reporter)?;
        let mut settings_file = self.settings_file()?;
        let (settings, _) = settings_file.read()?;
        settings_file.save(Setting::DataDir, &new_setting.into())?;
        // With `--data-dir`, the folder that moved may not be the one that the setting named.
        let usual = path::real(&settings.data_dir);
        if usual != from && usual != real_to && relocate::is_folder(&usual.join("state")) {
            reporter.warn(format!(
                "what is installed in {0} stays there, and is listed with `--data-dir {0}`",
                settings.data_dir.display()
            ));
        }
        if let Err(error) = data_dir_copy::replace_with_links(&parts, &from, &real_to) {
            reporter.warn(error.in_full());
        }
        for format in formats.all() {
            if let Some(advice) = format.advice_after_move(&real_to) {
                reporter.warn(advice);
            }
        }
        Ok(size)
    }

    /// Keeps every job and every game from starting for as long as the locks are held.
    fn lock_every_target(&self) -> Result<Vec<Lock>> {
        if self.jobs()?.iter().any(|job| job.outcome().is_none()) {
            return Err(busy("a job is running"));
        }
        let mut locks = Vec::new();
        for area in Area::ALL {
            for target in area.targets(self.data_dir())? {
                let Some(job_lock) = Lock::exclusive(&target.job_lock())? else {
                    return Err(busy("a job is running"));
                };
                let Some(play_lock) = Lock::exclusive(&target.play_lock())? else {
                    let name = target.id.slug();
                    return Err(busy(&format!(
                        "{name} is running, and may be writing its saves"
                    )));
                };
                locks.extend([job_lock, play_lock]);
                swap::recover(&target)?;
            }
        }
        Ok(locks)
    }
}

fn check_places(from: &Path, to: &Path) -> Result<()> {
    let real_to = path::real(to);
    if from == real_to || is_same_folder(from, &real_to) {
        return Err(refusal(to, "it is there already"));
    }
    if from.starts_with(&real_to) || real_to.starts_with(from) {
        return Err(refusal(to, "one of the two lies inside the other"));
    }
    Ok(())
}

/// One folder can be mounted in two places.
fn is_same_folder(a: &Path, b: &Path) -> bool {
    match (a.metadata(), b.metadata()) {
        (Ok(a), Ok(b)) => a.dev() == b.dev() && a.ino() == b.ino(),
        _ => false,
    }
}

/// Returns the parts of `from`. It fails if one of them would cover something in `to`.
fn parts_to_move(from: &Path, to: &Path, formats: &Formats) -> Result<Vec<PathBuf>> {
    let real_to = path::real(to);
    let mut parts = disk::children(from)?;
    parts.retain(|part| is_ours(part, formats));
    for part in &parts {
        drives::require_present(part)?;
    }
    // A link that an earlier move left may lead to the very place that it is bound for.
    parts.retain(|part| path::real(part) != data_dir_copy::counterpart(&real_to, part));
    for part in &parts {
        let dest = data_dir_copy::counterpart(&real_to, part);
        if !data_dir_copy::covers_nothing(&dest, part)? {
            let why = format!("{} is there, with other contents", dest.display());
            return Err(refusal(to, &why).remedy("choose another folder, or move that one away"));
        }
    }
    Ok(parts)
}

/// `--data-dir` may name a folder that holds other things too.
fn is_ours(part: &Path, formats: &Formats) -> bool {
    let mut names = SHARED_FOLDERS.to_vec();
    names.extend(Area::ALL.map(Area::folder));
    for format in formats.all() {
        names.extend(format.profile().data_folders);
    }
    names.iter().any(|name| part.ends_with(name))
}

fn refusal(to: &Path, why: &str) -> Error {
    Error::failed(format!("cannot move the data folder to {}", to.display()))
        .why(why)
        .remedy("choose another folder")
}

fn busy(why: &str) -> Error {
    Error::failed("cannot move the data folder now")
        .why(why)
        .remedy("try again when it has ended")
}
