//! What a job's last step records, as its planner states it.

use serde::{Deserialize, Serialize};

use crate::engine::{
    config::library_location::LibraryLocation,
    store::{
        receipt::{Owner, Receipt},
        swap::Outgoing,
    },
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Commit {
    pub contents: RootContents,
    /// This says what becomes of the root that is replaced.
    pub outgoing: Outgoing,
    /// This library is added to the settings once the new root is in place.
    pub adds_library: Option<LibraryLocation>,
}

/// What the new root holds. The user's files are brought into any root but an unlisted one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum RootContents {
    /// The staged files are listed, with this receipt.
    Installed(Box<Receipt>),
    /// The staged files are listed too, and take the place of any that the user has altered.
    Repaired(Box<Receipt>),
    /// The receipt and the list are those of the install before this one.
    Restored,
    /// Only the user's files are left, under this name.
    UserFilesOnly(Owner),
    /// Nothing is listed, because the root is empty or its format keeps a record of its own there.
    Unlisted,
}

impl Commit {
    pub fn install(receipt: Receipt) -> Self {
        Self::new(
            RootContents::Installed(receipt.into()),
            Outgoing::KeepForRollback,
        )
    }

    pub fn repair(receipt: Receipt) -> Self {
        Self::new(RootContents::Repaired(receipt.into()), Outgoing::Discard)
    }

    pub fn roll_back() -> Self {
        Self::new(RootContents::Restored, Outgoing::KeepForRollback)
    }

    pub fn uninstall(owner: Owner) -> Self {
        Self::new(RootContents::UserFilesOnly(owner), Outgoing::DiscardAll)
    }

    pub fn unlisted(outgoing: Outgoing) -> Self {
        Self::new(RootContents::Unlisted, outgoing)
    }

    fn new(contents: RootContents, outgoing: Outgoing) -> Self {
        Self {
            contents,
            outgoing,
            adds_library: None,
        }
    }

    /// Whether the steps before it build an install, so that a failure leaves files worth a look.
    pub fn ends_a_build(&self) -> bool {
        matches!(
            self.contents,
            RootContents::Installed(_) | RootContents::Repaired(_)
        )
    }

    pub fn label(&self) -> &'static str {
        if matches!(self.contents, RootContents::UserFilesOnly(_)) {
            "Keep your files and finish"
        } else {
            "Save to disk and switch over"
        }
    }
}
