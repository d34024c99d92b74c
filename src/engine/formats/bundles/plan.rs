//! Plans to apply a bundle to a game computer, again or as it was before, and to take it off.

use std::path::{Path, PathBuf};

use super::{
    bundle::Bundle,
    computer::{Applied, Computer, Edition, GREYBEL},
    recipe::op::{GamePath, Name, Op},
    step::{BundleJob, BundleStep},
};
use crate::engine::{
    context::Context,
    error::{Error, Result},
    fs::path,
    plan::{
        Answer, AnswerKey, Choice, Commit, Goal, Plan, Planned, Question, QuestionForm, Request,
    },
    process,
    store::swap::Outgoing,
    text::{self, detail_rows::DetailRows},
};

const DEFAULT_USER: &str = "player";

pub struct Planner<'a> {
    pub request: &'a Request,
    pub context: Context<'a>,
}

impl Planner<'_> {
    /// `libraries` are the real paths of those in use.
    pub fn install(&self, bundle: &Bundle, libraries: &[PathBuf]) -> Result<Planned> {
        let answers = &self.request.answers;
        if let Some((key, value)) = answers.iter().find(|answer| {
            !matches!(
                answer.0,
                AnswerKey::Computer | AnswerKey::User | AnswerKey::Tests
            )
        }) {
            return Err(
                Error::invalid(format!("{} means nothing to a bundle", key.flag(value)))
                    .remedy("it takes `--root`, `--user` and `--skip-tests`"),
            );
        }
        let root = answers.get(&AnswerKey::Computer).map(Path::new).or(self
            .context
            .setup
            .computer
            .as_deref());
        let computer = Computer::at(root, &self.context.setup.data_dir)?;
        let Some(user) = answers.get(&AnswerKey::User) else {
            let recorded = computer
                .bundles
                .get(&bundle.id)
                .map(|it| it.edition.user.to_string());
            let question = Question::new(
                AnswerKey::User,
                "Your user name on the game computer",
                QuestionForm::Text,
            );
            return Ok(Planned::Questions(vec![Question {
                preset: recorded.or(Some(DEFAULT_USER.into())),
                ..question
            }]));
        };
        let (user, mut script) = (Name::parse(user)?, bundle.script.clone());
        match answers.get(&AnswerKey::Tests) {
            None if bundle.has_tests() => {
                let choice = |value, label, about| Choice {
                    details: DetailRows::paragraph(about),
                    ..Choice::new(value, label)
                };
                let question = Question::new(
                    AnswerKey::Tests,
                    "Its tests",
                    QuestionForm::Choice(vec![
                        choice(Answer::YES, "Run them", "If one fails, nothing is changed."),
                        choice(
                            Answer::NO,
                            "Leave them out",
                            "The files that are installed are the same.",
                        ),
                    ]),
                );
                return Ok(Planned::Questions(vec![Question {
                    preset: Some(Answer::YES.into()),
                    ..question
                }]));
            }
            Some(_) if answers.is_declined(&AnswerKey::Tests) => {
                script = Bundle::read(&bundle.file, libraries, false)?.script
            }
            _ => {}
        }
        let edition = Edition {
            version: bundle.about.version.clone(),
            user,
            fingerprint: bundle.fingerprint(),
            script,
            grants: Default::default(),
        };
        let mut plan = self.plan(&bundle.id, &computer, Some(edition))?;
        plan.warnings.extend(bundle.warnings.clone());
        Ok(plan.into())
    }

    /// A repair, a rollback or an uninstall.
    pub fn change(&self, id: &str, computer: &Computer, applied: &Applied) -> Result<Plan> {
        let nothing_before = || {
            Error::failed(format!("{id} has no earlier install to roll back to"))
                .why("one is kept only after an update")
        };
        let edition = match self.request.goal {
            Goal::Repair(_) => Some(applied.edition.clone()),
            Goal::Rollback(_) => Some(applied.previous.clone().ok_or_else(nothing_before)?),
            _ => None,
        };
        self.plan(id, computer, edition)
    }

    fn plan(&self, id: &str, computer: &Computer, edition: Option<Edition>) -> Result<Plan> {
        let (mut plan, root) = (
            Plan::new(self.request, id, computer.target()),
            computer.folder(&self.context.setup.data_dir),
        );
        let is_too_wide = std::env::home_dir()
            .iter()
            .chain([&self.context.setup.data_dir])
            .any(|ours| path::real(ours).starts_with(path::real(&root)));
        if is_too_wide || root.is_file() {
            let why = if is_too_wide {
                "it is, or holds, your home folder or forge-tui's data folder"
            } else {
                "it is a file"
            };
            return Err(
                Error::invalid(format!("{} cannot be a game computer", root.display()))
                    .why(why)
                    .remedy("give `--root` a folder of its own"),
            );
        }

        let is_repair = matches!(self.request.goal, Goal::Repair(_));
        let purge = matches!(self.request.goal, Goal::Uninstall { purge: true, .. });
        let begin = BundleJob {
            root: root.clone(),
            id: id.into(),
            edition: edition.clone().map(Into::into),
            is_repair,
            purge,
        };
        let label = match (&edition, purge) {
            (Some(_), _) => "Prepare a working copy",
            (None, false) => "Remove its unchanged files",
            (None, true) => "Remove its files, changed or not",
        };
        plan.push_labelled(label, BundleStep::Begin(begin));
        if let Some(edition) = &edition {
            let held = computer
                .bundles
                .get(id)
                .and_then(|applied| applied.edition.version.as_ref());
            plan.choices.extend(edition.version.clone().map(|version| {
                let other = held.filter(|held| **held != version);
                let change = other.map(|held| format!(", in place of {held}"));
                ("Version".into(), version + &change.unwrap_or_default())
            }));
            plan.choices.push(("User".into(), edition.user.to_string()));

            plan.notes.extend(
                edition
                    .script
                    .ops
                    .iter()
                    .any(Op::needs_root)
                    .then(|| "in the game, this bundle would have to be imported as root".into()),
            );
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
        let (mut linked, has_greybel, mut skipped) = (
            computer.programs(&self.context.setup.data_dir)?,
            process::find_program(GREYBEL).is_some(),
            0,
        );
        let at = |path: &GamePath| path.below_root(&edition.user);
        for (index, op) in edition.script.ops.iter().enumerate() {
            let mut code = None;
            match op {
                Op::File { path, .. } => linked.retain(|program| *program != at(path)),
                Op::Build { target, .. } => linked.push(at(target)),
                Op::Copy { from, to } | Op::Move { from, to } => {
                    linked.retain(|program| *program != at(to));
                    linked.extend(
                        linked
                            .iter()
                            .filter_map(|program| program.rebase(&at(from), &at(to)))
                            .collect::<Vec<_>>(),
                    );
                }
                Op::Exec { cmd, .. } if !linked.contains(&at(cmd)) => code = Some(op.to_string()),
                Op::Exec { .. } | Op::Test { .. } if has_greybel => {
                    code = Some(format!("{op}, through {GREYBEL}"))
                }
                Op::Exec { .. } | Op::Test { .. } => skipped += 1,
                _ => {}
            }
            plan.push_labelled(op.to_string(), BundleStep::Apply { index, code });
        }
        plan.notes.extend((skipped > 0).then(|| {
            format!(
                "{} of GreyScript will be skipped, because {GREYBEL} is not on PATH",
                text::count(skipped, "run")
            )
        }));
        Ok(())
    }
}
