//! The app keeps the stack of screens, and handles what is common to them all. It decides, and
//! leaves the doing to the runtime, so it runs in tests with no terminal.

use std::mem;

use ratatui::layout::{Position, Rect};

use super::{
    draw::{Canvas, ClickArea, StyledText},
    effect::{Effect, Route, RuntimeRequest, Screen},
    input::{GamepadButton, Input},
    keys::{self, Action, InputDevice},
    screens::{self, LibraryScreen, WaitingScreen},
    state::{AppState, FollowedJob, StateChange},
    terminal::Frame,
};
use crate::{
    engine::{Event, Outcome, TimedEvent, jobs::Job, text},
    theme::Role,
};

const MIN_COLUMNS: u16 = 40;
const MIN_ROWS: u16 = 10;

pub struct App {
    pub state: AppState,
    pub screens: ScreenStack,
    /// These are the clickable parts of the last frame.
    click_areas: Vec<ClickArea>,
    is_too_small: bool,
    /// A screen has closed, and the one under it has not been told yet.
    needs_resume: bool,
    requests: Vec<RuntimeRequest>,
}

pub struct ScreenStack {
    library: LibraryScreen,
    above_library: Vec<Box<dyn Screen>>,
    /// This covers all the others while a task is taking long.
    pub waiting: Option<WaitingScreen>,
}

impl ScreenStack {
    fn top(&mut self) -> &mut dyn Screen {
        if let Some(waiting) = &mut self.waiting {
            return waiting;
        }
        match self.above_library.last_mut() {
            Some(screen) => screen.as_mut(),
            None => &mut self.library,
        }
    }

    fn is_at_library(&self) -> bool {
        self.above_library.is_empty()
    }
}

impl App {
    pub fn new(state: AppState) -> Self {
        let mut screens = ScreenStack {
            library: LibraryScreen::default(),
            above_library: Vec::new(),
            waiting: None,
        };
        if state.config.engine.libraries().is_empty() {
            screens.above_library.push(Box::new(screens::welcome()));
        }
        Self {
            state,
            screens,
            click_areas: Vec::new(),
            is_too_small: false,
            needs_resume: false,
            requests: vec![RuntimeRequest::Refresh],
        }
    }

    /// Returns what the runtime has been asked to do since the last call.
    pub fn take_requests(&mut self) -> Vec<RuntimeRequest> {
        let effect = self.screens.top().poll(&self.state);
        self.apply(effect);
        mem::take(&mut self.requests)
    }

    pub fn handle_input(&mut self, input: Input) {
        self.state.last_device = match input {
            Input::Gamepad(_) | Input::GamepadFound => InputDevice::Gamepad,
            _ => InputDevice::Keyboard,
        };
        for action in self.actions_for(input) {
            // Nothing may be chosen on a screen that the user cannot see.
            let needs_no_screen =
                matches!(action, Action::Quit | Action::Suspend | Action::Repaint);
            if !self.is_too_small || needs_no_screen {
                self.state.status = None;
                self.dispatch(Effect::Perform(action));
            }
        }
    }

    fn actions_for(&mut self, input: Input) -> Vec<Action> {
        let is_at_library = self.screens.is_at_library() && self.screens.waiting.is_none();
        let top = self.screens.top();
        let is_typing = top.is_typing();
        let action = match input {
            Input::Gamepad(GamepadButton::X) if is_typing => Some(Action::DeleteBefore),
            Input::Gamepad(GamepadButton::X) => Some(Action::Search),
            Input::Gamepad(GamepadButton::Menu) if is_at_library => Some(Action::Confirm),
            Input::Gamepad(GamepadButton::Menu) => Some(Action::Help),
            Input::Key(key) | Input::Gamepad(GamepadButton::AsKey(key)) => {
                let bindings = top.keys(&self.state);
                keys::action_for(&bindings, key, is_typing && !self.is_too_small)
            }
            Input::Paste(pasted) if is_typing => {
                let line = text::one_line(pasted.trim_end_matches(['\r', '\n']));
                return line.chars().map(Action::Type).collect();
            }
            Input::Click(position) => self.action_at(position),
            Input::Paste(_) | Input::GamepadFound => None,
            Input::Closed => Some(Action::Quit),
        };
        action.into_iter().collect()
    }

    fn action_at(&self, position: Position) -> Option<Action> {
        let mut areas = self.click_areas.iter();
        let topmost = areas.rfind(|click| click.area.contains(position))?;
        Some(topmost.action)
    }

    /// Applies `effect`, and then resumes a screen that it uncovered, unless a task is to start.
    pub fn dispatch(&mut self, effect: Effect) {
        self.apply(effect);
        let needs_resume = mem::take(&mut self.needs_resume);
        let has_pending_task = self
            .requests
            .iter()
            .any(|request| matches!(request, RuntimeRequest::Task { .. }));
        if needs_resume && !has_pending_task {
            let effect = self.screens.top().on_resume();
            self.apply(effect);
        }
    }

    fn apply(&mut self, effect: Effect) {
        match effect {
            Effect::None => {}
            Effect::Sequence(effects) => {
                for effect in effects {
                    self.apply(effect);
                }
            }
            Effect::Push(screen) => {
                self.screens.above_library.push(screen);
                self.needs_resume = false;
            }
            Effect::Open(route) => self.apply(screens::open_route(route)),
            Effect::Pop if self.screens.waiting.is_some() => self.screens.waiting = None,
            Effect::Pop => {
                let closed = self.screens.above_library.pop();
                self.needs_resume = closed.is_some();
            }
            Effect::Home => self.screens.above_library.clear(),
            Effect::Perform(action) => {
                let effect = self.perform(action);
                self.apply(effect);
            }
            Effect::ChangeState(change) => self.change_state(change),
            Effect::Request(RuntimeRequest::Follow(job)) => self.follow(job),
            Effect::Request(request) => self.requests.push(request),
        }
    }

    fn perform(&mut self, action: Action) -> Effect {
        let is_waiting = self.screens.waiting.is_some();
        let top = self.screens.top();
        match action {
            Action::Quit => RuntimeRequest::Quit.into(),
            Action::Suspend => RuntimeRequest::Suspend.into(),
            Action::Repaint => RuntimeRequest::Repaint.into(),
            Action::Help if !is_waiting => screens::open_help(top.keys(&self.state)),
            Action::Jobs if !is_waiting => Effect::Open(Route::JobList),
            _ => top.update(action, &self.state),
        }
    }

    fn change_state(&mut self, change: StateChange) {
        let is_snapshot = matches!(change, StateChange::Snapshot(_));
        let is_first_snapshot = is_snapshot && !self.state.is_scanned;
        self.state.apply(change);
        if is_first_snapshot {
            self.resume_earlier_jobs();
            if let Some(error) = &self.state.disk.overview.missing_card {
                self.apply(screens::show_error(error));
            }
        } else if is_snapshot {
            self.follow_running_jobs();
        }
    }

    fn follow_running_jobs(&mut self) {
        for (job, outcome) in self.state.disk.overview.jobs.clone() {
            if outcome.is_none() {
                self.follow(job);
            }
        }
    }

    /// Follows the jobs that are running or that ended with nobody watching, and shows one of them,
    /// since whoever comes back after a dropped connection wants to see that first.
    fn resume_earlier_jobs(&mut self) {
        let overview = &self.state.disk.overview;
        let mut jobs = overview.jobs.clone();
        jobs.retain(|(job, outcome)| outcome.is_none() || overview.unwatched.contains(&job.id));
        for (job, _) in &jobs {
            self.follow(job.clone());
        }
        if !self.screens.is_at_library() {
            return;
        }
        let running = jobs.iter().find(|(_, outcome)| outcome.is_none());
        let failed = jobs
            .iter()
            .find(|(_, outcome)| matches!(outcome, Some(Outcome::Failed(_))));
        if let Some((job, _)) = running.or(failed) {
            self.apply(Effect::open_job(job.clone()));
        } else if let Some((_, Some(outcome))) = jobs.first() {
            self.state.status = Some(outcome_message(outcome));
        }
    }

    fn follow(&mut self, job: Job) {
        if self.state.followed_jobs.contains_key(&job.id) {
            return;
        }
        let followed = FollowedJob::new(job.clone());
        self.state.followed_jobs.insert(job.id, followed);
        self.requests.push(RuntimeRequest::Follow(job));
    }

    /// Adds events to a job's timeline. Returns true if a step began, or the job asked a question
    /// or ended, which is all that a screen reader is told about.
    pub fn handle_job_events(&mut self, job: &Job, events: &[TimedEvent]) -> bool {
        let Some(followed) = self.state.followed_jobs.get_mut(&job.id) else {
            return false;
        };
        // A job of an earlier data folder may have the same number.
        if followed.job != *job {
            return false;
        }
        for event in events {
            followed.timeline.apply(event);
        }
        let had_ended = self.state.disk.ended_jobs().any(|ended| ended.id == job.id);
        if !had_ended && let Some(outcome) = followed.timeline.outcome.clone() {
            self.handle_job_end(job, &outcome);
        }
        events.iter().any(|timed| is_milestone(&timed.event))
    }

    fn handle_job_end(&mut self, job: &Job, outcome: &Outcome) {
        self.state.status = Some(outcome_message(outcome));
        self.requests.push(RuntimeRequest::Refresh);
        // The receipt has the answers now, and the next update proposes its own version.
        if matches!(outcome, Outcome::Done { .. })
            && let Some(item) = &job.info.item
        {
            self.state.remembered_answers.remove(item);
        }
    }

    /// Returns true if the screen shows a running clock.
    pub fn is_ticking(&mut self) -> bool {
        self.screens.top().shows_clock(&self.state) && !self.state.config.settings.screen_reader
    }

    pub fn draw(&mut self, area: Rect) -> Frame {
        self.is_too_small = area.width < MIN_COLUMNS || area.height < MIN_ROWS;
        let config = &self.state.config;
        let mut canvas = Canvas::new(area, &config.theme, config.settings.screen_reader);
        if self.is_too_small {
            let notice = format!("Too small: this needs {MIN_COLUMNS}x{MIN_ROWS}. q quits.");
            canvas.write_wrapped(area, Role::Text, &notice);
        } else {
            let is_at_library = self.screens.is_at_library();
            let device = self.state.last_device;
            let top = self.screens.top();
            top.view(&mut canvas, &self.state);
            let help_key = match device {
                // In the library, Menu opens the item's actions, and help is in the main menu.
                InputDevice::Gamepad if is_at_library => None,
                InputDevice::Gamepad => Some("Menu"),
                InputDevice::Keyboard if top.is_typing() => Some("F1"),
                InputDevice::Keyboard => Some("?"),
            };
            let hints = keys::footer_hints(&top.keys(&self.state), device);
            canvas.footer(&hints, help_key);
        }
        let drawing = canvas.finish();
        self.click_areas = drawing.click_areas;
        drawing.frame
    }
}

fn outcome_message(outcome: &Outcome) -> StyledText {
    let role = match outcome {
        Outcome::Failed(_) => Role::Error,
        Outcome::Done { .. } | Outcome::Cancelled { .. } => Role::Success,
    };
    StyledText::new(role, format!("{}.", outcome.summary()))
}

fn is_milestone(event: &Event) -> bool {
    matches!(
        event,
        Event::StepStarted { .. } | Event::Question(_) | Event::Finished(_)
    )
}
