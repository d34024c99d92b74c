//! How an installed item stands, whatever kind of record holds it.

use std::{collections::BTreeMap, sync::Arc};

use serde::Serialize;

use crate::engine::{
    store::{receipt::Receipt, target::Target},
    text::{self, detail_rows::DetailRows},
};

#[derive(Debug, Clone, Serialize)]
pub struct Install {
    pub version: Option<String>,
    pub platform: Option<String>,
    pub answers: BTreeMap<String, String>,
    /// These are the titles of what can be launched.
    pub entries: Vec<String>,
    installed_at: jiff::Timestamp,
    play_seconds: u64,
    last_played: Option<jiff::Timestamp>,
    pub can_roll_back: bool,
    /// This names the target that it shares with other items, where the user has named that.
    #[serde(rename = "instance")]
    pub shared_target: Option<String>,
    /// These rows say where it is, in its format's words.
    #[serde(skip)]
    pub whereabouts: DetailRows,
    /// A format that keeps records of its own has no receipt.
    #[serde(skip)]
    pub(super) receipt: Option<Arc<Receipt>>,
}

impl Install {
    /// Fills in what any target knows. The format adds the rest.
    pub fn new(target: &Target, installed_at: jiff::Timestamp) -> Self {
        let play_time = target.play_time();
        Self {
            version: None,
            platform: None,
            answers: BTreeMap::new(),
            entries: Vec::new(),
            installed_at,
            play_seconds: play_time.seconds,
            last_played: play_time.last_played,
            can_roll_back: target.previous().tree().exists(),
            shared_target: None,
            whereabouts: DetailRows::default(),
            receipt: None,
        }
    }

    pub fn from_receipt(receipt: Receipt, target: &Target) -> Self {
        let mut install = Self::new(target, receipt.installed_at);
        install.version = receipt.version.clone();
        if !receipt.platform.is_empty() {
            install.platform = Some(receipt.platform.clone());
        }
        install.answers = receipt.answers.clone();
        install.entries = receipt
            .entries
            .iter()
            .map(|entry| entry.title.clone())
            .collect();
        install.receipt = Some(receipt.into());
        install
    }

    pub(super) fn add_detail_rows(&self, rows: &mut DetailRows) {
        let when = text::local_time(self.installed_at);
        rows.line(
            "Installed",
            text::join(self.version.iter().chain([&when]), ", "),
        );
        rows.append(&self.whereabouts);
        if let Some(last) = self.last_played {
            let total = text::clock(self.play_seconds);
            rows.line(
                "Played",
                format!("{total}, last {}", text::local_time(last)),
            );
        }

        let mut more = DetailRows::default();
        let answers = self
            .answers
            .iter()
            .map(|(name, value)| format!("{name}={value}"));
        more.lines("Answers", answers);
        more.line("Launches", self.entries.join(", "));
        more.lines("Built for", self.platform.clone());
        rows.fine_print(more);
    }
}
