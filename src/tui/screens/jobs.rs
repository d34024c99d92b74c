//! Running jobs, then finished ones.

use super::{
    execution,
    menu::{Entry, Menu},
};
use crate::{
    engine::{Outcome, jobs::Job, text},
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest},
        state::World,
    },
};

/// Looks at the disk again, since a command in another terminal may have started one.
pub fn open_jobs() -> Effect {
    Effect::push(Menu::new("Jobs", "They keep running when you quit", rows))
        .then(RuntimeRequest::Refresh)
}

fn rows(world: &World) -> Vec<Entry> {
    let running = world.running().map(|followed| {
        entry(&followed.job, "Enter shows its steps and output.").noted(
            Role::Accent,
            format!("» running {}", followed.timeline.brief()),
        )
    });
    let finished = world
        .disk
        .overview
        .jobs
        .iter()
        .filter_map(|(job, outcome)| Some((job, outcome.as_ref()?)))
        .map(|(job, outcome)| {
            let (role, glyph) = match outcome {
                Outcome::Done { .. } => (Role::Success, '✓'),
                Outcome::Failed(_) => (Role::Error, '✗'),
                Outcome::Cancelled { .. } => (Role::Muted, '-'),
            };
            let note = format!(
                "{glyph} {:9}  {}",
                outcome.word(),
                text::local_time(job.info.started_at)
            );
            entry(job, &format!("{}. Enter opens its log.", outcome.summary())).noted(role, note)
        });
    let rows: Vec<_> = running.chain(finished).collect();
    if rows.is_empty() {
        vec![Entry::new(
            "No jobs yet",
            "Each install or removal is a job.",
            Effect::Pop,
        )]
    } else {
        rows
    }
}

fn entry(job: &Job, about: &str) -> Entry {
    Entry::new(
        format!("{:>3}  {}", job.id, job.info.title),
        about,
        execution::open(job.clone()),
    )
}
