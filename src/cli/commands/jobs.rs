//! The commands `jobs`, `attach` and `cancel` list, follow and stop the jobs of any process.

use serde::Serialize;

use crate::{
    cli::{
        context::CommandContext,
        dialogs,
        event_printer::{EventPrinter, EventStyle},
        exit::Exit,
        layout,
    },
    engine::{
        Event, Outcome, TimedEvent,
        error::{Error, ErrorKind, Result},
        id::ItemId,
        jobs::{Job, JobId},
        text,
    },
};

#[derive(Serialize)]
struct JobJson<'a> {
    id: JobId,
    title: &'a str,
    item: Option<&'a ItemId>,
    status: &'static str,
    #[serde(skip)]
    has_ended: bool,
    started_at: jiff::Timestamp,
    log: String,
}

impl<'a> JobJson<'a> {
    fn new(job: &'a Job) -> Self {
        let outcome = job.outcome();
        Self {
            id: job.id,
            title: &job.info.title,
            item: job.info.item.as_ref(),
            status: outcome.as_ref().map_or("running", Outcome::word),
            has_ended: outcome.is_some(),
            started_at: job.info.started_at,
            log: job.log_file().display().to_string(),
        }
    }

    fn table_row(&self) -> [String; 4] {
        [
            self.id.to_string(),
            self.status.into(),
            text::local_time(self.started_at),
            self.title.into(),
        ]
    }
}

/// Lists the jobs, with the running ones first.
pub fn list(context: &CommandContext) -> Result<Exit> {
    let jobs = context.engine.jobs()?;
    let mut rows: Vec<_> = jobs.iter().map(JobJson::new).collect();
    rows.sort_by_key(|row| row.has_ended);
    context
        .console
        .result(&rows, || layout::table(rows.iter().map(JobJson::table_row)));
    if rows.is_empty() {
        context.console.err("No jobs yet.");
    }
    Ok(Exit::SUCCESS)
}

/// Prints a job's log until the job ends, and answers its dialogs. Ctrl-C stops only the watching.
pub fn attach(context: &CommandContext, id: Option<u64>) -> Result<Exit> {
    let job = match id {
        Some(id) => context.engine.job(JobId(id))?,
        None => default_job(context)?,
    };
    let printer = EventPrinter::new(context.console, EventStyle::Log);
    let mut dialog_error = None;
    let outcome = job.follow(&context.cancel, |events| {
        if let Err(error) = print_and_answer(context, &printer, &job, &events) {
            dialog_error = Some(error);
            context.cancel.cancel();
        }
    });
    if let Some(error) = dialog_error
        && error.kind == ErrorKind::Unanswered
    {
        let remedy = format!("job {} is waiting; attach to it from a terminal", job.id);
        return Err(error.remedy(remedy));
    }
    let Some(outcome) = outcome else {
        let what = format!("stopped watching; job {} goes on", job.id);
        return Err(Error::cancelled().with_what(what));
    };
    Ok(printer.report_outcome(&outcome, Some(&job)))
}

/// Returns the newest job that is running, or else the newest of all.
fn default_job(context: &CommandContext) -> Result<Job> {
    let jobs = context.engine.jobs()?;
    let Some(job) = jobs.into_iter().min_by_key(|job| job.outcome().is_some()) else {
        return Err(Error::failed("there are no jobs")
            .remedy("start one with `forge-tui install ITEM --detach`"));
    };
    Ok(job)
}

/// Prints `events`. If the last one is a question, the job is waiting, and the user is asked.
fn print_and_answer(
    context: &CommandContext,
    printer: &EventPrinter,
    job: &Job,
    events: &[TimedEvent],
) -> Result<()> {
    for event in events {
        printer.print(event);
    }
    if let Some(last) = events.last()
        && let Event::Question(prompt) = &last.event
    {
        let answer = dialogs::answer(context, prompt)?;
        // A failure is ignored, because someone else may have answered first.
        let _ = job.answer(Some(&answer));
    }
    Ok(())
}

/// Stops a job, and returns once the job has cleaned up.
pub fn cancel(context: &CommandContext, id: u64) -> Result<Exit> {
    let job = context.engine.job(JobId(id))?;
    if job.outcome().is_none() {
        job.ask_to_stop()?;
    }
    let Some(outcome) = job.follow(&context.cancel, |_events| {}) else {
        return Err(Error::cancelled());
    };
    let message = match outcome {
        Outcome::Cancelled { not_undone } => {
            let changes = Outcome::describe_changes(&not_undone);
            format!("Job {id} was cancelled; {changes}")
        }
        other => format!("Job {id} had already ended: {}", other.summary()),
    };
    context.console.result(&JobJson::new(&job), || message);
    Ok(Exit::SUCCESS)
}
