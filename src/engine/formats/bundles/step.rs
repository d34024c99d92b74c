//! The steps that apply a bundle to a working copy of a game computer.

use serde::{Deserialize, Serialize};

use super::computer::BundleJob;
use crate::engine::plan::effects::{Effects, StagedFiles, StepClass};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum BundleStep {
    /// Copies the computer's folder, less what the bundle made earlier and nobody has changed.
    Begin(BundleJob),
    /// Applies the operation at `index` in the edition. `code` describes it if it runs a program.
    Apply { index: usize, code: Option<String> },
    /// Works out what has changed, for the commit.
    Finish,
}

impl BundleStep {
    pub fn effects(&self) -> Effects<'_> {
        let mut effects = Effects::new(StepClass::Apply, StagedFiles::Unknown);
        match self {
            Self::Apply { code, .. } => effects.code.extend(code.clone()),
            Self::Begin(_) | Self::Finish => {}
        }
        effects
    }
}
