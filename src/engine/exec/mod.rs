//! Running a plan.
//!
//! Every step works in a staging folder. Only the last, the commit, touches an install, so a
//! failure or a cancel before it leaves the install exactly as it was.

pub mod actions;
pub mod commit;
pub mod event;
pub mod preserve_user_files;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use self::actions::Stage;
use super::{
    config::setup::Setup,
    error::{Error, ErrorKind, Result},
    fs::{disk::Lock, tree},
    id::Kind,
    plan::{Action, Commit, Goal, Plan, Verbs},
    progress::{Cancel, Report, Reporter, StepResult},
    prompt::Ask,
    store::{reserve, swap, target::Target},
    system::{drives, steam::Shortcut},
    text,
};

pub use self::event::{Event, Failure, KeptFolder, Outcome, TimedEvent};

/// Runs `plan`, reporting from `Started` to `Finished`.
pub fn run(
    setup: &Setup,
    plan: &Plan,
    cancel: &Cancel,
    ask: Ask,
    emit: &(dyn Fn(Event) + Sync),
) -> Outcome {
    let target = plan.target.at(&setup.data_dir);
    let lock = admit(setup, plan, &target);
    let Verbs { doing, done, .. } = plan.request.verbs();
    emit(Event::Started {
        title: format!("{doing} {}", plan.name),
        steps: plan.steps.iter().map(|step| step.label.clone()).collect(),
    });

    let name = plan
        .name
        .strip_prefix("the ")
        .map_or(plan.name.clone(), |it| format!("The {it}"));
    let step = AtomicUsize::new(0);
    let failure = |error: Error, kept| {
        let number = step.load(Relaxed);
        let label = number
            .checked_sub(1)
            .map(|index| plan.steps[index].label.clone());
        let summary = format!("{name} was not {done}");
        Outcome::Failed(Box::new(Failure {
            summary,
            step: label,
            error,
            kept,
        }))
    };
    // The lock is gone by the end of this statement, so whoever sees `Finished` can start a job.
    let outcome = match lock {
        Err(error) => failure(error, None),
        Ok(lock) => match perform(setup, plan, &lock, cancel, &step, ask, emit) {
            Ok(0) => Outcome::Done {
                summary: format!("{name} was {done}"),
            },
            Ok(skipped) => {
                let skipped = text::count(skipped, "step");
                Outcome::Done {
                    summary: format!("{name} was {done}, with {skipped} skipped"),
                }
            }
            // Whatever the step made of it, this is the cause, and nothing there is ours to tidy.
            Err(_) if !lock.is_in_place() => failure(drives::vanished(&setup.data_dir), None),
            Err(error) => {
                let kept = tidy(plan, &target, &error);
                if error.kind == ErrorKind::Cancelled {
                    Outcome::Cancelled
                } else {
                    failure(error, kept)
                }
            }
        },
    };
    if matches!(outcome, Outcome::Done { .. }) {
        reserve::hold(&setup.data_dir);
    }
    // The job's result stands even if the cache cannot be trimmed.
    if plan.downloads().next().is_some() {
        let _ = setup.cache().trim(setup.cache_limit);
    }
    emit(Event::Finished(outcome.clone()));
    outcome
}

/// Checks that `plan` may start, and takes its target.
pub fn admit(setup: &Setup, plan: &Plan, target: &Target) -> Result<Lock> {
    plan.check_blockers()?;
    plan.check_consents()?;
    let drive = drives::probe(&setup.data_dir)?;
    let cannot_hold = match (
        &plan.request.goal,
        plan.request.goal.item().map(|item| item.kind),
    ) {
        (Goal::Install { .. }, Some(Kind::Component)) => !drive.has_links || !drive.runs_programs,
        (Goal::Install { .. }, Some(Kind::Game)) => {
            !drive.runs_programs || !drive.has_links && plan.programs().next().is_some()
        }
        _ => false,
    };
    if let Some(lack) = drive.lack().filter(|_| cannot_hold) {
        return Err(Error::failed(format!(
            "{} cannot go in {}",
            plan.name,
            setup.data_dir.display()
        ))
        .why(lack)
        .remedy(
            "use an ext4 drive, such as a card that Steam has formatted (`forge-tui drive move`)",
        ));
    }
    if matches!(plan.request.goal, Goal::Uninstall { .. }) {
        reserve::release(&setup.data_dir);
    }
    let lock = target.lock(&plan.name)?;
    target.refuse_while_playing(&plan.name)?;
    swap::recover(target)?;
    Ok(lock)
}

/// Returns how many steps were skipped.
fn perform(
    setup: &Setup,
    plan: &Plan,
    lock: &Lock,
    cancel: &Cancel,
    current: &AtomicUsize,
    ask: Ask,
    emit: &(dyn Fn(Event) + Sync),
) -> Result<usize> {
    let report = |report| {
        let step = current.load(Relaxed);
        emit(match report {
            Report::Progress(progress) => Event::Progress { step, progress },
            Report::Note(text) => Event::Note { step, text },
            Report::Warning(text) => Event::Warning { step, text },
            Report::Output(text) => Event::Output { step, text },
            Report::Printed(text) => Event::Printed { step, text },
            Report::Debug(text) => Event::Debug { step, text },
        });
    };
    let reporter = Reporter {
        cancel,
        report: &report,
    };
    let target = &plan.target.at(&setup.data_dir);
    let mut stage = Stage::begin(setup, plan, target, lock, ask, reporter)?;
    let mut skips = 0;
    for (number, step) in (1..).zip(&plan.steps) {
        reporter.check()?;
        stage.require_data_folder()?;
        current.store(number, Relaxed);
        emit(Event::StepStarted {
            step: number,
            label: step.label.clone(),
        });
        let (detail, skipped) = match stage.perform(&step.action, &plan.steps[number..])? {
            StepResult::Quietly => (None, false),
            StepResult::Saying(words) => (Some(words), false),
            StepResult::Skipped(why) => {
                reporter.warn(format!("skipped \"{}\": {why}", step.label));
                skips += 1;
                (None, true)
            }
        };
        emit(Event::StepFinished {
            step: number,
            detail,
            skipped,
        });
    }
    if let Goal::Uninstall { item, .. } = &plan.request.goal
        && let Some(Err(error)) = Some(Shortcut::of(setup, Some(item)))
            .filter(Shortcut::has_script)
            .map(|it| it.remove(reporter))
    {
        reporter.warn(format!(
            "its Steam shortcut is still there: {}",
            error.in_full()
        ));
    }
    // A job with no commit leaves its work behind.
    if !matches!(plan.actions().last(), Some(Action::Commit(_))) {
        plan.staging
            .iter()
            .chain([&target.next().0])
            .try_for_each(|folder| tree::remove(folder))?;
    }
    Ok(skips)
}

/// Keeps a failed build's folder for debugging, unless it is useless or the space is needed.
fn tidy(plan: &Plan, target: &Target, error: &Error) -> Option<KeptFolder> {
    if target.intent_file().exists() {
        // The commit could be neither finished nor undone; recovery needs the folder.
        return None;
    }
    let folder = target.next().tree();
    let is_build = matches!(
        plan.actions().last(),
        Some(Action::Commit(Commit::Install(_) | Commit::Repair(_)))
    );
    if is_build
        && !matches!(error.kind, ErrorKind::Cancelled | ErrorKind::NoSpace)
        && folder.is_dir()
    {
        return Some(KeptFolder {
            bytes: tree::size_of(&folder),
            folder,
        });
    }
    // If this fails, the next job or `clean` tries again.
    plan.staging
        .iter()
        .chain([&target.next().0, &target.trash()])
        .for_each(|folder| drop(tree::remove(folder)));
    None
}
