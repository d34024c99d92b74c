//! What each shared action does in the staging folder.

use std::path::Path;

use super::commit;
use crate::engine::{
    error::Result,
    formats::StepRunner,
    fs::{
        copy::{self, CopyMethod},
        hash::{Algorithm, Checksum},
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
    },
    plan::{Action, Step},
    progress::StepResult,
    recipe::library_file::LibraryFile,
    staging::Staging,
    text,
};

/// Carries out one step. `later` are the steps that follow it.
pub fn perform<'a>(
    action: &Action,
    later: &[Step],
    staging: &Staging<'a>,
    formats: &mut StepRunner<'a>,
) -> Result<StepResult> {
    match action {
        Action::Format(step) => return formats.run(step, staging),
        Action::Fetch { download, dest } => {
            let size = staging.fetch(download, dest, later)?;
            return Ok(StepResult::DoneWithNote(text::bytes(size)));
        }
        Action::Extract {
            src,
            dest,
            plain_only,
        } => {
            let files = text::count(staging.extract(src, dest, *plain_only)?, "file");
            staging
                .reporter
                .note(format!("unpacked {files} into {dest}"));
            return Ok(StepResult::DoneWithNote(files));
        }
        Action::Seed { folder, names } => seed(staging, folder, names)?,
        Action::CloneInstall => clone_install(staging)?,
        Action::RestorePrevious => restore_previous(staging)?,
        Action::FetchLocal {
            source,
            checksum,
            dest,
        } => fetch_local(staging, source, checksum.as_ref(), dest)?,
        Action::Copy { src, dest } => {
            staging.write(None, |writer| copy::copy(writer, src, dest))?
        }
        Action::Move { src, dest } => copy::move_path(&staging.tree, src, dest, staging.reporter)?,
        Action::CreateDir(path) => staging.tree.create_dir(path)?,
        Action::Touch(path) => touch(staging, path)?,
        Action::Delete(path) => staging.delete(path)?,
        Action::MakeExecutable(path) => staging.make_executable(path)?,
        Action::DropShipped => drop_shipped(staging)?,
        Action::Commit(planned) => commit::commit(staging, planned, formats)?,
    }
    Ok(StepResult::Done)
}

fn seed(staging: &Staging, folder: &Path, names: &[RelPath]) -> Result<()> {
    let source = Tree::open(folder)?;
    let mut entries = Vec::new();
    for entry in source.list(&RelPath::root())? {
        if !names.contains(&entry.path) {
            continue;
        }
        let contents = if entry.is_dir() {
            source.walk(&entry.path)?
        } else {
            Vec::new()
        };
        entries.push(entry);
        entries.extend(contents);
    }
    // A library may be read-only, but what is installed from it must not be.
    for entry in &mut entries {
        if let EntryKind::File { mode, .. } = &mut entry.kind {
            *mode |= 0o200;
        }
    }
    place_all(staging, &source, &entries, CopyMethod::Copy)
}

fn clone_install(staging: &Staging) -> Result<()> {
    let Some(root) = Tree::open_if_present(&staging.target.root())? else {
        return Ok(());
    };
    // A program could change a shared file in place, and so the install itself.
    let method = if staging.plan.code().is_empty() {
        CopyMethod::HardLink
    } else {
        CopyMethod::Copy
    };
    place_all(staging, &root, &root.walk(&RelPath::root())?, method)
}

fn restore_previous(staging: &Staging) -> Result<()> {
    let previous = staging.target.previous();
    let source = Tree::open(&previous.tree())?;
    let manifest = previous.manifest()?;
    let mut shipped = source.walk(&RelPath::root())?;
    shipped.retain(|entry| manifest.files.contains_key(&entry.path));
    place_all(staging, &source, &shipped, CopyMethod::HardLink)
}

fn place_all(
    staging: &Staging,
    source: &Tree,
    entries: &[TreeEntry],
    method: CopyMethod,
) -> Result<()> {
    let total = (method == CopyMethod::Copy).then(|| entries.iter().map(TreeEntry::size).sum());
    staging.write(total, |writer| {
        for entry in entries {
            copy::copy_entry(source, entry, writer, &entry.path, method)?;
        }
        Ok(())
    })
}

fn fetch_local(
    staging: &Staging,
    source: &LibraryFile,
    checksum: Option<&Checksum>,
    dest: &RelPath,
) -> Result<()> {
    let written = source.read(|body, size| staging.write_file(dest, body, Some(size)))?;
    let Some(expected) = checksum else {
        return Ok(());
    };
    let actual = if expected.algorithm == Algorithm::Sha256 {
        written.into()
    } else {
        let file = staging.tree.open_file(dest)?;
        let meter = staging.reporter.meter(None);
        expected.algorithm.checksum(file, dest.as_path(), &meter)?
    };
    expected.require(&actual, &source.to_string())
}

fn touch(staging: &Staging, path: &RelPath) -> Result<()> {
    if staging.tree.metadata(path)?.is_none() {
        staging.write_file(path, std::io::empty(), None)?;
    }
    Ok(())
}

fn drop_shipped(staging: &Staging) -> Result<()> {
    let manifest = staging.target.current().manifest()?;
    // In reverse, so that a folder comes after what it holds.
    for (entry, state) in manifest
        .survey(&staging.tree, staging.reporter)?
        .iter()
        .rev()
    {
        if !state.is_ours() {
            continue;
        }
        if entry.is_dir() {
            staging.tree.remove_dir_if_empty(&entry.path);
        } else {
            staging.tree.remove(&entry.path)?;
        }
    }
    Ok(())
}
