//! The stack of screens, and what is common to them all. It decides, and leaves the doing to the
//! runtime, so it runs in tests with no terminal.

use std::collections::btree_map::Entry;

use ratatui::layout::{Position, Rect};

use super::{
    draw::Canvas,
    effect::{Effect, RuntimeRequest},
    input::{Input, pad::Button},
    keys::{self, Action},
    screens::{self, Screen},
    state::{Change, Followed, World},
    terminal::Frame,
};
use crate::{
    engine::{Event, Outcome, TimedEvent, jobs::Job, text},
    theme::Role,
};

const SMALLEST: (u16, u16) = (40, 10);

pub struct App {
    pub world: World,
    library: Box<dyn Screen>,
    above: Vec<Box<dyn Screen>>,
    /// Covers the stack while a task is taking long.
    pub waiting: Option<screens::Waiting>,
    /// What a click does, as of the last frame.
    spots: Vec<(Rect, Action)>,
    is_too_small: bool,
    was_uncovered: bool,
    outbox: Vec<RuntimeRequest>,
}

impl App {
    pub fn new(world: World) -> Self {
        let mut above: Vec<Box<dyn Screen>> = Vec::new();
        if world.config.engine.libraries().is_empty() {
            above.push(Box::new(screens::welcome()));
        }
        Self {
            world,
            library: Box::new(screens::Library::default()),
            above,
            waiting: None,
            spots: Vec::new(),
            is_too_small: false,
            was_uncovered: false,
            outbox: vec![RuntimeRequest::Refresh],
        }
    }

    fn top(&mut self) -> (&mut dyn Screen, &World) {
        let stacked = self.above.last_mut().unwrap_or(&mut self.library).as_mut();
        (
            self.waiting.as_mut().map_or(stacked, |waiting| waiting),
            &self.world,
        )
    }

    /// What the runtime has been asked to do since it last looked.
    pub fn take_outbox(&mut self) -> Vec<RuntimeRequest> {
        let (top, world) = self.top();
        let needs = top.needs(world);
        self.apply(needs);
        std::mem::take(&mut self.outbox)
    }

    pub fn input(&mut self, input: Input) {
        let is_home = self.above.is_empty() && self.waiting.is_none();
        self.world.uses_pad = matches!(input, Input::Pad(_) | Input::PadFound);
        let (top, world) = self.top();
        let (own, is_typing) = (top.keys(world), top.is_typing());
        let actions: Vec<_> = match input {
            Input::Pad(Button::X) => {
                vec![if is_typing {
                    Action::DeleteBefore
                } else {
                    Action::Search
                }]
            }
            Input::Pad(Button::Menu) => vec![if is_home {
                Action::Confirm
            } else {
                Action::Help
            }],
            Input::Key(key) | Input::Pad(Button::Plain(key)) => {
                keys::action_for(&own, key, is_typing && !self.is_too_small)
                    .into_iter()
                    .collect()
            }
            Input::Paste(pasted) if is_typing => {
                text::one_line(pasted.trim_end_matches(['\r', '\n']))
                    .chars()
                    .map(Action::Type)
                    .collect()
            }
            Input::Click(at) => self.spot_at(at).into_iter().collect(),
            Input::Paste(_) | Input::PadFound => Vec::new(),
            Input::Closed => vec![Action::Quit],
        };
        for action in actions {
            // Nothing may be chosen blind.
            if !self.is_too_small
                || matches!(action, Action::Quit | Action::Suspend | Action::Repaint)
            {
                self.world.status = None;
                self.settle(Effect::Perform(action));
            }
        }
    }

    fn spot_at(&self, at: Position) -> Option<Action> {
        self.spots
            .iter()
            .rev()
            .find(|spot| spot.0.contains(at))
            .map(|spot| spot.1)
    }

    /// Applies `effect`, and lets a screen that it uncovered catch up.
    pub fn settle(&mut self, effect: Effect) {
        self.apply(effect);
        let is_busy = self
            .outbox
            .iter()
            .any(|outside| matches!(outside, RuntimeRequest::Task(..)));
        if std::mem::take(&mut self.was_uncovered) && !is_busy {
            let effect = self.top().0.resumed();
            self.apply(effect);
        }
    }

    fn apply(&mut self, effect: Effect) {
        match effect {
            Effect::None => {}
            Effect::All(effects) => effects.into_iter().for_each(|effect| self.apply(effect)),
            Effect::Push(screen) => {
                self.above.push(screen);
                self.was_uncovered = false;
            }
            Effect::Pop if self.waiting.take().is_some() => {}
            Effect::Pop => self.was_uncovered = self.above.pop().is_some(),
            Effect::Home => self.above.clear(),
            Effect::Perform(action) => {
                let effect = self.perform(action);
                self.apply(effect);
            }
            Effect::Change(change) => {
                let (is_snapshot, is_first) = (
                    matches!(change, Change::Snapshot(_)),
                    !self.world.is_scanned,
                );
                self.world.apply(change);
                if is_snapshot {
                    self.take_up_jobs(is_first);
                }
                if let Some(error) = self
                    .world
                    .disk
                    .overview
                    .missing_card
                    .clone()
                    .filter(|_| is_snapshot && is_first)
                {
                    self.apply(screens::error(&error));
                }
            }
            Effect::Outside(RuntimeRequest::Follow(job)) => self.follow(job),
            Effect::Outside(outside) => self.outbox.push(outside),
        }
    }

    /// Follows the jobs that are running, or that ended with nobody watching.
    fn take_up_jobs(&mut self, is_first: bool) {
        let (mut jobs, unwatched) = (
            self.world.disk.overview.jobs.clone(),
            &self.world.disk.overview.unwatched,
        );
        jobs.retain(|(job, outcome)| {
            outcome.is_none() || (is_first && unwatched.contains(&job.id))
        });
        jobs.iter().for_each(|job| self.follow(job.0.clone()));
        // Whoever comes back after a dropped connection wants to see that first.
        jobs.sort_by_key(|job| (job.1.is_some(), !matches!(job.1, Some(Outcome::Failed(_)))));
        match jobs
            .into_iter()
            .next()
            .filter(|_| is_first && self.above.is_empty())
        {
            Some((job, None | Some(Outcome::Failed(_)))) => self.apply(screens::open_job(job)),
            Some((_, Some(outcome))) => self.apply(Effect::say(
                Role::Success,
                format!("{}.", outcome.summary()),
            )),
            None => {}
        }
    }

    fn perform(&mut self, action: Action) -> Effect {
        let is_waiting = self.waiting.is_some();
        let (top, world) = self.top();
        match action {
            Action::Quit => RuntimeRequest::Quit.into(),
            Action::Suspend => RuntimeRequest::Suspend.into(),
            Action::Repaint => RuntimeRequest::Repaint.into(),
            Action::Help if !is_waiting => {
                Effect::push(screens::help(top.keys(world), String::new()))
            }
            Action::Jobs if !is_waiting => screens::open_jobs(),
            _ => top.update(action, world),
        }
    }

    fn follow(&mut self, job: Job) {
        if let Entry::Vacant(free) = self.world.followed.entry(job.id) {
            free.insert(Followed {
                job: job.clone(),
                timeline: Default::default(),
            });
            self.outbox.push(RuntimeRequest::Follow(job));
        }
    }

    /// Takes in a job's events. Returns whether a step began or the job ended.
    pub fn job_events(&mut self, job: &Job, events: &[TimedEvent]) -> bool {
        let Some(followed) = self
            .world
            .followed
            .get_mut(&job.id)
            .filter(|followed| followed.job == *job)
        else {
            return false;
        };
        events
            .iter()
            .for_each(|event| followed.timeline.apply(event));
        let was_over = self
            .world
            .disk
            .overview
            .jobs
            .iter()
            .any(|(known, outcome)| known.id == job.id && outcome.is_some());
        if let Some(outcome) = followed.timeline.outcome.as_ref().filter(|_| !was_over) {
            let role = if matches!(outcome, Outcome::Failed(_)) {
                Role::Error
            } else {
                Role::Success
            };
            self.world.status = Some((role, format!("{}.", outcome.summary())));
            self.outbox.push(RuntimeRequest::Refresh);
            // The receipt has the answers now, and the next update proposes its own version.
            if let (Outcome::Done { .. }, Some(item)) = (outcome, &job.info.item) {
                self.world.remembered.remove(item);
            }
        }
        events.iter().any(|timed| {
            matches!(
                timed.event,
                Event::StepStarted { .. } | Event::Question(_) | Event::Finished(_)
            )
        })
    }

    /// Whether the screen shows a running clock.
    pub fn is_ticking(&mut self) -> bool {
        let (top, world) = self.top();
        top.shows_clock(world) && !world.config.settings.screen_reader
    }

    pub fn draw(&mut self, area: Rect) -> Frame {
        self.is_too_small = area.width < SMALLEST.0 || area.height < SMALLEST.1;
        let (is_too_small, is_home) = (self.is_too_small, self.above.is_empty());
        let (top, world) = self.top();
        let mut canvas = Canvas::new(
            area,
            &world.config.theme,
            world.config.settings.screen_reader,
        );
        if is_too_small {
            canvas.notice(&format!(
                "Too small: this needs {}x{}. q quits.",
                SMALLEST.0, SMALLEST.1
            ));
        } else {
            top.view(&mut canvas, world);
            let help_key = match (world.uses_pad, top.is_typing()) {
                // There, Menu opens the item's actions, and help is in the main menu.
                (true, _) if is_home => None,
                (true, _) => Some("Menu"),
                (false, true) => Some("F1"),
                (false, false) => Some("?"),
            };
            canvas.footer(&keys::footer(&top.keys(world), world.uses_pad), help_key);
        }
        let (frame, spots) = canvas.finish();
        self.spots = spots;
        frame
    }
}

#[cfg(test)]
mod tests;
