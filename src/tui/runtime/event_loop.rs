//! The event loop sleeps until a message comes, handles all that are waiting, and then draws once.

use std::{
    collections::VecDeque,
    io::{self, Write},
    sync::mpsc::{self, Receiver, Sender},
    time::Instant,
};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTSTP, SIGWINCH};

use super::{
    frame_timer::FrameTimer,
    message::{self, Message},
    tasks::{FinishedTask, Tasks},
    terminal_owner::TerminalOwner,
};
use crate::{
    clipboard,
    engine::{
        error::{ErrorKind, Result},
        text,
    },
    theme::Role,
    tui::{
        app::App,
        effect::{Effect, RuntimeRequest},
        input::Input,
        screens::{self, WaitingScreen},
        terminal::{self, Terminal},
    },
};

/// A flood of messages is handled in batches of this size, so that keys and frames get their turn.
const MAX_BATCH: usize = 256;

struct EventLoop {
    app: App,
    owner: TerminalOwner,
    sender: Sender<Message>,
    tasks: Tasks,
    queued_input: VecDeque<Input>,
    frame_timer: FrameTimer,
    /// This is set once the interface is to end.
    exit_code: Option<u8>,
}

/// Runs `app` on the terminal until it ends, and returns the exit code.
pub fn run(app: App) -> Result<u8> {
    let (sender, messages) = mpsc::channel();
    message::forward_signals(sender.clone())?;
    terminal::restore_on_panic();

    let mut event_loop = EventLoop {
        app,
        owner: TerminalOwner::Nobody,
        tasks: Tasks::new(sender.clone()),
        sender,
        queued_input: VecDeque::new(),
        frame_timer: FrameTimer::new(),
        exit_code: None,
    };
    event_loop.take_terminal();
    let exit_code = event_loop.run(&messages);
    // The input reader is not joined, because it may be stuck on a terminal that is gone.
    terminal::restore();

    let running_jobs = event_loop.app.state.running_jobs().count();
    if running_jobs > 0 {
        let _ = writeln!(
            io::stderr(),
            "{} still running. Start forge-tui again to watch.",
            text::count(running_jobs, "job")
        );
    }
    Ok(exit_code)
}

impl EventLoop {
    fn run(&mut self, messages: &Receiver<Message>) -> u8 {
        self.draw();
        loop {
            self.drain_queues();
            if let Some(exit_code) = self.exit_code
                && !self.owner.is_game()
            {
                return exit_code;
            }
            // Nothing is drawn during a grace period, so a quick task shows only its result.
            let grace_period_end = self.tasks.grace_period_end();
            let frame_due = self.frame_timer.due();
            if grace_period_end.is_none() && frame_due.is_some_and(|due| due <= Instant::now()) {
                self.draw();
            } else {
                self.wait_for_messages(messages, grace_period_end.or(frame_due));
            }
        }
    }

    fn wait_for_messages(&mut self, messages: &Receiver<Message>, deadline: Option<Instant>) {
        let first = match deadline {
            Some(deadline) => {
                let timeout = deadline.saturating_duration_since(Instant::now());
                messages.recv_timeout(timeout).ok()
            }
            None => messages.recv().ok(),
        };
        if let Some(message) = first {
            self.handle_message(message);
        }
        for message in messages.try_iter().take(MAX_BATCH) {
            self.handle_message(message);
        }
    }

    /// Starts what the app has asked for, and gives it the input that need wait no longer.
    fn drain_queues(&mut self) {
        loop {
            for request in self.app.take_requests() {
                self.handle_request(request);
            }
            if self.tasks.grace_period_end().is_some() || self.exit_code.is_some() {
                return;
            }
            self.sync_waiting_screen();
            let Some(input) = self.queued_input.pop_front() else {
                return;
            };
            match self.owner.terminal() {
                Some(terminal) if terminal.is_hidden() => terminal.unhide(),
                _ => self.app.handle_input(input),
            }
            self.frame_timer.request_now();
        }
    }

    /// Opens the waiting screen for a task that has outlasted its grace period, or cancels the task
    /// if the user has left that screen.
    fn sync_waiting_screen(&mut self) {
        let Some(task) = self.tasks.foreground_mut() else {
            return;
        };
        if !task.is_shown {
            task.is_shown = true;
            self.app.screens.waiting = Some(WaitingScreen::new(&task.label));
            self.frame_timer.request_now();
        } else if self.app.screens.waiting.is_none() {
            self.tasks.cancel_foreground();
            self.tasks.start_refresh(&self.app.state);
        }
    }

    fn handle_message(&mut self, message: Message) {
        let has_screen_reader = self.app.state.config.settings.screen_reader;
        match message {
            Message::Input(Input::Closed) => self.handle_signal(SIGHUP),
            Message::Input(input) => self.queued_input.push_back(input),
            Message::Signal(signal) => self.handle_signal(signal),
            Message::TaskReport(id, report) => {
                if self.tasks.is_foreground(id)
                    && !has_screen_reader
                    && let Some(waiting) = &mut self.app.screens.waiting
                {
                    waiting.show_report(report);
                    self.frame_timer.request_for_progress();
                }
            }
            Message::TaskDone(id, result) => match self.tasks.finish(id) {
                FinishedTask::Foreground => {
                    self.app.screens.waiting = None;
                    self.dispatch_result(result);
                }
                FinishedTask::Background => self.dispatch_result(result),
                FinishedTask::Stale => {}
            },
            Message::JobEvents(job, events) => {
                let reached_milestone = self.app.handle_job_events(&job, &events);
                if reached_milestone || !has_screen_reader {
                    self.frame_timer.request_for_progress();
                }
            }
            Message::GameEnded { name, exit_code } => {
                self.owner = TerminalOwner::Nobody;
                if self.exit_code.is_none() {
                    self.take_terminal();
                }
                self.dispatch_result(exit_code.map(|code| after_game(&name, code)));
            }
        }
    }

    fn dispatch_result(&mut self, result: Result<Effect>) {
        let effect = match result {
            Ok(effect) => effect,
            Err(error) if error.kind == ErrorKind::Cancelled => Effect::None,
            Err(error) => screens::show_error(&error),
        };
        self.app.dispatch(effect);
        self.frame_timer.request_now();
    }

    fn handle_signal(&mut self, signal: i32) {
        match signal {
            SIGWINCH => self.repaint(),
            SIGTSTP => self.suspend(),
            // Ctrl-C was meant for the game.
            SIGINT if self.owner.is_game() => {}
            _ => {
                if let TerminalOwner::Game { stop } = &self.owner {
                    stop.cancel();
                }
                self.exit_code = Some(128 + signal as u8);
            }
        }
    }

    fn handle_request(&mut self, request: RuntimeRequest) {
        let state = &self.app.state;
        match request {
            RuntimeRequest::Task { label, task } => self.tasks.start_foreground(label, task, state),
            RuntimeRequest::BackgroundTask(task) => self.tasks.start_background(task, state),
            RuntimeRequest::Refresh => self.tasks.start_refresh(state),
            RuntimeRequest::Follow(job) => message::forward_job_events(job, self.sender.clone()),
            RuntimeRequest::Play(launch) => {
                self.queued_input.clear();
                self.owner.start_game(*launch, self.sender.clone());
            }
            RuntimeRequest::CopyToClipboard(text) => {
                let _ = terminal::send(clipboard::request(&text).as_bytes());
            }
            RuntimeRequest::ShowTerminal => {
                if let Some(terminal) = self.owner.terminal() {
                    terminal.hide();
                }
            }
            RuntimeRequest::Repaint => self.repaint(),
            RuntimeRequest::Suspend => self.suspend(),
            RuntimeRequest::Quit => self.exit_code = Some(0),
        }
    }

    fn repaint(&mut self) {
        if let Some(terminal) = self.owner.terminal() {
            terminal.invalidate();
        }
        self.frame_timer.request_now();
    }

    /// Stops the process as Ctrl-Z does, and returns when the shell continues it.
    fn suspend(&mut self) {
        let had_terminal = self.owner.release();
        let _ = signal_hook::low_level::emulate_default_handler(SIGTSTP);
        if had_terminal {
            self.take_terminal();
        }
    }

    fn take_terminal(&mut self) {
        match TerminalOwner::take_for_interface(self.sender.clone()) {
            Ok(owner) => self.owner = owner,
            Err(_) => self.exit_code = Some(1),
        }
        self.frame_timer.request_now();
    }

    fn draw(&mut self) {
        self.frame_timer.mark_drawn();
        let Some(terminal) = self.owner.terminal() else {
            return;
        };
        self.app.state.now = jiff::Timestamp::now();
        let frame = self.app.draw(Terminal::area());
        let shown = terminal.show(frame, self.app.state.config.settings.mouse);
        if shown.is_err() {
            self.handle_signal(SIGHUP);
        }
        if self.app.is_ticking() {
            self.frame_timer.request_for_clock();
        }
    }
}

fn after_game(name: &str, exit_code: u8) -> Effect {
    let hint = "Esc, Show the terminal has its output.";
    let status = if exit_code == 0 {
        Effect::status(Role::Text, format!("{name} has ended. {hint}"))
    } else {
        let message = format!("{name} ended with exit code {exit_code}. {hint}");
        Effect::status(Role::Warning, message)
    };
    status.then(RuntimeRequest::Refresh)
}
