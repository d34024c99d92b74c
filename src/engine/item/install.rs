//! How an installed item stands, whatever kind of record holds it.

use std::{collections::BTreeMap, path::PathBuf, sync::Arc};

use serde::Serialize;

use crate::engine::{
    formats::{
        bundles::computer::{Applied, Computer},
        mods::instance::{Instance, Mod, Side},
    },
    fs::hash::Sha256,
    store::{
        receipt::Receipt,
        target::{PlayTime, Target},
    },
    text::{self, detail_rows::DetailRows},
};

#[derive(Debug, Clone, Serialize)]
pub struct Install {
    pub version: Option<String>,
    pub(super) platform: Option<String>,
    pub(super) answers: BTreeMap<String, String>,
    /// The titles of what can be launched.
    pub entries: Vec<String>,
    installed_at: jiff::Timestamp,
    play_seconds: u64,
    last_played: Option<jiff::Timestamp>,
    pub can_roll_back: bool,
    /// The instance that a mod is in.
    pub instance: Option<String>,
    #[serde(skip)]
    pub(super) side: Option<Side>,
    #[serde(skip)]
    pub(super) receipt: Option<Arc<Receipt>>,
    /// Of the bundle as it was applied.
    #[serde(skip)]
    pub(super) fingerprint: Option<Sha256>,
    /// The game computer that a bundle is on, if not the default.
    #[serde(skip)]
    pub(super) computer: Option<PathBuf>,
    /// The other game computers that it is on.
    #[serde(skip)]
    pub also_on: Vec<PathBuf>,
}

impl Install {
    fn at(target: &Target, installed_at: jiff::Timestamp) -> Self {
        let PlayTime {
            seconds,
            last_played,
        } = target.play_time();
        Self {
            version: None,
            platform: None,
            answers: BTreeMap::new(),
            entries: Vec::new(),
            installed_at,
            play_seconds: seconds,
            last_played,
            can_roll_back: target.previous().tree().exists(),
            instance: None,
            side: None,
            receipt: None,
            fingerprint: None,
            computer: None,
            also_on: Vec::new(),
        }
    }

    pub fn of_receipt(receipt: Receipt, target: &Target) -> Self {
        Self {
            version: receipt.version.clone(),
            platform: Some(receipt.platform.clone()).filter(|platform| !platform.is_empty()),
            answers: receipt.answers.clone(),
            entries: receipt
                .entries
                .iter()
                .map(|entry| entry.title.clone())
                .collect(),
            receipt: Some(receipt.clone().into()),
            ..Self::at(target, receipt.installed_at)
        }
    }

    pub fn of_bundle(applied: &Applied, computer: &Computer, target: &Target) -> Self {
        let edition = &applied.edition;
        Self {
            version: edition.version.clone(),
            answers: [("user".into(), edition.user.to_string())].into(),
            can_roll_back: applied.previous.is_some(),
            fingerprint: Some(edition.fingerprint),
            computer: computer.root.clone(),
            ..Self::at(target, applied.installed_at)
        }
    }

    pub fn of_mod(known: &Mod, instance: &Instance, target: &Target) -> Self {
        Self {
            version: Some(known.version.to_string()),
            answers: known.forks.clone(),
            entries: vec![instance.name.clone()],
            instance: Some(instance.name.clone()),
            side: Some(instance.side),
            ..Self::at(target, known.installed_at)
        }
    }

    pub(super) fn add_detail_rows(&self, detail_rows: &mut DetailRows) {
        let when = text::local_time(self.installed_at);
        detail_rows.line(
            "Installed",
            text::join(self.version.iter().chain([&when]), ", "),
        );
        detail_rows.lines("Instance", self.instance.clone());
        detail_rows.lines("Computer", self.computer.as_deref().map(text::path));
        detail_rows.lines(
            "Also on",
            self.also_on.iter().map(|folder| text::path(folder)),
        );
        let last = self.last_played.map(text::local_time);
        detail_rows.lines(
            "Played",
            last.map(|last| format!("{}, last {last}", text::clock(self.play_seconds))),
        );
        let mut more = DetailRows::default();
        more.lines(
            "Answers",
            self.answers
                .iter()
                .map(|(name, value)| format!("{name}={value}")),
        );
        more.line("Launches", self.entries.join(", "));
        more.lines("Built for", self.platform.clone());
        detail_rows.fine_print(more);
    }
}
