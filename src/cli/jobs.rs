//! `jobs`, `attach` and `cancel`.

use serde::Serialize;

use super::{Context, Exit, console, progress::Printer};
use crate::engine::{
    Event, Outcome,
    error::{Error, ErrorKind, Result},
    id::ItemId,
    jobs::{Job, JobId},
    text,
};

#[derive(Serialize)]
struct Row<'a> {
    id: JobId,
    title: &'a str,
    item: Option<&'a ItemId>,
    status: &'static str,
    started_at: jiff::Timestamp,
    log: String,
}

fn row(job: &Job) -> Row<'_> {
    Row {
        id: job.id,
        title: &job.info.title,
        item: job.info.item.as_ref(),
        status: job.outcome().as_ref().map_or("running", Outcome::word),
        started_at: job.info.started_at,
        log: job.log_file().display().to_string(),
    }
}

pub fn list(context: &Context) -> Result<Exit> {
    let jobs = context.engine.jobs()?;
    let mut rows: Vec<_> = jobs.iter().map(row).collect();
    rows.sort_by_key(|row| row.status != "running");
    context.console.result(&rows, |rows| {
        console::table(rows.iter().map(|row| {
            [
                row.id.to_string(),
                row.status.into(),
                text::local_time(row.started_at),
                row.title.into(),
            ]
        }))
    });
    if rows.is_empty() {
        context.console.err("No jobs yet.");
    }
    Ok(0)
}

pub fn attach(context: &Context, id: Option<u64>) -> Result<Exit> {
    let job = match id {
        Some(id) => context.engine.job(JobId(id))?,
        None => (context
            .engine
            .jobs()?
            .into_iter()
            .min_by_key(|job| job.outcome().is_some()))
        .ok_or_else(|| {
            Error::failed("there are no jobs")
                .remedy("start one with `forge-tui install ITEM --detach`")
        })?,
    };
    let printer = Printer::new(context.console, true);
    let mut unanswered = None;
    let outcome = job.follow(&context.cancel, |events| {
        events.iter().for_each(|event| printer.show(event));
        if let Some(Event::Question(prompt)) = events.last().map(|timed| &timed.event) {
            match super::ask::in_job(context, prompt) {
                // Someone else may have answered first.
                Ok(answer) => drop(job.answer(answer.as_deref())),
                Err(error) => {
                    unanswered = Some(error).filter(|error| error.kind == ErrorKind::Unanswered);
                    context.cancel.cancel();
                }
            }
        }
    });
    if let Some(error) = unanswered {
        return Err(error.remedy(format!(
            "job {} is waiting; attach to it from a terminal",
            job.id
        )));
    }
    let left = || Error::cancelled().with_what(format!("stopped watching; job {} goes on", job.id));
    Ok(printer.conclude(&outcome.ok_or_else(left)?, Some(&job)))
}

/// Returns once the job has cleaned up.
pub fn cancel(context: &Context, id: u64) -> Result<Exit> {
    let job = context.engine.job(JobId(id))?;
    if job.outcome().is_none() {
        job.ask_to_stop()?;
    }
    let outcome = job
        .follow(&context.cancel, drop)
        .ok_or_else(Error::cancelled)?;
    context.console.result(&row(&job), |_| match outcome {
        Outcome::Cancelled { not_undone } => format!(
            "Job {id} was cancelled; {}",
            Outcome::describe_changes(&not_undone)
        ),
        other => format!("Job {id} had already ended: {}", other.summary()),
    });
    Ok(0)
}
