//! What there is to know about a bundle before packing or installing it.

use serde::Serialize;

use super::{bundle::Bundle, recipe::op::Op};
use crate::engine::{
    item::RecipeDetails,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

#[derive(Debug, Clone, Serialize)]
pub struct BundleDetails {
    pub description: Option<String>,
    version: Option<String>,
    notes: Option<String>,
    /// Whether it must be imported as root in the game.
    needs_root: bool,
    steps: Vec<String>,
    warnings: Vec<String>,
    #[serde(skip)]
    contents: String,
}

impl BundleDetails {
    pub fn of(bundle: &Bundle) -> Self {
        let (about, ops) = (bundle.about.clone(), &bundle.script.ops);
        let noun = |op: &Op| match op {
            Op::File { .. } => "file",
            Op::Build { .. } => "program",
            Op::Test { .. } => "test",
            Op::User { .. } => "account",
            _ => "",
        };
        let counts = ["file", "program", "test", "account"]
            .map(|wanted| (ops.iter().filter(|op| noun(op) == wanted).count(), wanted));
        Self {
            description: about.description,
            version: about.version,
            notes: about.notes,
            needs_root: ops.iter().any(Op::needs_root),
            steps: ops.iter().map(Op::to_string).collect(),
            warnings: bundle.warnings.clone(),
            contents: text::join(
                counts
                    .iter()
                    .filter(|it| it.0 > 0)
                    .map(|(count, noun)| text::count(*count, noun)),
                ", ",
            ),
        }
    }
}

impl RecipeDetails for BundleDetails {
    fn description(&self) -> String {
        self.description.clone().unwrap_or_default()
    }

    fn add_detail_rows(&self, detail_rows: &mut DetailRows) {
        detail_rows.lines("Version", self.version.clone());
        detail_rows.line("Has", &self.contents);
        detail_rows.line(
            "In game",
            if self.needs_root {
                "import it as root"
            } else {
                "any user can import it"
            },
        );
        detail_rows.lines("Notes", self.notes.clone());
        let mut more = DetailRows::default();
        more.marked(
            "Warnings",
            self.warnings
                .iter()
                .map(|warning| (Mark::Warning, warning.clone())),
        );
        more.lines("Steps", self.steps.clone());
        detail_rows.fine_print(more);
    }
}
