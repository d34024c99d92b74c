//! What a user must agree to before a plan may run.

use serde::{Deserialize, Serialize};

use super::Plan;
use crate::engine::{
    error::{Error, ErrorKind, Result},
    process::{sandbox, toolchain},
    progress::Cancel,
    store::receipt::Grants,
    text,
};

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
                format!(
                    "The recipe runs code from its author: {}",
                    programs.join("; ")
                ),
                "Run it?",
            ),
            Self::ChangeOthers(changes) => (
                format!(
                    "This changes more than you asked for:\n{}",
                    changes.join("\n")
                ),
                "Go on?",
            ),
            Self::UseHosts(hosts) => (
                format!(
                    "The pack downloads from {}, which Modrinth does not allow in packs.",
                    hosts.join(", ")
                ),
                "Download from there?",
            ),
            Self::ReadOutside(paths) => (
                format!(
                    "The recipe reads {}, outside its own repository.",
                    paths.join(", ")
                ),
                "Let it?",
            ),
            Self::MakeToolchain => (
                format!(
                    "This machine cannot compile. A toolchain for podman can be made, once. That downloads {}.",
                    toolchain::WHAT_IT_TAKES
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
    /// Lists the consents that its programs need, less those `recorded` when it was installed.
    pub fn ask_for_code(&mut self, recorded: Grants, cancel: &Cancel) {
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
            && let Err(error) = sandbox::probe(cancel)
        {
            self.grants.no_sandbox = recorded.no_sandbox;
            let consent = Consent::NoSandbox(error.cause());
            self.consents
                .extend((!recorded.no_sandbox).then_some(consent));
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
        self.consents
            .clone()
            .iter()
            .for_each(|consent| self.agree(consent));
    }

    pub fn check_consents(&self) -> Result<()> {
        if self.consents.is_empty() {
            return Ok(());
        }
        let mut flags: Vec<_> = self.consents.iter().map(Consent::flag).collect();
        flags.dedup();
        Err(Error::new(
            ErrorKind::Unanswered,
            format!("{} needs your consent", self.name),
        )
        .why(text::join(
            self.consents.iter().map(|consent| consent.wording().0),
            "\n",
        ))
        .remedy(format!("to agree, add {}", flags.join(" and "))))
    }
}
