//! Replacing a root by its staged successor so that a kill or a power cut leaves old or new.
//!
//! With the intent on disk, the root moves to `current/tree` and `next/tree` takes its place. That
//! second rename is the commit: while `next/tree` exists [`recover`] undoes, and afterwards it
//! finishes. It may itself be killed and run again at any point.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{area::Area, target::Target};
use crate::engine::{
    error::Result,
    fs::{
        disk,
        lock::Lock,
        merge::{Journal, Merge},
        tree::{self, Tree},
    },
    progress::Reporter,
    store,
};

/// What becomes of the install that is replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outgoing {
    KeepForRollback,
    /// The one kept for rollback stays.
    Discard,
    DiscardAll,
    /// The profile and the play time go too.
    Purge,
}

#[derive(Serialize, Deserialize)]
struct Intent {
    outgoing: Outgoing,
    /// Changes to shared folders, made before the swap and undone with it.
    journals: Vec<Journal>,
}

/// The caller has filled `next` while holding `lock`, the target's.
pub fn swap(
    target: &Target,
    lock: &Lock,
    outgoing: Outgoing,
    merges: &[Merge],
    reporter: Reporter,
) -> Result<()> {
    let (root, staged) = (target.root(), target.next().tree());
    Tree::create(root.parent().unwrap_or(&root))?;
    Tree::create(target.current().folder())?;
    lock.flush_drive(&staged)?;
    reporter.check()?;
    checkpoint("staged");

    let mut intent = intend(target, outgoing, merges)?;
    checkpoint("intent");
    let swapped = merge(target, &mut intent, merges, reporter).and_then(|()| {
        rename_if_present(&root, &target.current().tree())?;
        checkpoint("moved-aside");
        disk::rename_durably(&staged, &root)
    });
    checkpoint("swapped");
    if swapped.is_err() {
        return swapped.and(recover(target));
    }
    if let Err(error) = recover(target) {
        reporter.warn(format!("{error}; the next command will finish tidying up"));
    }
    Ok(())
}

/// Makes `merges` while `trial` runs, and undoes them unless it returns true, as a kill does too.
/// The caller holds the target's lock.
pub fn try_out(
    target: &Target,
    merges: &[Merge],
    reporter: Reporter,
    trial: impl FnOnce() -> bool,
) -> Result<()> {
    let is_staged = target.next().tree().exists();
    Tree::create(&target.next().tree())?;
    let mut intent = intend(target, Outgoing::Discard, merges)?;
    let must_stay = merge(target, &mut intent, merges, reporter).map(|()| trial());
    if must_stay == Ok(true) {
        tree::remove(&target.intent_file())?;
        intent
            .journals
            .iter()
            .try_for_each(|journal| journal.finish(&target.data_dir))?;
    }
    must_stay.and(recover(target))?;
    if is_staged {
        Ok(())
    } else {
        tree::remove(target.next().folder())
    }
}

fn intend(target: &Target, outgoing: Outgoing, merges: &[Merge]) -> Result<Intent> {
    let open = |(index, merge)| {
        Journal::new(
            merge,
            &target.data_dir,
            &format!("{}-{index}", target.id.slug()),
        )
    };
    let intent = Intent {
        outgoing,
        journals: merges.iter().enumerate().map(open).collect(),
    };
    store::save(&target.intent_file(), &intent).map(|()| intent)
}

fn merge(target: &Target, intent: &mut Intent, merges: &[Merge], reporter: Reporter) -> Result<()> {
    if merges.is_empty() {
        return Ok(());
    }
    intent
        .journals
        .iter_mut()
        .zip(merges)
        .try_for_each(|(journal, merge)| journal.prepare(merge, reporter))?;
    checkpoint("prepared");
    reporter.check()?;
    store::save(&target.intent_file(), intent)?;
    intent
        .journals
        .iter()
        .try_for_each(|journal| journal.apply(&target.data_dir, || checkpoint("merging")))
}

/// Finishes or undoes an interrupted swap. The caller holds the target's lock.
pub fn recover(target: &Target) -> Result<()> {
    if let Some(Intent { outgoing, journals }) = store::load(&target.intent_file())? {
        if target.next().tree().exists() {
            rename_if_present(&target.current().tree(), &target.root())?;
            journals
                .iter()
                .rev()
                .try_for_each(|journal| journal.undo(&target.data_dir))?;
        } else {
            finish(target, outgoing)?;
            journals
                .iter()
                .try_for_each(|journal| journal.finish(&target.data_dir))?;
        }
        tree::remove(&target.intent_file())?;
        disk::flush_parent(&target.intent_file());
        checkpoint("settled");
    }
    tree::remove(&target.trash())
}

/// Settles every target whose job died. Returns what could not be.
pub fn recover_all(data_dir: &Path) -> Vec<crate::engine::error::Error> {
    let targets = Area::ALL
        .iter()
        .flat_map(|area| area.targets(data_dir).unwrap_or_default());
    let unsettled =
        targets.filter(|target| target.intent_file().exists() || target.trash().exists());
    let attempt = |target: Target| match Lock::try_exclusive(&target.job_lock())? {
        Some(_lock) => recover(&target),
        None => Ok(()),
    };
    unsettled
        .filter_map(|target| attempt(target).err())
        .collect()
}

fn finish(target: &Target, outgoing: Outgoing) -> Result<()> {
    let (current, previous, next) = (target.current(), target.previous(), target.next());
    if next.folder().exists() {
        if outgoing == Outgoing::KeepForRollback && current.tree().exists() {
            discard(target, previous.folder())?;
            checkpoint("previous-dropped");
            disk::rename_durably(current.folder(), previous.folder())?;
        } else {
            discard(target, current.folder())?;
        }
        checkpoint("retired");
        disk::rename_durably(next.folder(), current.folder())?;
        checkpoint("recorded");
    }
    if matches!(outgoing, Outgoing::DiscardAll | Outgoing::Purge) {
        discard(target, previous.folder())?;
        // Succeeds only if nothing of the user's was left in it.
        let _ = std::fs::remove_dir(target.root());
    }
    if outgoing == Outgoing::Purge {
        [
            target.profile(),
            target.play_file(),
            current.folder().to_owned(),
        ]
        .iter()
        .try_for_each(|path| tree::remove(path))?;
    }
    Ok(())
}

/// Takes `folder` away in one step, so that half of it is never mistaken for the whole.
pub fn discard(target: &Target, folder: &Path) -> Result<()> {
    if folder.exists() {
        tree::remove(&target.trash())?;
        disk::rename_durably(folder, &target.trash())?;
    }
    Ok(())
}

fn rename_if_present(from: &Path, to: &Path) -> Result<()> {
    if from.symlink_metadata().is_ok() {
        disk::rename_durably(from, to)
    } else {
        Ok(())
    }
}

/// Lets the tests kill the process at a named moment. Release builds have no such switch.
fn checkpoint(name: &str) {
    if cfg!(debug_assertions) && std::env::var_os("FORGE_TUI_KILL_AT").is_some_and(|at| at == name)
    {
        let _ = nix::sys::signal::raise(nix::sys::signal::Signal::SIGKILL);
    }
}
