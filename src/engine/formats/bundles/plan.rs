//! Plans are made here to apply a bundle to a game computer, to apply it again or as it was
//! before, and to remove it.
//!
//! Every plan has the same shape: make a working copy, apply the operations if there are any, work
//! out what has changed, and commit that.

use std::{
    env,
    path::{Path, PathBuf},
};

use super::{
    bundle::Bundle,
    computer::{BundleChange, BundleJob, BundleReceipt, Computer, Edition, GREYBEL},
    recipe::{account::AccountName, op::Op, reader::TestPolicy},
    step::BundleStep,
};
use crate::engine::{
    context::Context,
    error::{Error, Result},
    fs::path::{self, RelPath},
    plan::{
        Answer, AnswerKey, Choice, Commit, Goal, Plan, Planned, Question, QuestionForm, Request,
    },
    process,
    store::{receipt::Grants, swap::Outgoing},
    text::{self, detail_rows::DetailRows},
};

const DEFAULT_USER: &str = "player";
const NEEDS_ROOT_NOTE: &str = "in the game, this bundle would have to be imported as root";

pub struct BundlePlanner<'a> {
    pub request: &'a Request,
    pub context: Context<'a>,
}

impl BundlePlanner<'_> {
    /// Plans an install or an update. `libraries` are the real paths of the libraries in use.
    pub fn install(&self, bundle: &Bundle, libraries: &[PathBuf]) -> Result<Planned> {
        self.check_answer_keys()?;
        let answers = &self.request.answers;
        let computer = self.chosen_computer()?;
        let Some(user) = answers.get(&AnswerKey::User) else {
            let question = user_question(computer.bundles.get(&bundle.id));
            return Ok(Planned::Questions(vec![question]));
        };
        let user = AccountName::parse(user)?;
        if answers.get(&AnswerKey::Tests).is_none() && bundle.has_tests() {
            return Ok(Planned::Questions(vec![tests_question()]));
        }
        let script = if answers.is_declined(&AnswerKey::Tests) {
            Bundle::read(&bundle.file, libraries, TestPolicy::Skip)?.script
        } else {
            bundle.script.clone()
        };

        let edition = Edition {
            version: bundle.metadata.version.clone(),
            user,
            fingerprint: bundle.fingerprint(),
            script,
            grants: Grants::default(),
        };
        let change = BundleChange::Install(Box::new(edition));
        let mut plan = self.plan(&bundle.id, &computer, &change)?;
        plan.warnings.extend(bundle.warnings.clone());
        Ok(plan.into())
    }

    /// Plans a repair, a rollback or an uninstall of the installed bundle `id`.
    pub fn change(&self, id: &str, computer: &Computer, receipt: &BundleReceipt) -> Result<Plan> {
        let change = match self.request.goal {
            Goal::Repair(_) => BundleChange::Repair(Box::new(receipt.edition.clone())),
            Goal::Rollback(_) => {
                let Some(previous) = &receipt.previous else {
                    let what = format!("{id} has no earlier install to roll back to");
                    return Err(Error::failed(what).why("one is kept only after an update"));
                };
                BundleChange::Install(Box::new(previous.clone()))
            }
            Goal::Uninstall { purge: true, .. } => BundleChange::Purge,
            _ => BundleChange::Uninstall,
        };
        self.plan(id, computer, &change)
    }

    fn check_answer_keys(&self) -> Result<()> {
        for (key, value) in self.request.answers.iter() {
            let is_known = matches!(
                key,
                AnswerKey::Computer | AnswerKey::User | AnswerKey::Tests
            );
            if !is_known {
                let what = format!("{} means nothing to a bundle", key.flag(value));
                let remedy = "it takes `--root`, `--user` and `--skip-tests`";
                return Err(Error::invalid(what).remedy(remedy));
            }
        }
        Ok(())
    }

    /// Loads the computer that the request names, or else the one that commands mean.
    fn chosen_computer(&self) -> Result<Computer> {
        let setup = self.context.setup;
        let root = match self.request.answers.get(&AnswerKey::Computer) {
            Some(root) => Some(Path::new(root)),
            None => setup.computer.as_deref(),
        };
        Computer::load(root, &setup.data_dir)
    }

    fn plan(&self, id: &str, computer: &Computer, change: &BundleChange) -> Result<Plan> {
        let data_dir = &self.context.setup.data_dir;
        let root = computer.folder(data_dir);
        check_root(&root, data_dir)?;

        let mut plan = Plan::new(self.request, id, computer.target());
        let job = BundleJob {
            root: root.clone(),
            id: id.into(),
            change: change.clone(),
        };
        plan.push_labelled(first_step_label(change), BundleStep::Begin(job));
        if let Some(edition) = change.edition() {
            describe_edition(&mut plan, edition, computer.bundles.get(id));
            self.add_operations(&mut plan, computer, edition)?;
            plan.ask_for_code(edition.grants, self.context.reporter.cancel);
        }
        plan.push_labelled("Work out what changed", BundleStep::Finish);
        plan.push(Commit::unlisted(Outgoing::Discard));
        plan.writes = Some(root);
        Ok(plan)
    }

    /// Adds a step for each operation. Only code that will really run needs consent.
    fn add_operations(
        &self,
        plan: &mut Plan,
        computer: &Computer,
        edition: &Edition,
    ) -> Result<()> {
        let user = &edition.user;
        let mut linked_programs = computer.linked_programs(&self.context.setup.data_dir)?;
        let has_greybel = process::find_program(GREYBEL).is_some();
        let mut skipped_runs = 0;
        for (index, op) in edition.script.ops.iter().enumerate() {
            let code = match op {
                Op::Exec { cmd, .. } if !linked_programs.contains(&cmd.resolve(user)) => {
                    Some(op.to_string())
                }
                Op::Exec { .. } | Op::Test { .. } if has_greybel => {
                    Some(format!("{op}, through {GREYBEL}"))
                }
                Op::Exec { .. } | Op::Test { .. } => {
                    skipped_runs += 1;
                    None
                }
                _ => None,
            };
            plan.push_labelled(op.to_string(), BundleStep::Apply { index, code });
            track_linked_programs(&mut linked_programs, op, user);
        }
        if skipped_runs > 0 {
            let runs = text::count(skipped_runs, "run");
            plan.notes.push(format!(
                "{runs} of GreyScript will be skipped, because {GREYBEL} is not on PATH"
            ));
        }
        Ok(())
    }
}

fn user_question(installed: Option<&BundleReceipt>) -> Question {
    let preset = match installed {
        Some(receipt) => receipt.edition.user.to_string(),
        None => DEFAULT_USER.into(),
    };
    let prompt = "Your user name on the game computer";
    Question {
        preset: Some(preset),
        ..Question::new(AnswerKey::User, prompt, QuestionForm::Text)
    }
}

fn tests_question() -> Question {
    let run = Choice {
        details: DetailRows::paragraph("If one fails, nothing is changed."),
        ..Choice::new(Answer::YES, "Run them")
    };
    let skip = Choice {
        details: DetailRows::paragraph("The files that are installed are the same."),
        ..Choice::new(Answer::NO, "Leave them out")
    };
    let form = QuestionForm::Choice(vec![run, skip]);
    Question {
        preset: Some(Answer::YES.into()),
        ..Question::new(AnswerKey::Tests, "Its tests", form)
    }
}

/// Checks that the folder `root` can serve as a game computer.
fn check_root(root: &Path, data_dir: &Path) -> Result<()> {
    let real_root = path::real(root);
    let holds_home = env::home_dir().is_some_and(|home| path::real(&home).starts_with(&real_root));
    let holds_data_dir = path::real(data_dir).starts_with(&real_root);
    let why = if holds_home || holds_data_dir {
        "it is, or holds, your home folder or forge-tui's data folder"
    } else if root.is_file() {
        "it is a file"
    } else {
        return Ok(());
    };
    let what = format!("{} cannot be a game computer", root.display());
    Err(Error::invalid(what)
        .why(why)
        .remedy("give `--root` a folder of its own"))
}

fn first_step_label(change: &BundleChange) -> &'static str {
    match change {
        BundleChange::Install(_) | BundleChange::Repair(_) => "Prepare a working copy",
        BundleChange::Uninstall => "Remove its unchanged files",
        BundleChange::Purge => "Remove its files, changed or not",
    }
}

/// Tells the user in `plan` which version is applied and as whom, and whether it needs root.
fn describe_edition(plan: &mut Plan, edition: &Edition, installed: Option<&BundleReceipt>) {
    if let Some(version) = &edition.version {
        let old_version = installed.and_then(|receipt| receipt.edition.version.as_ref());
        let description = match old_version {
            Some(old) if old != version => format!("{version}, in place of {old}"),
            _ => version.clone(),
        };
        plan.choices.push(("Version".into(), description));
    }
    plan.choices.push(("User".into(), edition.user.to_string()));
    if edition.script.needs_root() {
        plan.notes.push(NEEDS_ROOT_NOTE.into());
    }
}

/// Updates `programs`, the paths that hold linked GreyScript, for what `op` will do as `user`.
fn track_linked_programs(programs: &mut Vec<RelPath>, op: &Op, user: &AccountName) {
    match op {
        Op::File { path, .. } => {
            let overwritten = path.resolve(user);
            programs.retain(|program| *program != overwritten);
        }
        Op::Build { target, .. } => programs.push(target.resolve(user)),
        Op::Copy { from, to } | Op::Move { from, to } => {
            let from = from.resolve(user);
            let to = to.resolve(user);
            programs.retain(|program| *program != to);
            let copies: Vec<_> = programs
                .iter()
                .filter_map(|program| program.rebase(&from, &to))
                .collect();
            programs.extend(copies);
        }
        _ => {}
    }
}
