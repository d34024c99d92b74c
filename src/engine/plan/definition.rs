//! The plan itself: its steps, what stands in their way, and what the user should know.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{
    action::{Action, Step},
    commit::Commit,
    consent::Consent,
    effects::{Effects, StepClass},
    question::Question,
    request::{Goal, Request},
    wording::ExistingFilesNotice,
};
use crate::engine::{
    error::{Error, Result},
    net::Download,
    store::{receipt::Grants, target::TargetId},
    text,
};

#[derive(Debug, Clone)]
pub enum Planned {
    Questions(Vec<Question>),
    Ready(Box<Plan>),
    /// There is nothing to do, as these words say.
    Nothing(String),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub request: Request,
    pub name: String,
    pub target: TargetId,
    /// Each pair is a question's prompt and the label of its answer.
    pub choices: Vec<(String, String)>,
    /// These lines say what is installed, updated and removed, when the name does not say it all.
    pub changes: Vec<String>,
    /// The job changes this folder, where it is not the target's root.
    pub writes: Option<PathBuf>,
    pub steps: Vec<Step>,
    /// The steps work in this folder, where it is not the one beside the target.
    pub staging: Option<PathBuf>,
    /// Its programs run in the podman image, and not on the host.
    pub uses_toolchain: bool,
    pub drive_needs: DriveNeeds,
    /// The job cannot start while there is any of these.
    pub blockers: Vec<Blocker>,
    /// The user must still agree to these.
    pub consents: Vec<Consent>,
    pub grants: Grants,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub existing_files: ExistingFilesNotice,
    pub purge_offer: Option<PurgeOffer>,
}

/// What the data folder's drive must be able to do for a job.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct DriveNeeds {
    pub links: bool,
    pub programs: bool,
}

/// The same removal with `--purge`, which the review of a plain removal offers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PurgeOffer {
    pub goal: Goal,
    /// This completes "Delete … too".
    pub what: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Blocker {
    pub error: Error,
    pub fix: SuggestedFix,
}

/// What the interface can offer to do about a [`Blocker`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum SuggestedFix {
    ImportRom,
    Force,
    None,
}

impl From<Plan> for Planned {
    fn from(plan: Plan) -> Self {
        Self::Ready(plan.into())
    }
}

impl Plan {
    pub fn new(request: &Request, name: &str, target: TargetId) -> Self {
        Self {
            request: request.clone(),
            name: name.to_owned(),
            target,
            choices: Vec::new(),
            changes: Vec::new(),
            writes: None,
            steps: Vec::new(),
            staging: None,
            uses_toolchain: false,
            drive_needs: DriveNeeds::default(),
            blockers: Vec::new(),
            consents: Vec::new(),
            grants: request.grants,
            warnings: Vec::new(),
            notes: Vec::new(),
            existing_files: ExistingFilesNotice::None,
            purge_offer: None,
        }
    }

    pub fn title(&self) -> String {
        format!("{} {}", self.request.verbs().act, self.name)
    }

    pub fn push(&mut self, action: impl Into<Action>) {
        self.steps.push(Step::new(action));
    }

    pub fn push_labelled(&mut self, label: impl Into<String>, action: impl Into<Action>) {
        self.steps.push(Step::labelled(label, action));
    }

    pub fn block(&mut self, error: Error, fix: SuggestedFix) {
        let blocker = Blocker { error, fix };
        if !self.blockers.contains(&blocker) {
            self.blockers.push(blocker);
        }
    }

    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.steps.iter().map(|step| &step.action)
    }

    pub fn effects(&self) -> impl Iterator<Item = Effects<'_>> {
        self.actions().map(Action::effects)
    }

    pub fn downloads(&self) -> impl Iterator<Item = &Download> {
        self.effects().filter_map(|effects| effects.download)
    }

    /// Returns the hosts that it contacts other than by its downloads.
    pub fn other_hosts(&self) -> BTreeSet<&str> {
        self.effects()
            .flat_map(|effects| effects.hosts)
            .map(String::as_str)
            .collect()
    }

    /// Describes all of the recipe's code that it runs.
    pub fn code(&self) -> Vec<String> {
        self.effects().flat_map(|effects| effects.code).collect()
    }

    /// Whether a step runs a program that builds the item.
    pub fn builds(&self) -> bool {
        self.effects()
            .any(|effects| effects.class == StepClass::Build)
    }

    /// Returns its last step, unless the job changes no target.
    pub fn commit(&self) -> Option<&Commit> {
        match &self.steps.last()?.action {
            Action::Commit(commit) => Some(commit),
            _ => None,
        }
    }

    pub fn staging_root(&self, data_dir: &Path) -> PathBuf {
        match &self.staging {
            Some(folder) => folder.clone(),
            None => self.target.at(data_dir).next().tree(),
        }
    }

    /// Fails with every blocker at once.
    pub fn check_blockers(&self) -> Result<()> {
        let errors: Vec<_> = self.blockers.iter().map(|blocker| &blocker.error).collect();
        match errors[..] {
            [] => Ok(()),
            [only] => Err(only.clone()),
            _ => {
                let done = self.request.verbs().done;
                let remedies = errors.iter().filter_map(|error| error.remedy.as_ref());
                Err(Error::failed(format!("{} cannot be {done} yet", self.name))
                    .why(text::join(&errors, "\n"))
                    .remedy(text::join(remedies, "\n")))
            }
        }
    }
}
