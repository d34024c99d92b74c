//! A job as plain data: reviewed, printed, sent to a worker and run, all from one value.
//!
//! Planning asks by returning. A format gives either the questions that are open or a finished
//! [`Plan`]; the caller adds answers to its [`Request`] and asks again.

pub mod action;
pub mod consent;
pub mod fate;
pub mod question;
pub mod request;
pub mod review;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{
    error::{Error, Result},
    formats::components::build::step,
    net::Download,
    store::{receipt::Grants, target::TargetId},
    text,
};

pub use self::{
    action::{Action, Commit, Executable, Program, Step},
    consent::Consent,
    question::{AnswerKey, Answers, ChecklistRow, Choice, Obstacle, Question, QuestionForm},
    request::{Goal, InstallReason, Request, Verbs},
};

#[derive(Debug, Clone)]
pub enum Planned {
    Questions(Vec<Question>),
    Ready(Box<Plan>),
    /// There is nothing to do, as these words say.
    Nothing(String),
}

impl From<Plan> for Planned {
    fn from(plan: Plan) -> Self {
        Self::Ready(plan.into())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub request: Request,
    pub name: String,
    pub target: TargetId,
    /// Each prompt with the label of its answer.
    pub choices: Vec<(String, String)>,
    /// What is installed, updated and removed, when that is more than the name says.
    pub changes: Vec<String>,
    /// The folder that it changes, if that is not the target's root.
    pub writes: Option<PathBuf>,
    pub steps: Vec<Step>,
    /// Where the steps work, if not beside the target.
    pub staging: Option<PathBuf>,
    /// What the [`Action::Build`] steps share.
    pub build: Option<step::Build>,
    /// The recipe's code that runs in other steps than [`Action::Run`].
    pub code: Vec<String>,
    /// Its programs run in the podman image, not on the host.
    pub uses_toolchain: bool,
    /// Who is contacted, beside the hosts of the downloads.
    pub hosts: Vec<String>,
    /// What keeps it from starting.
    pub blockers: Vec<Blocker>,
    /// What the user must still agree to.
    pub consents: Vec<Consent>,
    pub grants: Grants,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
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
            build: None,
            code: Vec::new(),
            hosts: Vec::new(),
            uses_toolchain: false,
            blockers: Vec::new(),
            consents: Vec::new(),
            grants: request.grants,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn title(&self) -> String {
        format!("{} {}", self.request.verbs().act, self.name)
    }

    pub fn push(&mut self, action: Action) {
        self.steps.push(Step::new(action));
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

    pub fn downloads(&self) -> impl Iterator<Item = &Download> {
        self.actions().filter_map(|action| match action {
            Action::Fetch { download, .. } => Some(download),
            Action::Build(step) => step.download(),
            _ => None,
        })
    }

    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        self.actions().filter_map(|action| match action {
            Action::Run(program) => Some(program),
            _ => None,
        })
    }

    /// All of the recipe's code that it runs, in words.
    pub fn all_code(&self) -> Vec<String> {
        self.programs()
            .map(Program::to_string)
            .chain(self.code.clone())
            .collect()
    }

    pub fn staging_root(&self, data_dir: &std::path::Path) -> PathBuf {
        self.staging
            .clone()
            .unwrap_or_else(|| self.target.at(data_dir).next().tree())
    }

    /// Fails with every blocker at once.
    pub fn check_blockers(&self) -> Result<()> {
        let errors: Vec<_> = self.blockers.iter().map(|blocker| &blocker.error).collect();
        match errors[..] {
            [] => Ok(()),
            [only] => Err(only.clone()),
            _ => Err(Error::failed(format!(
                "{} cannot be {} yet",
                self.name,
                self.request.verbs().done
            ))
            .why(text::join(&errors, "\n"))
            .remedy(text::join(
                errors.iter().filter_map(|error| error.remedy.as_ref()),
                "\n",
            ))),
        }
    }
}
