//! A job from its start to its outcome: taking the target, running each step, and tidying up.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{
    actions,
    event::{Event, Failure, KeptFolder, Outcome},
};
use crate::engine::{
    config::setup::Setup,
    context::Context,
    error::{Error, ErrorKind, Result},
    formats::StepRunner,
    fs::{lock::Lock, tree},
    plan::{Commit, Goal, Plan},
    progress::{Cancel, Report, Reporter, StepResult},
    prompt::Ask,
    staging::Staging,
    store::{reserved_space, swap, target::Target},
    system::{drives, steam::Shortcut},
    text,
};

struct Execution<'a> {
    setup: &'a Setup,
    plan: &'a Plan,
    target: Target,
    emit: &'a (dyn Fn(Event) + Sync),
    /// This is the number of the step that runs or ran last, counted from 1.
    step: AtomicUsize,
}

/// Runs `plan`, and reports its events from `Started` to `Finished`.
pub fn run(
    setup: &Setup,
    plan: &Plan,
    cancel: &Cancel,
    ask: Ask,
    emit: &(dyn Fn(Event) + Sync),
) -> Outcome {
    let admitted = admit(setup, plan);
    emit(Event::Started {
        title: format!("{} {}", plan.request.verbs().doing, plan.name),
        steps: plan.steps.iter().map(|step| step.label.clone()).collect(),
    });
    let execution = Execution {
        setup,
        plan,
        target: plan.target.at(&setup.data_dir),
        emit,
        step: AtomicUsize::new(0),
    };
    // The lock is gone by the end of this statement, so whoever sees `Finished` can start a job.
    let outcome = match admitted {
        Ok(lock) => execution.run_locked(&lock, cancel, ask),
        Err(error) => execution.failure(error, None),
    };
    if matches!(outcome, Outcome::Done { .. }) {
        reserved_space::hold(&setup.data_dir);
    }
    if plan.downloads().next().is_some() {
        // The job's result stands even if the cache cannot be trimmed.
        let _ = setup.cache().trim(setup.cache_limit);
    }
    emit(Event::Finished(outcome.clone()));
    outcome
}

/// Checks that `plan` may start, and takes its target's lock.
pub fn admit(setup: &Setup, plan: &Plan) -> Result<Lock> {
    plan.check_blockers()?;
    plan.check_consents()?;
    check_drive(setup, plan)?;
    if matches!(plan.request.goal, Goal::Uninstall { .. }) {
        reserved_space::release(&setup.data_dir);
    }
    let target = plan.target.at(&setup.data_dir);
    let lock = target.lock(&plan.name)?;
    target.refuse_while_playing(&plan.name)?;
    swap::recover(&target)?;
    Ok(lock)
}

fn check_drive(setup: &Setup, plan: &Plan) -> Result<()> {
    let drive = drives::probe(&setup.data_dir)?;
    let needs = plan.drive_needs;
    let is_unfit = (needs.links && !drive.has_links) || (needs.programs && !drive.runs_programs);
    if is_unfit && let Some(lack) = drive.describe_limits() {
        let what = format!("{} cannot go in {}", plan.name, setup.data_dir.display());
        return Err(Error::failed(what).why(lack).remedy(
            "use an ext4 drive, such as a card that Steam has formatted (`forge-tui drive move`)",
        ));
    }
    Ok(())
}

impl Execution<'_> {
    fn run_locked(&self, lock: &Lock, cancel: &Cancel, ask: Ask) -> Outcome {
        let reporter = Reporter {
            cancel,
            report: &|report| self.forward(report),
        };
        let error = match self.run_steps(lock, reporter, ask) {
            Ok(skipped) => return self.success(skipped),
            Err(error) => error,
        };
        if !lock.is_in_place() {
            // Whatever the step made of it, this is the cause, and nothing there is ours to tidy.
            return self.failure(drives::vanished_error(&self.setup.data_dir), None);
        }
        let kept = self.clean_up(&error);
        if error.kind == ErrorKind::Cancelled {
            return Outcome::Cancelled {
                not_undone: self.steps_not_undone(),
            };
        }
        self.failure(error, kept)
    }

    /// Returns how many steps were skipped.
    fn run_steps(&self, lock: &Lock, reporter: Reporter, ask: Ask) -> Result<usize> {
        let context = Context {
            setup: self.setup,
            reporter,
        };
        let staging = Staging::begin(context, self.plan, lock, ask)?;
        let mut formats = StepRunner::default();
        let mut skipped_steps = 0;
        for (number, step) in (1..).zip(&self.plan.steps) {
            reporter.check()?;
            staging.require_data_folder()?;
            self.step.store(number, Relaxed);
            (self.emit)(Event::StepStarted {
                step: number,
                label: step.label.clone(),
            });
            let later = &self.plan.steps[number..];
            let result = actions::perform(&step.action, later, &staging, &mut formats)?;
            let skipped = matches!(result, StepResult::Skipped(_));
            let detail = match result {
                StepResult::Done => None,
                StepResult::DoneWithNote(words) => Some(words),
                StepResult::Skipped(why) => {
                    reporter.warn(format!("skipped \"{}\": {why}", step.label));
                    skipped_steps += 1;
                    None
                }
            };
            (self.emit)(Event::StepFinished {
                step: number,
                detail,
                skipped,
            });
        }
        self.remove_shortcut(reporter);
        if self.plan.commit().is_none() {
            self.remove_staging()?;
        }
        Ok(skipped_steps)
    }

    fn forward(&self, report: Report) {
        let step = self.step.load(Relaxed);
        (self.emit)(match report {
            Report::Progress(progress) => Event::Progress { step, progress },
            Report::Note(text) => Event::Note { step, text },
            Report::Warning(text) => Event::Warning { step, text },
            Report::Output(text) => Event::Output { step, text },
            Report::Printed(text) => Event::Printed { step, text },
            Report::Debug(text) => Event::Debug { step, text },
        });
    }

    /// Takes an item that has been uninstalled out of Steam's library.
    fn remove_shortcut(&self, reporter: Reporter) {
        let Goal::Uninstall { item, .. } = &self.plan.request.goal else {
            return;
        };
        let shortcut = Shortcut::new(self.setup, Some(item));
        if shortcut.has_script()
            && let Err(error) = shortcut.remove(reporter)
        {
            reporter.warn(format!(
                "its Steam shortcut is still there: {}",
                error.in_full()
            ));
        }
    }

    fn remove_staging(&self) -> Result<()> {
        let elsewhere = self.plan.staging.as_deref().map_or(Ok(()), tree::remove);
        tree::remove(self.target.next().folder())?;
        elsewhere
    }

    /// Removes what a failed job staged. A failed build's folder is kept for debugging, unless it
    /// is useless or the space is needed.
    fn clean_up(&self, error: &Error) -> Option<KeptFolder> {
        if self.target.intent_file().exists() {
            // The commit could be neither finished nor undone, and recovery needs the folder.
            return None;
        }
        let folder = self.target.next().tree();
        let is_build = self.plan.commit().is_some_and(Commit::ends_a_build);
        let is_worth_keeping = !matches!(error.kind, ErrorKind::Cancelled | ErrorKind::NoSpace);
        if is_build && is_worth_keeping && folder.is_dir() {
            return Some(KeptFolder {
                bytes: tree::size_of(&folder),
                folder,
            });
        }
        // If these fail, the next job or `clean` tries again.
        let _ = self.remove_staging();
        let _ = tree::remove(&self.target.trash());
        None
    }

    /// Returns the labels of the steps that have begun and may have changed live files.
    fn steps_not_undone(&self) -> Vec<String> {
        self.plan.steps[..self.step.load(Relaxed)]
            .iter()
            .filter(|step| step.action.effects().changes_live_files)
            .map(|step| step.label.clone())
            .collect()
    }

    fn success(&self, skipped_steps: usize) -> Outcome {
        let mut summary = format!("{} was {}", self.subject(), self.plan.request.verbs().done);
        if skipped_steps > 0 {
            summary += &format!(", with {} skipped", text::count(skipped_steps, "step"));
        }
        Outcome::Done { summary }
    }

    fn failure(&self, error: Error, kept: Option<KeptFolder>) -> Outcome {
        let begun = &self.plan.steps[..self.step.load(Relaxed)];
        Outcome::Failed(Box::new(Failure {
            summary: format!(
                "{} was not {}",
                self.subject(),
                self.plan.request.verbs().done
            ),
            step: begun.last().map(|step| step.label.clone()),
            error,
            kept,
            not_undone: self.steps_not_undone(),
        }))
    }

    /// Returns the plan's name as the start of a sentence.
    fn subject(&self) -> String {
        match self.plan.name.strip_prefix("the ") {
            Some(rest) => format!("The {rest}"),
            None => self.plan.name.clone(),
        }
    }
}
