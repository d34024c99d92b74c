//! A bundle's details say what there is to know about it before it is packed or installed.

use serde::Serialize;

use super::{
    bundle::Bundle,
    recipe::op::{Op, Script},
};
use crate::engine::{
    item::RecipeDetails,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

#[derive(Debug, Clone, Serialize)]
pub struct BundleDetails {
    description: Option<String>,
    version: Option<String>,
    notes: Option<String>,
    /// This says whether the bundle must be imported as root in the game.
    needs_root: bool,
    steps: Vec<String>,
    warnings: Vec<String>,
    /// This reads like "3 files, 1 program".
    #[serde(skip)]
    contents_summary: String,
}

impl BundleDetails {
    pub fn new(bundle: &Bundle) -> Self {
        let metadata = bundle.metadata.clone();
        Self {
            description: metadata.description,
            version: metadata.version,
            notes: metadata.notes,
            needs_root: bundle.script.needs_root(),
            steps: bundle.script.ops.iter().map(Op::to_string).collect(),
            warnings: bundle.warnings.clone(),
            contents_summary: summarize_contents(&bundle.script),
        }
    }
}

impl RecipeDetails for BundleDetails {
    fn description(&self) -> String {
        self.description.clone().unwrap_or_default()
    }

    fn add_detail_rows(&self, rows: &mut DetailRows) {
        let how_to_import = if self.needs_root {
            "import it as root"
        } else {
            "any user can import it"
        };
        rows.lines("Version", self.version.clone());
        rows.line("Has", &self.contents_summary);
        rows.line("In game", how_to_import);
        rows.lines("Notes", self.notes.clone());

        let warnings = self
            .warnings
            .iter()
            .map(|warning| (Mark::Warning, warning.clone()));
        let mut fine_print = DetailRows::default();
        fine_print.marked("Warnings", warnings);
        fine_print.lines("Steps", self.steps.clone());
        rows.fine_print(fine_print);
    }
}

fn summarize_contents(script: &Script) -> String {
    let mut files = 0;
    let mut programs = 0;
    let mut tests = 0;
    let mut accounts = 0;
    for op in &script.ops {
        match op {
            Op::File { .. } => files += 1,
            Op::Build { .. } => programs += 1,
            Op::Test { .. } => tests += 1,
            Op::AddUser { .. } => accounts += 1,
            _ => {}
        }
    }

    let counts = [
        (files, "file"),
        (programs, "program"),
        (tests, "test"),
        (accounts, "account"),
    ];
    let mut phrases = Vec::new();
    for (count, noun) in counts {
        if count > 0 {
            phrases.push(text::count(count, noun));
        }
    }
    phrases.join(", ")
}
