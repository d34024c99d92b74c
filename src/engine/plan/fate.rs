//! What a job does to the things that are already there, and above all to the user's own.

use super::{Plan, request::Goal};
use crate::engine::{
    id::Kind,
    store::receipt::Receipt,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

/// What `--purge` adds to a removal.
pub struct Purge {
    /// The same removal, with it.
    pub goal: Goal,
    /// As in "Delete saves too".
    pub what: &'static str,
    deletes: &'static str,
    keeps: &'static str,
}

impl Goal {
    /// `None` unless it is a removal.
    pub fn purge(&self) -> Option<Purge> {
        let (goal, kind) = match self.clone() {
            Self::Uninstall { item, .. } => {
                let kind = item.kind;
                (Self::Uninstall { item, purge: true }, Some(kind))
            }
            Self::RemoveInstance { name, .. } => (Self::RemoveInstance { name, purge: true }, None),
            _ => return None,
        };
        let [what, deletes, keeps] = match kind {
            Some(Kind::Game) => ["saves", "everything there, saves included", "your ROMs"],
            Some(Kind::Component) => [
                "presets",
                "everything there, files you changed included, and which of its presets were on",
                "the data folders (saves, BIOS, ROMs); its config files, until an install resets them",
            ],
            Some(Kind::Mod) => [
                "my edits",
                "its files, even those you changed, and its answers",
                "worlds, and every file you added",
            ],
            Some(Kind::Bundle) => [
                "my edits",
                "its files, even those you changed",
                "accounts, other bundles' files, and every file you added",
            ],
            // Its planner says whether the game folder goes.
            None => ["worlds", "", ""],
        };
        Some(Purge {
            goal,
            what,
            deletes,
            keeps,
        })
    }

    pub fn is_purge(&self) -> bool {
        matches!(
            self,
            Self::Uninstall { purge: true, .. } | Self::RemoveInstance { purge: true, .. }
        )
    }
}

impl Plan {
    /// `installed` is the receipt of its target, for the kinds that have one.
    pub(super) fn add_fate(&self, installed: Option<&Receipt>, detail_rows: &mut DetailRows) {
        let goal = &self.request.goal;
        if let Some(purge) = goal.purge().filter(|_| goal.is_purge()) {
            detail_rows.marked("Deletes", [(Mark::Warning, purge.deletes.into())]);
            return detail_rows.line("Keeps", purge.keeps);
        }
        let yours = |what: &str| format!("{what}, and every file you added or changed");
        let (label, words) = match (goal, goal.item().map(|item| item.kind)) {
            (Goal::UpdateInstance(_) | Goal::RemoveInstance { .. }, _) | (_, Some(Kind::Mod)) => {
                ("Keeps", yours("worlds"))
            }
            (_, None) => return,
            (Goal::Uninstall { .. }, Some(kind)) => (
                "Keeps",
                yours(match kind {
                    Kind::Bundle => "accounts, other bundles' files",
                    Kind::Component => "its config files, the data folders (saves, BIOS, ROMs)",
                    _ => "saves",
                }),
            ),
            (_, Some(Kind::Bundle)) => (
                "Keeps",
                "your edits; another file of yours that is in its way, as NAME.old".into(),
            ),
            _ => ("Replaces", installed.map_or("nothing".into(), replaced)),
        };
        detail_rows.line(label, words);
    }
}

fn replaced(receipt: &Receipt) -> String {
    let version = receipt
        .version
        .as_ref()
        .map(|version| format!("version {version}, "));
    let when = text::local_time(receipt.installed_at);
    format!(
        "{}installed {when}; saves are kept",
        version.unwrap_or_default()
    )
}
