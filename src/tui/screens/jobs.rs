//! This menu lists the running jobs, and then the finished ones.

use super::common::{Menu, MenuEntry};
use crate::{
    engine::{Outcome, jobs::Job, text},
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest},
        state::{AppState, FollowedJob},
    },
};

/// Opens the list and reads the disk again, since a command in another terminal may have started a
/// job.
pub fn open() -> Effect {
    let menu = Menu::new("Jobs", "They keep running when you quit", entries);
    Effect::push(menu).then(RuntimeRequest::Refresh)
}

fn entries(state: &AppState) -> Vec<MenuEntry> {
    let mut entries: Vec<_> = state.running_jobs().map(running_entry).collect();
    for (job, outcome) in &state.disk.overview.jobs {
        if let Some(outcome) = outcome {
            entries.push(finished_entry(job, outcome));
        }
    }
    if entries.is_empty() {
        let description = "Each install or removal is a job.";
        entries.push(MenuEntry::new("No jobs yet", description, Effect::Pop));
    }
    entries
}

fn running_entry(followed: &FollowedJob) -> MenuEntry {
    let note = format!("» running {}", followed.timeline.brief());
    job_entry(&followed.job, "Enter shows its steps and output.").with_note(Role::Accent, note)
}

fn finished_entry(job: &Job, outcome: &Outcome) -> MenuEntry {
    let (role, glyph) = match outcome {
        Outcome::Done { .. } => (Role::Success, '✓'),
        Outcome::Failed(_) => (Role::Error, '✗'),
        Outcome::Cancelled { .. } => (Role::Muted, '-'),
    };
    let started = text::local_time(job.info.started_at);
    let note = format!("{glyph} {:9}  {started}", outcome.word());
    let description = format!("{}. Enter opens its log.", outcome.summary());
    job_entry(job, &description).with_note(role, note)
}

fn job_entry(job: &Job, description: &str) -> MenuEntry {
    let label = format!("{:>3}  {}", job.id, job.info.title);
    MenuEntry::new(label, description, Effect::open_job(job.clone()))
}
