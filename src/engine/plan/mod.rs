//! A job as plain data: reviewed, printed, sent to a worker and run, all from one value.
//!
//! Planning asks by returning. A format gives either the questions that are open or a finished
//! [`Plan`]; the caller adds answers to its [`Request`] and asks again.

mod question;
mod review;

use std::path::PathBuf;

pub use question::{
    Answers, Check, Choice, Form, Goal, Key, Obstacle, Occasion, Question, Request, Verbs,
};
use serde::{Deserialize, Serialize};

use super::{
    artifact, computer,
    error::{Error, ErrorKind, Result},
    host::{fetch::Download, hash::Checksum, local::Local, path::RelPath, sandbox},
    instances::Change,
    retrodeck,
    settings::Location,
    store::{
        dump::Dump,
        receipt::{Grants, Receipt, Word},
        target::TargetId,
    },
    text,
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
    pub build: Option<artifact::Build>,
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
pub struct Step {
    pub label: String,
    pub action: Action,
}

/// Paths are relative to the staging root.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Action {
    /// Starts the staging root with `names`, which lie in a folder of the library.
    Seed {
        folder: PathBuf,
        names: Vec<RelPath>,
    },
    /// Starts it as a copy of the installed root.
    CloneInstall,
    /// Starts it as what the install before this one shipped.
    RestorePrevious,
    Fetch {
        download: Download,
        dest: RelPath,
    },
    /// A "download" from the recipe's own library.
    FetchLocal {
        source: Local,
        checksum: Option<Checksum>,
        dest: RelPath,
    },
    /// `plain_only` refuses links and `..` as unsafe, wherever they lead.
    Extract {
        src: RelPath,
        dest: RelPath,
        plain_only: bool,
    },
    Copy {
        src: RelPath,
        dest: RelPath,
    },
    Move {
        src: RelPath,
        dest: RelPath,
    },
    DeliverRom {
        dump: Dump,
        dest: RelPath,
    },
    CreateDir(RelPath),
    Touch(RelPath),
    Delete(RelPath),
    Run(Program),
    MakeToolchain,
    /// Warns of the libraries that these programs need and the host lacks.
    CheckLibraries(Vec<RelPath>),
    /// Checks that a launch entry exists, and lets it be run.
    MakeExecutable(RelPath),
    /// Builds a Minecraft instance's own files, and works out the changes to its game folder.
    Assemble(Box<Change>),
    Build(Box<artifact::Step>),
    RetroDeck(retrodeck::Task),
    Bundle(computer::Task),
    /// Deletes what the installed receipt lists, where it is unchanged.
    DropShipped,
    /// Makes the staging root the real one. Always last, and the only step that changes an install.
    Commit(Commit),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub command: Executable,
    pub args: Vec<Word>,
    pub env: Vec<(String, Word)>,
    pub folder: RelPath,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Executable {
    OnPath(String),
    /// Made by the steps before.
    InRoot(RelPath),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Commit {
    Install(Box<Receipt>),
    Repair(Box<Receipt>),
    Rollback,
    Uninstall,
    Purge,
    Library(Location),
    /// The root is only a record of what is in a shared folder.
    Record,
    /// Only the changes to shared folders.
    Shared,
    /// The root is ours alone, and keeps its own record. `gone` leaves nothing of it.
    Instance {
        gone: bool,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Blocker {
    pub error: Error,
    pub cure: Cure,
}

/// What the interface can offer to do about a [`Blocker`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cure {
    ImportRom,
    Force,
    None,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Consent {
    /// Listed tools that are missing, and that no step seems to need.
    GoOnWithout(Vec<String>),
    RunCode(Vec<String>),
    /// Other items that would be added, changed or removed.
    ChangeOthers(Vec<String>),
    /// Downloads from hosts that the format does not vouch for.
    UseHosts(Vec<String>),
    MakeToolchain,
    /// Paths outside the recipe's repository.
    ReadOutside(Vec<String>),
    /// The sandbox does not work here, for this reason.
    NoSandbox(String),
}

impl Step {
    pub fn new(action: Action) -> Self {
        Self { label: action.label(), action }
    }
}

impl Action {
    fn label(&self) -> String {
        let name = |path: &RelPath| path.name().to_string_lossy().into_owned();
        match self {
            Self::Seed { .. } => "Copy the recipe's own files".into(),
            Self::CloneInstall => "Prepare a working copy".into(),
            Self::RestorePrevious => "Restore the earlier install".into(),
            Self::Fetch { download, .. } => format!("Download {}", download.url.file_name()),
            Self::FetchLocal { source, .. } => format!("Fetch {} from the library", source.name()),
            Self::Extract { src, .. } => format!("Unpack {}", name(src)),
            Self::Copy { src, dest } => format!("Copy {src} to {dest}"),
            Self::Move { src, dest } => format!("Move {src} to {dest}"),
            Self::DeliverRom { dump, .. } => format!("Copy ROM {}", dump.title),
            Self::CreateDir(path) | Self::Touch(path) => format!("Create {path}"),
            Self::Delete(path) => format!("Delete {path}"),
            Self::Run(program) => format!("Run {program}"),
            Self::MakeToolchain => "Make the podman toolchain, once".into(),
            Self::CheckLibraries(_) => "Check its libraries on this machine".into(),
            Self::MakeExecutable(path) => format!("Check the program {path}"),
            Self::Assemble(_) => "Put the instance together".into(),
            Self::Build(_) => "Build".into(),
            Self::RetroDeck(_) | Self::Bundle(_) => "Configure".into(),
            Self::DropShipped => "Remove the installed files".into(),
            Self::Commit(Commit::Purge) => "Delete everything, saves included".into(),
            Self::Commit(Commit::Uninstall) => "Keep your files and finish".into(),
            Self::Commit(_) => "Save to disk and switch over".into(),
        }
    }
}

impl std::fmt::Display for Executable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::OnPath(name) => name.fmt(f),
            Self::InRoot(path) => path.fmt(f),
        }
    }
}

impl std::fmt::Display for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let env = self
            .env
            .iter()
            .map(|(name, value)| format!("{name}={}", text::quote(&value.to_string())));
        let args = self.args.iter().map(|arg| text::quote(&arg.to_string()));
        let line = text::join(env.chain([self.command.to_string()]).chain(args), " ");
        // Control codes are spelt out, so that they cannot hide part of what will run.
        let spell = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.into() };
        f.write_str(&line.chars().map(spell).collect::<String>())
    }
}

impl Consent {
    /// What is being agreed to, and the question itself.
    pub fn wording(&self) -> (String, &'static str) {
        match self {
            Self::GoOnWithout(tools) => (
                format!(
                    "The recipe lists {}, which this machine lacks but no step seems to need.",
                    tools.join(", ")
                ),
                "Go on all the same?",
            ),
            Self::RunCode(programs) => (
                format!("The recipe runs code from its author: {}", programs.join("; ")),
                "Run it?",
            ),
            Self::ChangeOthers(changes) => {
                (format!("This changes more than you asked for:\n{}", changes.join("\n")), "Go on?")
            }
            Self::UseHosts(hosts) => (
                format!(
                    "The pack downloads from {}, which Modrinth does not allow in packs.",
                    hosts.join(", ")
                ),
                "Download from there?",
            ),
            Self::ReadOutside(paths) => (
                format!("The recipe reads {}, outside its own repository.", paths.join(", ")),
                "Let it?",
            ),
            Self::MakeToolchain => (
                format!(
                    "This machine cannot compile. A toolchain for podman can be made, once. That downloads {}.",
                    super::host::toolchain::WHAT_IT_TAKES
                ),
                "Make it?",
            ),
            Self::NoSandbox(why) => (
                format!(
                    "There is no sandbox: {why}. The recipe's code could read and change all your files."
                ),
                "Run it without a sandbox?",
            ),
        }
    }

    pub fn flag(&self) -> &'static str {
        match self {
            Self::NoSandbox(_) => "--no-sandbox",
            _ => "--yes",
        }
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

    pub fn push(&mut self, action: Action) {
        self.steps.push(Step::new(action));
    }

    pub fn block(&mut self, error: Error, cure: Cure) {
        let blocker = Blocker { error, cure };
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
        self.programs().map(Program::to_string).chain(self.code.clone()).collect()
    }

    pub fn staging_root(&self, data_dir: &std::path::Path) -> PathBuf {
        self.staging.clone().unwrap_or_else(|| self.target.at(data_dir).next().tree())
    }

    /// Lists the consents that its programs need, less those `recorded` when it was installed.
    pub fn ask_for_code(&mut self, recorded: Grants) {
        let programs = self.all_code();
        self.grants.code |= recorded.code;
        self.grants.network |= recorded.network;
        if programs.is_empty() {
            return;
        }
        if !self.grants.code {
            self.consents.push(Consent::RunCode(programs));
        }
        if !self.grants.no_sandbox
            && !self.uses_toolchain
            && let Err(error) = sandbox::probe()
        {
            self.grants.no_sandbox = recorded.no_sandbox;
            let consent = Consent::NoSandbox(error.why.unwrap_or(error.what));
            self.consents.extend((!recorded.no_sandbox).then_some(consent));
        }
    }

    pub fn agree(&mut self, consent: &Consent) {
        self.consents.retain(|other| other != consent);
        match consent {
            Consent::GoOnWithout(_) => self.grants.missing_tools = true,
            Consent::RunCode(_) => self.grants.code = true,
            Consent::ChangeOthers(_)
            | Consent::UseHosts(_)
            | Consent::ReadOutside(_)
            | Consent::MakeToolchain => self.grants.extras = true,
            Consent::NoSandbox(_) => self.grants.no_sandbox = true,
        }
    }

    pub fn agree_to_all(&mut self) {
        self.consents.clone().iter().for_each(|consent| self.agree(consent));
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
            .remedy(text::join(errors.iter().filter_map(|error| error.remedy.as_ref()), "\n"))),
        }
    }

    pub fn check_consents(&self) -> Result<()> {
        if self.consents.is_empty() {
            return Ok(());
        }
        let mut flags: Vec<_> = self.consents.iter().map(Consent::flag).collect();
        flags.dedup();
        Err(Error::new(ErrorKind::Unanswered, format!("{} needs your consent", self.name))
            .why(text::join(self.consents.iter().map(|consent| consent.wording().0), "\n"))
            .remedy(format!("to agree, add {}", flags.join(" and "))))
    }
}
