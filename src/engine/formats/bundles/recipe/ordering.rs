//! Operations do not run as they are written. Folders come first, then files, users and groups,
//! and then the rest in the author's order.

use std::collections::BTreeSet;

use super::{game_path::GamePath, op::Op};

/// Sorts `written` into the order in which it runs, and adds every folder that it needs.
pub fn into_running_order(written: Vec<Op>) -> Vec<Op> {
    let mut folders = BTreeSet::from([GamePath::scratch()]);
    let mut files = Vec::new();
    let mut users = Vec::new();
    let mut groups = Vec::new();
    let mut rest = Vec::new();
    // Once a user has been removed or has left a group, later blocks that add that user to
    // anything must stay after the removal.
    let mut removed_users = BTreeSet::new();

    for op in written {
        if let Some(parent) = op.created_path().and_then(GamePath::parent) {
            folders.extend(parent.ancestors());
        }
        match &op {
            Op::Folder(path) => folders.extend(path.ancestors()),
            Op::File { .. } => files.push(op),
            Op::AddUser { user, .. } if !removed_users.contains(user) => users.push(op),
            Op::JoinGroup { user, .. } if !removed_users.contains(user) => groups.push(op),
            Op::RemoveUser { user, .. } | Op::LeaveGroup { user, .. } => {
                removed_users.insert(user.clone());
                rest.push(op);
            }
            _ => rest.push(op),
        }
    }

    let mut ordered: Vec<Op> = folders.into_iter().map(Op::Folder).collect();
    ordered.extend(files);
    ordered.extend(users);
    ordered.extend(groups);
    ordered.extend(rest);
    ordered
}
