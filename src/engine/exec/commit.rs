//! A job's last step, which records the staged files, brings the user's along, and swaps.
//!
//! Install, repair, rollback and uninstall differ only in what was staged and what is recorded.

use super::preserve_user_files::PreserveUserFiles;
use crate::engine::{
    config::{library_location::LibraryLocation, settings::SettingsFile},
    error::{Error, Result},
    formats::StepRunner,
    fs::{lock::Lock, tree::Tree},
    plan::{Commit, RootContents},
    staging::Staging,
    store::{
        manifest::FileManifest,
        receipt::{Provenance, Receipt},
        swap::{self, Outgoing},
    },
    text,
};

/// What is saved beside the new root.
#[derive(Default)]
struct Records {
    receipt: Option<Receipt>,
    manifest: FileManifest,
}

pub fn commit(staging: &Staging, commit: &Commit, formats: &StepRunner) -> Result<()> {
    let Staging {
        target, reporter, ..
    } = staging;
    let mut records = make_records(staging, &commit.contents, formats.sources())?;
    let outgoing = decide_outgoing(staging, commit, &records.manifest)?;

    // The game may have been started while the job was building.
    let awaited = format!("{} to be closed", staging.plan.name);
    let _play_lock = Lock::wait(&target.play_lock(), &awaited, *reporter)?;
    staging.require_data_folder()?;
    if commit.contents != RootContents::Unlisted {
        preserve_user_files(staging, &commit.contents, &mut records)?;
    }
    staging.require_data_folder()?;
    target
        .next()
        .save(records.receipt.as_ref(), &records.manifest)?;
    if let RootContents::UserFilesOnly(owner) = &commit.contents {
        target.next().save_owner(owner)?;
    }
    let merges = formats.merges(staging.setup)?;
    swap::swap(target, staging.lock, outgoing, &merges, *reporter)?;

    if let Some(location) = &commit.adds_library {
        add_library(staging, location)?;
    }
    Ok(())
}

fn make_records(
    staging: &Staging,
    contents: &RootContents,
    sources: &[Provenance],
) -> Result<Records> {
    match contents {
        RootContents::Installed(receipt) | RootContents::Repaired(receipt) => {
            let resolved_version = sources.first().and_then(|source| source.version.clone());
            let receipt = Receipt {
                grants: staging.plan.grants,
                installed_at: jiff::Timestamp::now(),
                version: resolved_version.or(receipt.version.clone()),
                sources: sources.to_vec(),
                ..Receipt::clone(receipt)
            };
            Ok(Records {
                receipt: Some(receipt),
                manifest: FileManifest::from_tree(
                    &staging.tree,
                    &staging.digests,
                    staging.reporter,
                )?,
            })
        }
        RootContents::Restored => {
            let previous = staging.target.previous();
            let Some(receipt) = previous.receipt()? else {
                return Err(Error::failed("the earlier install is no longer there"));
            };
            Ok(Records {
                receipt: Some(receipt),
                manifest: previous.manifest()?,
            })
        }
        RootContents::UserFilesOnly(_) | RootContents::Unlisted => Ok(Records::default()),
    }
}

/// Returns what the planner stated, corrected by what could not be known until now.
fn decide_outgoing(staging: &Staging, commit: &Commit, staged: &FileManifest) -> Result<Outgoing> {
    match commit.contents {
        // Without a receipt the root holds only saves, which are nothing to roll back to.
        RootContents::Installed(_) if staging.target.current().receipt()?.is_none() => {
            Ok(Outgoing::Discard)
        }
        RootContents::Repaired(_) if have_sources_changed(staging, staged)? => {
            staging.reporter.warn(
                "its sources have changed since it was installed, so the repair has updated it; \
                 a rollback undoes that",
            );
            Ok(Outgoing::KeepForRollback)
        }
        _ => Ok(commit.outgoing),
    }
}

fn have_sources_changed(staging: &Staging, rebuilt: &FileManifest) -> Result<bool> {
    let old = staging.target.current().manifest()?;
    // What the recipe's own code makes may differ from run to run.
    if !staging.plan.code().is_empty() {
        return Ok(false);
    }
    for (path, record) in &old.files {
        let is_same = rebuilt
            .files
            .get(path)
            .is_some_and(|new| new.same_contents(record));
        if !is_same && !old.offered.contains(path) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn preserve_user_files(
    staging: &Staging,
    contents: &RootContents,
    records: &mut Records,
) -> Result<()> {
    let Some(root) = Tree::open_if_present(&staging.target.root())? else {
        return Ok(());
    };
    let Records { receipt, manifest } = records;
    let old_receipt = staging.target.current().receipt()?;
    let old_manifest = staging.target.current().manifest()?;
    let receipts = old_receipt.iter().chain(receipt.iter());
    let entries = receipt.iter().flat_map(|receipt| &receipt.entries);
    let rules = PreserveUserFiles {
        root: &root,
        old: &old_manifest,
        user_paths: receipts.flat_map(|receipt| &receipt.user_paths).collect(),
        entries: entries.map(|entry| &entry.path).collect(),
        repairing: matches!(contents, RootContents::Repaired(_)),
        reporter: staging.reporter,
    };
    let preserved = staging.write(None, |writer| rules.run(writer, manifest))?;
    if receipt.is_none() {
        // What these were as shipped tells a later install whether its release changed them.
        manifest.files = old_manifest.files;
        manifest.files.retain(|path, _| preserved.contains(path));
    }
    if !preserved.is_empty() {
        staging.reporter.note(format!(
            "kept your own files in {}",
            text::path(root.path())
        ));
    }
    Ok(())
}

fn add_library(staging: &Staging, location: &LibraryLocation) -> Result<()> {
    if staging.setup.libraries.contains(location) {
        return Ok(());
    }
    SettingsFile::open(&staging.setup.config_dir)?.edit_libraries(|libraries| {
        libraries.retain(|other| other != location);
        libraries.push(location.clone());
    })
}
