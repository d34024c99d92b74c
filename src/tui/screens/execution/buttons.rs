//! Which buttons a job's screen has depends on how the job stands, and on its item.

use crate::{
    engine::{Outcome, item::Item, jobs::Job},
    tui::{draw::ButtonLabel, state::AppState},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CancelState {
    NotRequested,
    Confirming,
    /// The job has been asked to stop, and only it knows when it has cleaned up.
    Stopping,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobButton {
    Answer,
    FollowUp,
    ToggleLog,
    RunInBackground,
    Done,
    Close,
    Cancel,
    KeepGoing,
    Stop,
    Stopping,
    Play,
    AddToSteam,
    Retry,
    ChangeAnswers,
    DeleteBuild,
}

impl JobButton {
    pub fn label(self, shows_full_log: bool) -> ButtonLabel<'static> {
        let text = match self {
            Self::Answer => "Answer…",
            Self::FollowUp => "Go on with the install",
            Self::ToggleLog if shows_full_log => "Hide log",
            Self::ToggleLog => "Full log",
            Self::RunInBackground => "Run in background",
            Self::Done => "Done",
            Self::Close => "Close",
            Self::Cancel => "Cancel…",
            Self::KeepGoing => "Keep going",
            Self::Stop => "Stop and undo",
            Self::Stopping => "Stopping",
            Self::Play => "Play",
            Self::AddToSteam => "Add to Steam",
            Self::Retry => "Retry",
            Self::ChangeAnswers => "Change answers",
            Self::DeleteBuild => "Delete build folder…",
        };
        ButtonLabel {
            text,
            is_enabled: self != Self::Stopping,
        }
    }
}

pub fn while_running(cancel: CancelState, has_question: bool) -> Vec<JobButton> {
    use JobButton::{Answer, Cancel, KeepGoing, RunInBackground, Stop, Stopping, ToggleLog};
    match cancel {
        CancelState::NotRequested if has_question => {
            vec![Answer, ToggleLog, RunInBackground, Cancel]
        }
        CancelState::NotRequested => vec![ToggleLog, RunInBackground, Cancel],
        CancelState::Confirming => vec![KeepGoing, Stop],
        CancelState::Stopping => vec![Stopping, ToggleLog, RunInBackground],
    }
}

pub fn after_end(
    job: &Job,
    outcome: &Outcome,
    has_follow_up: bool,
    state: &AppState,
) -> Vec<JobButton> {
    match outcome {
        Outcome::Done { .. } => after_success(job, has_follow_up, state),
        Outcome::Failed(_) => after_failure(job, state),
        Outcome::Cancelled { .. } => vec![JobButton::Close, JobButton::Retry, JobButton::ToggleLog],
    }
}

fn after_success(job: &Job, has_follow_up: bool, state: &AppState) -> Vec<JobButton> {
    let mut buttons = Vec::new();
    if has_follow_up {
        buttons.push(JobButton::FollowUp);
    }
    buttons.push(JobButton::Done);
    if job_item(job, state).is_some_and(Item::can_launch) {
        buttons.push(JobButton::Play);
        let overview = &state.disk.overview;
        if overview.has_steam && !overview.in_steam.contains(&job.info.item) {
            buttons.push(JobButton::AddToSteam);
        }
    }
    buttons.push(JobButton::ToggleLog);
    buttons
}

fn after_failure(job: &Job, state: &AppState) -> Vec<JobButton> {
    let mut buttons = vec![JobButton::Retry, JobButton::ToggleLog];
    if let Some(item) = job_item(job, state) {
        if job.info.has_answers {
            buttons.push(JobButton::ChangeAnswers);
        }
        if item.has_failed_build {
            buttons.push(JobButton::DeleteBuild);
        }
    }
    buttons.push(JobButton::Close);
    buttons
}

fn job_item<'a>(job: &Job, state: &'a AppState) -> Option<&'a Item> {
    let id = job.info.item.as_ref()?;
    state.catalog().get(id).ok()
}
