//! Replacing a root by its staged successor so that a kill or a power cut leaves old or new.
//!
//! With the intent on disk, the root moves to `current/tree` and `next/tree` takes its place. That
//! second rename is the commit: while `next/tree` exists [`recover`] undoes, and afterwards it
//! finishes. It may itself be killed and run again at any point.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{area::Area, json_file, target::Target};
use crate::engine::{
    error::{Error, Result},
    fs::{
        disk,
        lock::Lock,
        merge::{Journal, Merge},
        tree::{self, Tree},
    },
    progress::Reporter,
};

const DAMAGED_INTENT: &str = "a job was cut off while it switched over; copy the folder that holds \
                              that file somewhere safe, then delete the file and install again";

/// What becomes of the install that is replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outgoing {
    KeepForRollback,
    /// It is deleted, and the one kept for rollback stays.
    Discard,
    /// It is deleted together with the one kept for rollback.
    DiscardAll,
    /// The profile and the play time are deleted too.
    Purge,
}

#[derive(Serialize, Deserialize)]
struct Intent {
    outgoing: Outgoing,
    /// These changes to shared folders are made before the swap, and undone with it.
    journals: Vec<Journal>,
}

/// Makes the target's `next` its root. The caller has filled that while holding `lock`.
pub fn swap(
    target: &Target,
    lock: &Lock,
    outgoing: Outgoing,
    merges: &[Merge],
    reporter: Reporter,
) -> Result<()> {
    let root = target.root();
    Tree::create(root.parent().unwrap_or(&root))?;
    Tree::create(target.current().folder())?;
    lock.flush_drive(&target.next().tree())?;
    reporter.check()?;
    checkpoint("staged");

    let mut intent = record_intent(target, outgoing, merges)?;
    checkpoint("intent");
    let swapped = switch_over(target, &mut intent, merges, reporter);
    checkpoint("swapped");
    // This undoes a swap that failed, and finishes one that did not.
    let recovered = recover(target);
    swapped?;
    if let Err(error) = recovered {
        reporter.warn(format!("{error}; the next command will finish tidying up"));
    }
    Ok(())
}

/// Makes `merges` while `trial` runs, and undoes them unless it returns true. A kill undoes them
/// too. The caller holds the target's lock.
pub fn try_out(
    target: &Target,
    merges: &[Merge],
    reporter: Reporter,
    trial: impl FnOnce() -> bool,
) -> Result<()> {
    let was_staged = target.next().tree().exists();
    Tree::create(&target.next().tree())?;
    let mut intent = record_intent(target, Outgoing::Discard, merges)?;
    let merged = apply_merges(target, &mut intent, merges, reporter);
    if merged.is_ok() && trial() {
        tree::remove(&target.intent_file())?;
        for journal in &intent.journals {
            journal.finish(&target.data_dir)?;
        }
    }
    let recovered = recover(target);
    merged?;
    recovered?;
    if !was_staged {
        tree::remove(target.next().folder())?;
    }
    Ok(())
}

fn record_intent(target: &Target, outgoing: Outgoing, merges: &[Merge]) -> Result<Intent> {
    let mut journals = Vec::new();
    for (index, merge) in merges.iter().enumerate() {
        let name = format!("{}-{index}", target.id.slug());
        journals.push(Journal::new(merge, &target.data_dir, &name));
    }
    let intent = Intent { outgoing, journals };
    json_file::save(&target.intent_file(), &intent)?;
    Ok(intent)
}

fn switch_over(
    target: &Target,
    intent: &mut Intent,
    merges: &[Merge],
    reporter: Reporter,
) -> Result<()> {
    apply_merges(target, intent, merges, reporter)?;
    rename_if_present(&target.root(), &target.current().tree())?;
    checkpoint("moved-aside");
    disk::rename_durably(&target.next().tree(), &target.root())
}

fn apply_merges(
    target: &Target,
    intent: &mut Intent,
    merges: &[Merge],
    reporter: Reporter,
) -> Result<()> {
    if merges.is_empty() {
        return Ok(());
    }
    for (journal, merge) in intent.journals.iter_mut().zip(merges) {
        journal.prepare(merge, reporter)?;
    }
    checkpoint("prepared");
    reporter.check()?;
    json_file::save(&target.intent_file(), intent)?;
    for journal in &intent.journals {
        journal.apply(&target.data_dir, || checkpoint("merging"))?;
    }
    Ok(())
}

/// Finishes or undoes an interrupted swap. The caller holds the target's lock.
pub fn recover(target: &Target) -> Result<()> {
    let intent_file = target.intent_file();
    if let Some(intent) = json_file::load_with_remedy(&intent_file, DAMAGED_INTENT)? {
        if target.next().tree().exists() {
            undo(target, &intent)?;
        } else {
            finish(target, &intent)?;
        }
        tree::remove(&intent_file)?;
        disk::flush_parent(&intent_file);
        checkpoint("settled");
    }
    tree::remove(&target.trash())
}

/// Recovers every target whose job died, and returns the errors of those that it could not.
pub fn recover_all(data_dir: &Path) -> Vec<Error> {
    let mut errors = Vec::new();
    for area in Area::ALL {
        // Every command comes here first, so an area that cannot be listed is left to those that
        // read it, which say so.
        for target in area.targets(data_dir).unwrap_or_default() {
            if let Err(error) = recover_if_abandoned(&target) {
                errors.push(error);
            }
        }
    }
    errors
}

fn recover_if_abandoned(target: &Target) -> Result<()> {
    if !target.intent_file().exists() && !target.trash().exists() {
        return Ok(());
    }
    match Lock::try_exclusive(&target.job_lock())? {
        Some(_lock) => recover(target),
        None => Ok(()),
    }
}

fn undo(target: &Target, intent: &Intent) -> Result<()> {
    rename_if_present(&target.current().tree(), &target.root())?;
    for journal in intent.journals.iter().rev() {
        journal.undo(&target.data_dir)?;
    }
    Ok(())
}

fn finish(target: &Target, intent: &Intent) -> Result<()> {
    if target.next().folder().exists() {
        advance_generations(target, intent.outgoing)?;
    }
    if matches!(intent.outgoing, Outgoing::DiscardAll | Outgoing::Purge) {
        discard(target, target.previous().folder())?;
        // This succeeds only if nothing of the user's was left in it.
        let _ = std::fs::remove_dir(target.root());
    }
    if intent.outgoing == Outgoing::Purge {
        tree::remove(&target.profile())?;
        tree::remove(&target.play_file())?;
        tree::remove(target.current().folder())?;
    }
    for journal in &intent.journals {
        journal.finish(&target.data_dir)?;
    }
    Ok(())
}

/// Makes `next` the current generation, and keeps or discards the one that was.
fn advance_generations(target: &Target, outgoing: Outgoing) -> Result<()> {
    let current = target.current();
    if outgoing == Outgoing::KeepForRollback && current.tree().exists() {
        let previous = target.previous();
        discard(target, previous.folder())?;
        checkpoint("previous-dropped");
        disk::rename_durably(current.folder(), previous.folder())?;
    } else {
        discard(target, current.folder())?;
    }
    checkpoint("retired");
    disk::rename_durably(target.next().folder(), current.folder())?;
    checkpoint("recorded");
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
        disk::rename_durably(from, to)?;
    }
    Ok(())
}

/// Lets the tests kill the process at a named moment. Release builds have no such switch.
fn checkpoint(name: &str) {
    if cfg!(debug_assertions) && std::env::var_os("FORGE_TUI_KILL_AT").is_some_and(|at| at == name)
    {
        let _ = nix::sys::signal::raise(nix::sys::signal::Signal::SIGKILL);
    }
}
