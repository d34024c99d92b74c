//! The job's screen handles its keys and buttons, and brings up the job's questions.

use super::{
    buttons::{self, CancelState, JobButton},
    dialog, rerun,
    view::JobView,
};
use crate::{
    engine::{
        Outcome,
        jobs::{Job, timeline::Timeline},
    },
    theme::Role,
    tui::{
        draw::{ButtonRow, Canvas},
        effect::{Effect, RuntimeRequest, Screen},
        keys::{self, Action, Binding},
        screens::{item, launch, steam, wizard},
        state::{AppState, FollowedJob},
        wizard::Wizard,
    },
};

struct JobScreen {
    job: Job,
    /// The job was only the first part of what this wizard does.
    follow_up: Option<Box<Wizard>>,
    cancel: CancelState,
    view: JobView,
    button_row: ButtonRow,
    has_seen_the_end: bool,
    /// The log had this many lines when a question was last brought up. Each question adds a line,
    /// so each is brought up only once.
    log_length_at_question: Option<usize>,
}

pub fn open(job: Job, follow_up: Option<Box<Wizard>>) -> Effect {
    let screen = JobScreen {
        job: job.clone(),
        follow_up,
        cancel: CancelState::NotRequested,
        view: JobView::default(),
        button_row: ButtonRow::default(),
        has_seen_the_end: false,
        log_length_at_question: None,
    };
    Effect::from(RuntimeRequest::Follow(job)).then(Effect::push(screen))
}

impl JobScreen {
    fn timeline<'a>(&self, state: &'a AppState) -> Option<&'a Timeline> {
        let followed = state.followed_jobs.get(&self.job.id)?;
        Some(&followed.timeline)
    }

    /// Returns the job as it stands now, and brings the screen up to date with it.
    fn sync<'a>(&mut self, state: &'a AppState) -> Option<&'a FollowedJob> {
        let followed = state.followed_jobs.get(&self.job.id)?;
        let timeline = &followed.timeline;
        if timeline.outcome.is_some() && !self.has_seen_the_end {
            self.has_seen_the_end = true;
            self.set_cancel_state(CancelState::NotRequested);
            self.view.show_failure_if_any(timeline);
        }
        self.view.follow_current_step(timeline);
        Some(followed)
    }

    /// Returns true if the job has ended, but its events have not all been read yet.
    fn is_replaying(&self, timeline: &Timeline, state: &AppState) -> bool {
        timeline.outcome.is_none() && state.disk.ended_jobs().any(|ended| *ended == self.job)
    }

    /// Changes the state, and with it the buttons, so the focus goes back to the first of them.
    fn set_cancel_state(&mut self, cancel: CancelState) {
        self.cancel = cancel;
        self.button_row = ButtonRow::default();
    }

    fn buttons(&self, timeline: &Timeline, state: &AppState) -> Vec<JobButton> {
        match &timeline.outcome {
            None => buttons::while_running(self.cancel, timeline.question.is_some()),
            Some(outcome) => {
                buttons::after_end(&self.job, outcome, self.follow_up.is_some(), state)
            }
        }
    }

    /// Returns the button that `action` presses. A shortcut works only while its button is shown.
    fn pressed_button(&self, action: Action, buttons: &[JobButton]) -> Option<JobButton> {
        let shortcut = match action {
            Action::Confirm => return buttons.get(self.button_row.focused).copied(),
            Action::Back if buttons.contains(&JobButton::KeepGoing) => JobButton::KeepGoing,
            Action::Back if self.view.shows_full_log => return Some(JobButton::ToggleLog),
            Action::Back => return Some(JobButton::Close),
            Action::Cancel => JobButton::Cancel,
            Action::Retry => JobButton::Retry,
            Action::Play => JobButton::Play,
            _ => return None,
        };
        buttons.contains(&shortcut).then_some(shortcut)
    }

    fn press(&mut self, button: JobButton, timeline: &Timeline, state: &AppState) -> Effect {
        match button {
            JobButton::Cancel => self.set_cancel_state(CancelState::Confirming),
            JobButton::KeepGoing => self.set_cancel_state(CancelState::NotRequested),
            JobButton::Stop => self.set_cancel_state(CancelState::Stopping),
            JobButton::ToggleLog => self.view.shows_full_log = !self.view.shows_full_log,
            _ => {}
        }
        self.effect_of(button, timeline, state).unwrap_or_default()
    }

    /// Returns what `button` does beyond this screen, if it does anything.
    fn effect_of(
        &self,
        button: JobButton,
        timeline: &Timeline,
        state: &AppState,
    ) -> Option<Effect> {
        let job = self.job.clone();
        let effect = match button {
            JobButton::Cancel
            | JobButton::KeepGoing
            | JobButton::ToggleLog
            | JobButton::Stopping => return None,
            JobButton::RunInBackground | JobButton::Done | JobButton::Close => Effect::Pop,
            JobButton::Stop => ask_to_stop(job),
            JobButton::Answer => dialog::open(job, timeline.question.clone()?),
            JobButton::FollowUp => wizard::begin_follow_up(*self.follow_up.clone()?),
            JobButton::Play => Effect::Home.then(launch::play(job.info.item?, None)),
            JobButton::AddToSteam => Effect::Pop.then(steam::add_shortcut(job.info.item)),
            JobButton::DeleteBuild => item::confirm_delete_build(job.info.item?),
            JobButton::Retry => rerun::retry(job, state),
            JobButton::ChangeAnswers => rerun::change_answers(job),
        };
        Some(effect)
    }
}

fn ask_to_stop(job: Job) -> Effect {
    Effect::task("Stopping", move |_, _| {
        job.ask_to_stop()?;
        Ok(Effect::None)
    })
}

impl Screen for JobScreen {
    fn keys(&self, state: &AppState) -> Vec<Binding> {
        let outcome = self
            .timeline(state)
            .and_then(|timeline| timeline.outcome.as_ref());
        let vertical_label = if self.view.arrows_scroll(outcome) {
            "Scroll"
        } else {
            "Step"
        };
        let own = match outcome {
            None if self.cancel == CancelState::Confirming => keys::JOB_CANCELLING,
            None => keys::JOB_RUNNING,
            Some(Outcome::Done { .. }) => keys::JOB_DONE,
            Some(Outcome::Failed(_) | Outcome::Cancelled { .. }) => keys::JOB_FAILED,
        };
        let mut bindings = [keys::vertical(vertical_label), keys::horizontal("Button")].concat();
        bindings.push(keys::CHOOSE);
        bindings.extend(own);
        bindings
    }

    fn update(&mut self, action: Action, state: &AppState) -> Effect {
        let was_confirming = self.cancel == CancelState::Confirming;
        let Some(FollowedJob { timeline, .. }) = self.sync(state) else {
            return Effect::Pop;
        };
        if self.is_replaying(timeline, state) {
            return match action {
                Action::Back => Effect::Pop,
                _ => Effect::None,
            };
        }
        if was_confirming && timeline.outcome.is_some() {
            // The key answered a question that the job's end has overtaken.
            return Effect::None;
        }
        let buttons = self.buttons(timeline, state);
        let action = self.button_row.navigate(action, buttons.len());
        if let Some(button) = self.pressed_button(action, &buttons) {
            return self.press(button, timeline, state);
        }
        self.view.navigate(action, timeline);
        Effect::None
    }

    fn view(&mut self, canvas: &mut Canvas, state: &AppState) {
        let Some(followed) = self.sync(state) else {
            return;
        };
        let timeline = &followed.timeline;
        if self.is_replaying(timeline, state) {
            canvas.title(Role::Text, &self.job.info.title, "reading its log…");
            return;
        }
        let elapsed_ms = followed.elapsed_ms(state.now);
        self.view
            .draw(canvas, &self.job, timeline, self.cancel, elapsed_ms);
        let labels: Vec<_> = self
            .buttons(timeline, state)
            .into_iter()
            .map(|button| button.label(self.view.shows_full_log))
            .collect();
        canvas.buttons(&mut self.button_row, &labels);
    }

    fn poll(&mut self, state: &AppState) -> Effect {
        let Some(timeline) = self.timeline(state) else {
            return Effect::None;
        };
        let Some(prompt) = &timeline.question else {
            return Effect::None;
        };
        let log_length = Some(timeline.dropped + timeline.log.len());
        if self.is_replaying(timeline, state) || self.log_length_at_question == log_length {
            return Effect::None;
        }
        self.log_length_at_question = log_length;
        dialog::open(self.job.clone(), prompt.clone())
    }

    fn shows_clock(&self, state: &AppState) -> bool {
        self.timeline(state)
            .is_some_and(|timeline| timeline.outcome.is_none())
    }
}
