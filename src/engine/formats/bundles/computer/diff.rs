//! The difference between a game computer and its working copy becomes the edits that the commit
//! makes to the real folder.

use super::record::FileRecords;
use crate::engine::{
    fs::{merge::Edit, path::RelPath, tree::Tree, writer::Attributes},
    store::manifest::FileRecord,
};

/// Returns the edits that turn `before` into `after`, which lists what `working_tree` holds.
///
/// The removals come first, with each folder after its contents. Then comes whatever is new or
/// changed, with each folder before its contents.
pub fn edits_between(
    before: &FileRecords,
    after: &FileRecords,
    working_tree: &Tree,
) -> Vec<(RelPath, Edit)> {
    let mut edits = Vec::new();
    for (path, old) in before.iter().rev() {
        // A folder that becomes a file goes as a whole, so its contents need no edits.
        if let Some(edit) = removal(old, after.get(path))
            && !is_below_a_file(path, after)
        {
            edits.push((path.clone(), edit));
        }
    }
    for (path, new) in after {
        if before.get(path) != Some(new) {
            edits.push((path.clone(), creation(path, new, working_tree)));
        }
    }
    edits
}

/// Returns the edit that takes `old` away, unless `new` can simply be put in its place.
fn removal(old: &FileRecord, new: Option<&FileRecord>) -> Option<Edit> {
    match (old, new) {
        (FileRecord::Dir, None) => Some(Edit::Prune),
        (FileRecord::Dir, Some(_)) => None,
        (_, None | Some(FileRecord::Dir)) => Some(Edit::Remove),
        (_, Some(_)) => None,
    }
}

/// Returns whether `files` has a file or a link in place of one of the folders above `path`.
fn is_below_a_file(path: &RelPath, files: &FileRecords) -> bool {
    files
        .iter()
        .any(|(above, record)| path.is_within(above) && above != path && *record != FileRecord::Dir)
}

fn creation(path: &RelPath, record: &FileRecord, working_tree: &Tree) -> Edit {
    match record {
        FileRecord::Dir => Edit::Folder,
        FileRecord::Link { target } => Edit::Link(target.into()),
        FileRecord::File { sha256, .. } => Edit::Copy {
            from: working_tree.host_path(path),
            sha256: Some(*sha256),
            mode: mode_with_owner_access(path, working_tree),
        },
    }
}

/// Returns the mode of the file at `path`, with permission for its owner to read and write it.
fn mode_with_owner_access(path: &RelPath, tree: &Tree) -> Option<u32> {
    let file = tree.open_file(path).ok()?;
    let mode = Attributes::from_file(&file).mode?;
    Some(mode | 0o600)
}
