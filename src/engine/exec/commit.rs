//! A job's last step: record the staged files, bring the user's along, and swap.
//!
//! Install, repair, rollback and uninstall differ only in what was staged and what is recorded.

use super::{actions::Stage, preserve_user_files::PreserveUserFiles};
use crate::engine::{
    config::settings::SettingsFile,
    error::{Error, Result},
    fs::{disk::Lock, tree::Tree},
    plan::{Commit, Goal},
    store::{
        manifest::{FileManifest, FileRecord},
        receipt::{Owner, Receipt},
        swap::{self, Outgoing},
    },
    text,
};

pub fn commit(stage: &Stage, how: &Commit) -> Result<()> {
    let (target, reporter) = (stage.target, stage.reporter);
    let staged = || FileManifest::of(&stage.tree, &stage.digests, reporter);
    let fresh = |receipt: &Receipt| Receipt {
        grants: stage.plan.grants,
        installed_at: jiff::Timestamp::now(),
        version: stage
            .built
            .sources
            .first()
            .and_then(|source| source.version.clone())
            .or(receipt.version.clone()),
        sources: stage.built.sources.clone(),
        ..receipt.clone()
    };
    let (receipt, mut manifest, outgoing) = match how {
        Commit::Install(receipt) => {
            // Without a receipt the root holds only saves, which are nothing to roll back to.
            let outgoing = target
                .current()
                .receipt()?
                .map_or(Outgoing::Discard, |_| Outgoing::KeepForRollback);
            (Some(fresh(receipt)), staged()?, outgoing)
        }
        Commit::Instance { gone: false } if matches!(stage.plan.request.goal, Goal::Repair(_)) => {
            (None, FileManifest::default(), Outgoing::Discard)
        }
        Commit::Record => (None, FileManifest::default(), Outgoing::Discard),
        Commit::Instance { gone: false } => {
            (None, FileManifest::default(), Outgoing::KeepForRollback)
        }
        Commit::Repair(receipt) => {
            let rebuilt = staged()?;
            let outgoing = after_repair(stage, &rebuilt)?;
            (Some(fresh(receipt)), rebuilt, outgoing)
        }
        Commit::Rollback => {
            let gone = || Error::failed("the earlier install is no longer there");
            let receipt = target.previous().receipt()?.ok_or_else(gone)?;
            (
                Some(receipt),
                target.previous().manifest()?,
                Outgoing::KeepForRollback,
            )
        }
        Commit::Uninstall | Commit::Library(_) | Commit::Shared => {
            (None, FileManifest::default(), Outgoing::DiscardAll)
        }
        Commit::Purge | Commit::Instance { gone: true } => {
            (None, FileManifest::default(), Outgoing::Purge)
        }
    };

    // The game may have been started while the job was building.
    let _alone = Lock::wait(
        &target.play_lock(),
        &format!("{} to be closed", stage.plan.name),
        reporter,
    )?;
    stage.require_data_folder()?;
    if matches!(
        how,
        Commit::Install(_) | Commit::Repair(_) | Commit::Rollback | Commit::Uninstall
    ) {
        keep_users_files(stage, how, receipt.as_ref(), &mut manifest)?;
    }
    stage.require_data_folder()?;
    target.next().save(receipt.as_ref(), &manifest)?;
    if let (Commit::Uninstall, Some(item)) = (how, stage.plan.request.goal.item()) {
        target.next().save_owner(&Owner {
            item: item.clone(),
            name: stage.plan.name.clone(),
        })?;
    }
    swap::swap(
        target,
        stage.lock,
        outgoing,
        &[stage.merges.clone(), stage.pending.merges(stage.setup)?].concat(),
        reporter,
    )?;

    if let Commit::Library(location) = how
        && !stage.setup.libraries.contains(location)
    {
        SettingsFile::open(&stage.setup.config_dir)?.edit_libraries(|all| {
            all.retain(|other| other != location);
            all.push(location.clone());
        })?;
    }
    Ok(())
}

/// Where the sources have changed since the install, a repair is an update, and can be undone as one.
fn after_repair(stage: &Stage, rebuilt: &FileManifest) -> Result<Outgoing> {
    let old = stage.target.current().manifest()?;
    let is_same = |(path, record): (_, &FileRecord)| {
        old.offered.contains(path)
            || rebuilt
                .files
                .get(path)
                .is_some_and(|new| new.same_contents(record))
    };
    // What the recipe's own code makes may differ from run to run.
    if old.files.iter().all(is_same) || !stage.plan.all_code().is_empty() {
        return Ok(Outgoing::Discard);
    }
    stage.reporter.warn("its sources have changed since it was installed, so the repair has updated it; a rollback undoes that");
    Ok(Outgoing::KeepForRollback)
}

fn keep_users_files(
    stage: &Stage,
    how: &Commit,
    new: Option<&Receipt>,
    manifest: &mut FileManifest,
) -> Result<()> {
    let Some(root) = Tree::open_if_present(&stage.target.root())? else {
        return Ok(());
    };
    let (installed, old) = (
        stage.target.current().receipt()?,
        stage.target.current().manifest()?,
    );
    let carry = PreserveUserFiles {
        root: &root,
        old: &old,
        user_paths: installed
            .iter()
            .chain(new)
            .flat_map(|receipt| &receipt.user_paths)
            .collect(),
        entries: new
            .iter()
            .flat_map(|receipt| &receipt.entries)
            .map(|entry| &entry.path)
            .collect(),
        repairing: matches!(how, Commit::Repair(_)),
        reporter: stage.reporter,
    };
    let carried = stage.write(None, |writer| carry.run(writer, manifest))?;
    if new.is_none() {
        // What these were as shipped tells a later install whether its release changed them.
        manifest.files = old.files.clone();
        manifest.files.retain(|path, _| carried.contains(path));
    }
    if !carried.is_empty() {
        stage.reporter.note(format!(
            "kept your own files in {}",
            text::path(root.path())
        ));
    }
    Ok(())
}
