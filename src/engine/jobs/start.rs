//! Running a plan as a job, in this process or in a worker.

use std::{
    fs::File,
    path::Path,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Instant,
};

use super::{
    job::{CANCEL, EVENTS, Job, JobId, LOCK, MAILBOX, UNWATCHED, WORK, WorkOrder},
    mailbox::Mailbox,
    recorder::EventRecorder,
    worker,
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    exec::{self, Event, Outcome, TimedEvent},
    fs::lock::Lock,
    plan::Plan,
    progress::{Cancel, Reporter, TICK},
    prompt::{Ask, Prompt},
    store,
    system::drives,
};

/// Runs `plan` in this process, recorded as a job so that others can follow or cancel it.
pub fn run_here(
    setup: &Setup,
    plan: &Plan,
    cancel: &Cancel,
    ask: Ask,
    show: &(dyn Fn(&TimedEvent) + Sync),
) -> (Option<Job>, Outcome) {
    let Ok((job, _running)) = Job::create(setup, plan) else {
        // With the drive full there can be no record, but an uninstall should still be tried.
        let started = Instant::now();
        let outcome = exec::run(setup, plan, cancel, ask, &|event| {
            show(&TimedEvent::since(started, event))
        });
        return (None, outcome);
    };
    let recorder = EventRecorder::new(&job, show);
    let outcome = while_watching_for_cancel(&job, cancel, || {
        exec::run(setup, plan, cancel, ask, &|event| recorder.record(event))
    });
    (Some(job), outcome)
}

/// Starts `plan` in a worker process, and returns once that has taken over.
pub fn detach(setup: &Setup, plan: &Plan) -> Result<Job> {
    // The worker takes the target's lock for itself. This only refuses at once what it would
    // refuse.
    drop(exec::admit(setup, plan)?);
    let (job, _starting) = Job::create(setup, plan)?;
    let events = job.file(EVENTS);
    worker::start(&job.folder(), &format!("forge-tui-{}", job.id), || {
        events.metadata().is_ok_and(|metadata| metadata.len() > 0)
    })?;
    let _ = File::create(job.file(UNWATCHED));
    Ok(job)
}

/// Runs the job in `folder`, which is all that a worker does.
pub fn work(folder: &Path, cancel: &Cancel) -> Result<Outcome> {
    worker::adopt_environment(folder)?;
    let WorkOrder { setup, plan } =
        store::load(&folder.join(WORK))?.ok_or_else(|| not_a_job(folder))?;
    let id = JobId::from_folder(folder).ok_or_else(|| not_a_job(folder))?;
    let job = Job::open(&setup.data_dir, id)?;
    // Of two workers that were started for it, one gets the job.
    if File::create_new(job.file(EVENTS)).is_err() {
        return Err(not_a_job(folder));
    }
    let _running = Lock::shared(&job.file(LOCK))?;
    let recorder = EventRecorder::new(&job, &|_| {});
    Ok(while_watching_for_cancel(&job, cancel, || {
        exec::run(
            &setup,
            &plan,
            cancel,
            &|prompt| ask_by_mailbox(&job, &recorder, prompt, cancel),
            &|event| record_in_worker(&job, &recorder, event),
        )
    }))
}

fn not_a_job(folder: &Path) -> Error {
    Error::invalid(format!(
        "{} is not a job that is waiting to run",
        folder.display()
    ))
}

/// Calls `run`, and meanwhile sets `cancel` if another process asks the job to stop.
fn while_watching_for_cancel(job: &Job, cancel: &Cancel, run: impl FnOnce() -> Outcome) -> Outcome {
    thread::scope(|scope| {
        // The thread ends when the sender is dropped.
        let (_running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if job.file(CANCEL).exists() {
                    cancel.cancel();
                }
            }
        });
        run()
    })
}

/// Records `event`, and follows the job's start with the warning about this login, if there is one.
fn record_in_worker(job: &Job, recorder: &EventRecorder, event: Event) {
    let is_start = matches!(event, Event::Started { .. });
    recorder.record(event);
    if is_start && let Some(warning) = job.warning() {
        recorder.record(Event::Warning {
            step: 0,
            text: warning.into(),
        });
    }
}

fn ask_by_mailbox(
    job: &Job,
    recorder: &EventRecorder,
    prompt: &Prompt,
    cancel: &Cancel,
) -> Result<Option<String>> {
    if !job.folder().exists() {
        return Err(drives::vanished_error(&job.data_dir));
    }
    let mailbox = Mailbox::open(&job.file(MAILBOX))?;
    recorder.record(Event::Question(prompt.clone()));
    let answer = mailbox.wait(Reporter::silent(cancel))?;
    recorder.record(Event::Answered);
    Ok(answer)
}
