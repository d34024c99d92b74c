//! Moving the whole data folder to another drive.
//!
//! Everything is copied and compared before the setting changes, and deleted only after. A link
//! stays at each old place, because builds, launchers and config files have recorded those paths.

use std::{
    fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
};

use super::target::Area;
use crate::engine::{
    error::{Error, IoContext, Result},
    host::{
        disk::{self, Lock},
        drives, path, relocate, tree,
        watch::Watch,
    },
    run::{jobs, swap},
    settings::{Setting, SettingsFile},
    setup::Setup,
    steam,
};

/// Returns the bytes moved.
pub fn move_data(setup: &Setup, to: &Path, watch: Watch) -> Result<u64> {
    let (from, real) = (path::real(&setup.data_dir), path::real(to));
    let refusal = |why: &str| {
        Error::failed(format!("cannot move the data folder to {}", to.display()))
            .why(why)
            .remedy("choose another folder")
    };
    if from.starts_with(&real) || real.starts_with(&from) {
        return Err(refusal(if from == real {
            "it is there already"
        } else {
            "one of the two lies inside the other"
        }));
    }
    let to_text = to.to_str().ok_or_else(|| refusal("that name is not valid UTF-8"))?;
    drives::require_present(&setup.data_dir)?;
    if let Some(lack) = drives::probe(to)?.lack() {
        return Err(refusal(&lack).remedy(
            "format the card in Steam's settings, which makes it ext4, or choose another drive",
        ));
    }
    let _locks = hold_everything(setup)?;

    let mut parts = disk::children(&from)?;
    parts.retain(|part| is_ours(part) && !part.ends_with(steam::FOLDER));
    let place = |part: &PathBuf| real.join(part.file_name().unwrap_or_default());
    let size: u64 = parts.iter().map(|part| tree::size_of(part)).sum();
    disk::require_space(&real, size.saturating_sub(tree::size_of(&real)), "for the data folder")?;
    fs::create_dir_all(&real).cannot("create", &real)?;
    let meter = watch.meter(Some(size));
    for (part, dest) in parts.iter().map(|part| (part, place(part))) {
        // What an earlier move away from there left behind.
        if dest.is_symlink() && (!dest.exists() || path::real(&dest) == path::real(part)) {
            fs::remove_file(&dest).cannot("replace", &dest)?;
        }
        relocate::copy_checked(part, &dest, &meter)
            .map_err(|error| error.or_remedy("nothing was deleted; run it again to go on"))?;
    }
    disk::flush_drive(&real)?;
    SettingsFile::open(&setup.config_dir)?.save(Setting::DataDir, &to_text.into())?;

    for part in &parts {
        if let Err(error) =
            tree::remove(part).and_then(|()| symlink(place(part), part).cannot("link", part))
        {
            watch.warn(format!("{error}; all of it is in {} now", to.display()));
        }
    }
    if real.join("retrodeck").exists() {
        watch.warn(
            "run `forge-tui component prepare all postmove`, so that components use the new paths",
        );
    }
    Ok(size)
}

/// `--data-dir` may name a folder that holds other things too.
fn is_ours(part: &Path) -> bool {
    let others = ["state", "profiles", "roms", "jobs", "logs", "packs", "computer", "retrodeck"];
    Area::ALL.iter().map(|area| area.folder()).chain(others).any(|name| part.ends_with(name))
}

fn hold_everything(setup: &Setup) -> Result<Vec<Lock>> {
    let busy = |why: &str| {
        Error::failed("cannot move the data folder now")
            .why(why)
            .remedy("try again when it has ended")
    };
    if jobs::list(&setup.data_dir)?.iter().any(|job| job.outcome().is_none()) {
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
            busy(&format!("{} is running, and may be writing its saves", target.id.slug()))
        })?);
        swap::settle(&target)?;
    }
    Ok(locks)
}
