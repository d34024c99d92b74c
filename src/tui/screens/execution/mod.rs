//! A job as it runs, and how it ended. It only shows what the job's worker reports.

mod view;

use super::{Screen, actions, dialog, log::LogView, machine, wizard::Wizard};
use crate::{
    engine::{
        Failure, Outcome,
        error::Error,
        item::Item,
        jobs::{Job, timeline::Timeline},
        plan::Plan,
        progress::Reporter,
        prompt::Prompt,
    },
    theme::Role,
    tui::{
        draw::{Canvas, Focus, Scroll},
        effect::{Effect, RuntimeRequest, Tools},
        keys::{self, Action, Binding, Spot},
        state::{Followed, World},
    },
};

pub struct Execution {
    job: Job,
    /// What this job was only the first part of.
    sequel: Option<Box<Wizard>>,
    cancelling: Cancelling,
    steps: Focus,
    /// The user has picked a step, so the list no longer follows the running one.
    is_browsing: bool,
    shows_full_log: bool,
    log: LogView,
    detail_rows: Scroll,
    buttons: Focus,
    has_seen_the_end: bool,
    /// The length of the log when a question was last brought up by itself.
    asked_at: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Cancelling {
    No,
    Asking,
    /// Only the job knows when it has cleaned up.
    Stopping,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Button {
    Answer,
    Sequel,
    Log,
    Leave(&'static str),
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

pub fn follow(job: Job) -> Effect {
    RuntimeRequest::Follow(job).into()
}

pub fn open(job: Job) -> Effect {
    open_before(job, None)
}

pub fn open_before(job: Job, sequel: Option<Box<Wizard>>) -> Effect {
    follow(job.clone()).then(Effect::push(Execution {
        job,
        sequel,
        cancelling: Cancelling::No,
        steps: Focus::default(),
        is_browsing: false,
        shows_full_log: false,
        log: LogView::default(),
        detail_rows: Scroll::default(),
        buttons: Focus::default(),
        has_seen_the_end: false,
        asked_at: None,
    }))
}

impl Execution {
    /// The job as it stands, with this screen brought up to date if it has just ended.
    fn catch_up<'a>(&mut self, world: &'a World) -> Option<&'a Followed> {
        let followed = world.followed.get(&self.job.id)?;
        let timeline = &followed.timeline;
        if timeline.outcome.is_some() && !std::mem::replace(&mut self.has_seen_the_end, true) {
            (self.cancelling, self.buttons) = (Cancelling::No, Focus::default());
            if failure(timeline).is_some() {
                self.shows_full_log = false;
                self.log.show(timeline, 3, |line| {
                    line.is_error && line.step == timeline.current
                });
            }
        }
        if !self.is_browsing {
            self.steps.index = timeline.current.saturating_sub(1);
        }
        Some(followed)
    }

    fn buttons(&self, outcome: Option<&Outcome>, world: &World) -> Vec<Button> {
        use Button::*;
        let item = self
            .job
            .info
            .item
            .as_ref()
            .and_then(|id| world.disk.catalog.get(id).ok());
        let can_play = item.is_some_and(Item::can_launch);
        let is_new_to_steam = can_play
            && world.disk.overview.has_steam
            && !world.disk.overview.in_steam.contains(&self.job.info.item);
        let change = item
            .filter(|_| self.job.info.has_answers)
            .map(|_| ChangeAnswers);
        let delete = item
            .filter(|item| item.has_failed_build)
            .map(|_| DeleteBuild);
        let buttons = match (outcome, self.cancelling) {
            (None, Cancelling::No) => {
                vec![
                    self.question(world).map(|_| Answer),
                    Some(Log),
                    Some(Leave("Run in background")),
                    Some(Cancel),
                ]
            }
            (None, Cancelling::Asking) => vec![Some(KeepGoing), Some(Stop)],
            (None, Cancelling::Stopping) => {
                vec![Some(Stopping), Some(Log), Some(Leave("Run in background"))]
            }
            (Some(Outcome::Done { .. }), _) => {
                vec![
                    self.sequel.as_ref().map(|_| Sequel),
                    Some(Leave("Done")),
                    can_play.then_some(Play),
                    is_new_to_steam.then_some(AddToSteam),
                    Some(Log),
                ]
            }
            (Some(Outcome::Cancelled { .. }), _) => {
                vec![Some(Leave("Close")), Some(Retry), Some(Log)]
            }
            (Some(Outcome::Failed(_)), _) => {
                vec![Some(Retry), Some(Log), change, delete, Some(Leave("Close"))]
            }
        };
        buttons.into_iter().flatten().collect()
    }

    /// It has ended, but its events have not all been read yet.
    fn is_replaying(&self, world: &World) -> bool {
        let has_ended = world
            .disk
            .overview
            .jobs
            .iter()
            .any(|(job, outcome)| *job == self.job && outcome.is_some());
        has_ended
            && world
                .followed
                .get(&self.job.id)
                .is_some_and(|it| it.timeline.outcome.is_none())
    }

    fn question<'a>(&self, world: &'a World) -> Option<&'a Prompt> {
        world.followed.get(&self.job.id)?.timeline.question.as_ref()
    }

    fn label(&self, button: Button) -> &'static str {
        match button {
            Button::Log if self.shows_full_log => "Hide log",
            Button::Log => "Full log",
            Button::Answer => "Answer…",
            Button::Sequel => "Go on with the install",
            Button::Leave(label) => label,
            Button::Cancel => "Cancel…",
            Button::KeepGoing => "Keep going",
            Button::Stop => "Stop and undo",
            Button::Stopping => "Stopping",
            Button::Play => "Play",
            Button::AddToSteam => "Add to Steam",
            Button::Retry => "Retry",
            Button::ChangeAnswers => "Change answers",
            Button::DeleteBuild => "Delete build folder…",
        }
    }

    fn press(&mut self, button: Button, world: &World) -> Effect {
        let (job, item) = (self.job.clone(), self.job.info.item.clone());
        let mut turn_to =
            |cancelling| (self.cancelling, self.buttons) = (cancelling, Focus::default());
        match button {
            Button::Cancel => turn_to(Cancelling::Asking),
            Button::KeepGoing => turn_to(Cancelling::No),
            Button::Stop => {
                turn_to(Cancelling::Stopping);
                return Effect::task("Stopping", move |_, _| {
                    job.ask_to_stop().map(|()| Effect::None)
                });
            }
            Button::Stopping => {}
            Button::Sequel => {
                return self
                    .sequel
                    .clone()
                    .map_or(Effect::None, |it| it.begin_afresh());
            }
            Button::Answer => {
                return self
                    .question(world)
                    .map_or(Effect::None, |prompt| dialog::open(&job, prompt));
            }
            Button::Log => self.shows_full_log ^= true,
            Button::Leave(_) => return Effect::Pop,
            Button::Play => {
                return item.map_or(Effect::None, |item| {
                    Effect::Home.then(actions::launch(item, None))
                });
            }
            Button::AddToSteam => return Effect::Pop.then(machine::add_to_steam(item)),
            Button::DeleteBuild => return item.map_or(Effect::None, actions::delete_build),
            Button::Retry => {
                // After a later job on the same item, what this one would replace has changed.
                let is_stale = world.disk.overview.jobs.iter().any(|(other, _)| {
                    other.id > job.id && item.is_some() && other.info.item == item
                });
                return with_plan(job, move |plan, tools, reporter| match is_stale {
                    true => Ok(Wizard::of(plan).begin()),
                    false => Wizard::of(plan).retry(plan, tools, reporter),
                });
            }
            Button::ChangeAnswers => {
                return with_plan(job, |plan, _, _| Ok(Wizard::of(plan).start_over()));
            }
        }
        Effect::None
    }
}

fn failure(timeline: &Timeline) -> Option<&Failure> {
    match &timeline.outcome {
        Some(Outcome::Failed(failure)) => Some(failure),
        _ => None,
    }
}

fn with_plan(
    job: Job,
    act: impl FnOnce(&Plan, &Tools, Reporter) -> Result<Effect, Error> + Send + 'static,
) -> Effect {
    Effect::task(job.info.title.clone(), move |tools, reporter| {
        let gone = || {
            Error::failed("this job cannot be repeated from here")
                .remedy("start it again from the library")
        };
        act(&job.plan().ok_or_else(gone)?, tools, reporter)
    })
}

impl Screen for Execution {
    fn keys(&self, world: &World) -> Vec<Binding> {
        let timeline = world
            .followed
            .get(&self.job.id)
            .map(|followed| &followed.timeline);
        let scrolls = self.shows_full_log || timeline.and_then(failure).is_some();
        let own = match timeline.and_then(|timeline| timeline.outcome.as_ref()) {
            None if self.cancelling == Cancelling::Asking => keys::JOB_CANCELLING,
            None => keys::JOB_RUNNING,
            Some(Outcome::Done { .. }) => keys::JOB_DONE,
            Some(_) => keys::JOB_FAILED,
        };
        [
            &keys::vertical(if scrolls { "Scroll" } else { "Step" })[..],
            &keys::horizontal("Button"),
            &[keys::CHOOSE],
            own,
        ]
        .concat()
    }

    fn update(&mut self, action: Action, world: &World) -> Effect {
        let was_asking = self.cancelling == Cancelling::Asking;
        let Some(Followed { timeline, .. }) = self.catch_up(world) else {
            return Effect::Pop;
        };
        if self.is_replaying(world) {
            return if action == Action::Back {
                Effect::Pop
            } else {
                Effect::None
            };
        }
        if was_asking && timeline.outcome.is_some() {
            // The key answered a question that the job's end has overtaken.
            return Effect::None;
        }
        let buttons = self.buttons(timeline.outcome.as_ref(), world);
        let shortcut = |button| buttons.contains(&button).then_some(button);
        let pressed = match self.buttons.navigate_buttons(action, buttons.len()) {
            Action::Confirm => buttons.get(self.buttons.index).copied(),
            Action::Back => shortcut(Button::KeepGoing)
                .or(self.shows_full_log.then_some(Button::Log))
                .or(Some(Button::Leave(""))),
            Action::Cancel => shortcut(Button::Cancel),
            Action::Retry => shortcut(Button::Retry),
            Action::Play => shortcut(Button::Play),
            Action::Left | Action::Right => None,
            _ if self.shows_full_log || failure(timeline).is_some() => {
                self.detail_rows.navigate(action);
                self.log.navigate(action);
                None
            }
            Action::Up
            | Action::Down
            | Action::PageUp
            | Action::PageDown
            | Action::First
            | Action::Last
            | Action::Point(Spot::Row(_)) => {
                self.steps.navigate(action, timeline.steps.len());
                let step = self.steps.index + 1;
                self.is_browsing = step != timeline.current;
                if self.is_browsing {
                    self.log.show(timeline, 0, |line| line.step >= step)
                } else {
                    self.log.follow()
                }
                None
            }
            _ => None,
        };
        pressed.map_or(Effect::None, |button| self.press(button, world))
    }

    fn view(&mut self, canvas: &mut Canvas, world: &World) {
        let Some(followed) = self.catch_up(world) else {
            return;
        };
        if self.is_replaying(world) {
            return canvas.title(Role::Text, &self.job.info.title, "reading its log…");
        }
        self.view_job(canvas, &followed.timeline, followed.ms(world.now));
        let buttons = self.buttons(followed.timeline.outcome.as_ref(), world);
        let labels: Vec<_> = buttons
            .iter()
            .map(|button| (self.label(*button), *button != Button::Stopping))
            .collect();
        canvas.buttons(canvas.bar, &mut self.buttons, &labels);
    }

    fn needs(&mut self, world: &World) -> Effect {
        let length = world
            .followed
            .get(&self.job.id)
            .map(|it| it.timeline.log.len() + it.timeline.dropped);
        match self.question(world).filter(|_| !self.is_replaying(world)) {
            Some(prompt) if std::mem::replace(&mut self.asked_at, length) != length => {
                dialog::open(&self.job, prompt)
            }
            _ => Effect::None,
        }
    }

    fn shows_clock(&self, world: &World) -> bool {
        world
            .running()
            .any(|followed| followed.job.id == self.job.id)
    }
}
