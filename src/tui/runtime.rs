//! The loop: sleep until a message comes, take in all that are waiting, draw once.
//!
//! Keys, signals, tasks and followed jobs each have threads that only send messages, so nothing
//! slow blocks a key, and an idle interface sends no bytes and uses no time.

use std::{
    collections::VecDeque,
    io::{self, Write},
    sync::mpsc::{self, Receiver, Sender},
    thread,
    time::{Duration, Instant},
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGWINCH},
    iterator::Signals,
};

use super::{
    app::App,
    effect::{Effect, RuntimeRequest, Task},
    input::{Input, Reader},
    screens::{self, Waiting},
    state::Snapshot,
    terminal::{self, Terminal},
};
use crate::{
    engine::{
        TimedEvent,
        error::{ErrorKind, IoContext, Result},
        jobs::Job,
        launch::Launch,
        progress::{Cancel, Report, Reporter},
        text,
    },
    theme::Role,
};

/// Most tasks end within this. Keys wait that long for the screen they were meant for.
const GRACE: Duration = Duration::from_millis(250);
const CLOCK_TICK: Duration = Duration::from_secs(1);

enum Message {
    Input(Input),
    Signal(i32),
    /// From the task with this ticket.
    Report(u64, Report),
    Done(u64, Result<Effect>),
    Events(Job, Vec<TimedEvent>),
    GameOver(String, Result<u8>),
}

/// The task that the screen is waiting for.
struct Foreground {
    ticket: u64,
    doing: String,
    cancel: Cancel,
    started: Instant,
    is_shown: bool,
}

enum Mode {
    Screen(Terminal, Reader),
    /// A game has the terminal; this asks it to end.
    Playing(Cancel),
    Released,
}

struct Runtime {
    app: App,
    mode: Mode,
    sender: Sender<Message>,
    tickets: u64,
    foreground: Option<Foreground>,
    /// The newest refresh under way. An older one's result is stale.
    refresh: Option<(u64, Instant)>,
    stale: Vec<u64>,
    held_keys: VecDeque<Input>,
    draw_at: Option<Instant>,
    drawn_at: Instant,
    /// Progress is redrawn no more often than this.
    pace: Duration,
    exit: Option<u8>,
}

pub fn run(app: App) -> Result<u8> {
    let (sender, messages) = mpsc::channel();
    let mut signals =
        Signals::new([SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGWINCH]).cannot("use", "the terminal")?;
    let to_loop = sender.clone();
    thread::spawn(move || {
        signals
            .forever()
            .try_for_each(|signal| to_loop.send(Message::Signal(signal)).ok())
    });
    terminal::restore_on_panic();

    let mut runtime = Runtime {
        app,
        mode: Mode::Released,
        sender,
        tickets: 0,
        foreground: None,
        refresh: None,
        stale: Vec::new(),
        held_keys: VecDeque::new(),
        draw_at: None,
        drawn_at: Instant::now(),
        pace: Duration::from_millis(if std::env::var_os("SSH_CONNECTION").is_some() {
            250
        } else {
            100
        }),
        exit: None,
    };
    runtime.take_terminal();
    let exit = runtime.run(&messages);
    // The reader is not joined: it may be stuck on a terminal that is gone.
    terminal::restore();
    if let jobs @ 1.. = runtime.app.world.running().count() {
        let _ = writeln!(
            io::stderr(),
            "{} still running. Start forge-tui again to watch.",
            text::count(jobs, "job")
        );
    }
    Ok(exit)
}

impl Runtime {
    fn run(&mut self, messages: &Receiver<Message>) -> u8 {
        self.draw();
        loop {
            self.work_off();
            if let Some(exit) = self.exit.filter(|_| !matches!(self.mode, Mode::Playing(_))) {
                return exit;
            }
            let grace = self.grace_ends();
            let draw_at = self
                .draw_at
                .map(|at| grace.map_or(at, |grace| at.max(grace)));
            if draw_at.is_some_and(|at| at <= Instant::now()) {
                self.draw();
                continue;
            }
            let first = match draw_at.into_iter().chain(grace).min() {
                Some(wake) => messages
                    .recv_timeout(wake.saturating_duration_since(Instant::now()))
                    .ok(),
                None => messages.recv().ok(),
            };
            first
                .into_iter()
                .chain(messages.try_iter().take(256))
                .for_each(|message| self.receive(message));
        }
    }

    /// Starts what the app has asked for, and gives it the keys that need wait no longer.
    fn work_off(&mut self) {
        loop {
            self.app
                .take_outbox()
                .into_iter()
                .for_each(|outside| self.start(outside));
            if self.grace_ends().is_some() || self.exit.is_some() {
                return;
            }
            match &mut self.foreground {
                Some(task) if !task.is_shown => {
                    task.is_shown = true;
                    self.app.waiting = Some(Waiting::new(&task.doing));
                    self.redraw(Duration::ZERO);
                }
                // The user has left the waiting screen.
                Some(task) if self.app.waiting.is_none() => {
                    task.cancel.cancel();
                    self.stale.push(task.ticket);
                    self.foreground = None;
                    self.start(RuntimeRequest::Refresh);
                }
                _ => {}
            }
            let Some(input) = self.held_keys.pop_front() else {
                return;
            };
            match &mut self.mode {
                Mode::Screen(terminal, _) if terminal.is_aside() => terminal.come_back(),
                _ => self.app.input(input),
            }
            self.redraw(Duration::ZERO);
        }
    }

    fn grace_ends(&self) -> Option<Instant> {
        let started = self
            .foreground
            .iter()
            .map(|task| task.started)
            .chain(self.refresh.map(|refresh| refresh.1));
        started
            .map(|at| at + GRACE)
            .filter(|end| *end > Instant::now())
            .max()
    }

    fn receive(&mut self, message: Message) {
        let is_awaited = |ticket| {
            self.foreground
                .as_ref()
                .is_some_and(|task| task.ticket == ticket)
        };
        let is_quiet = self.app.world.config.settings.screen_reader;
        match message {
            Message::Input(Input::Closed) => self.signal(SIGHUP),
            Message::Input(input) => self.held_keys.push_back(input),
            Message::Signal(signal) => self.signal(signal),
            Message::Report(ticket, report) => {
                if let Some(waiting) = self
                    .app
                    .waiting
                    .as_mut()
                    .filter(|_| is_awaited(ticket) && !is_quiet)
                {
                    waiting.report(report);
                    self.redraw(self.pace);
                }
            }
            Message::Done(ticket, _) if self.stale.contains(&ticket) => {
                self.stale.retain(|old| *old != ticket)
            }
            Message::Done(ticket, result) => {
                if is_awaited(ticket) {
                    (self.foreground, self.app.waiting) = (None, None);
                }
                self.refresh = self.refresh.filter(|refresh| refresh.0 != ticket);
                self.conclude(result);
            }
            Message::Events(job, events) => {
                if self.app.job_events(&job, &events) || !is_quiet {
                    self.redraw(self.pace);
                }
            }
            Message::GameOver(name, result) => {
                self.mode = Mode::Released;
                if self.exit.is_none() {
                    self.take_terminal();
                }
                let said = result.map(|code| match code {
                    0 => Effect::say(Role::Text, format!("{name} has ended. Esc, Show the terminal has its output.")),
                    _ => Effect::say(
                        Role::Warning,
                        format!("{name} ended with exit code {code}. Esc, Show the terminal has its output."),
                    ),
                });
                self.conclude(said.map(|said| said.then(RuntimeRequest::Refresh)));
            }
        }
    }

    fn conclude(&mut self, result: Result<Effect>) {
        self.app
            .settle(result.unwrap_or_else(|error| match error.kind {
                ErrorKind::Cancelled => Effect::None,
                _ => screens::error(&error),
            }));
        self.redraw(Duration::ZERO);
    }

    fn signal(&mut self, signal: i32) {
        match (signal, &self.mode) {
            (SIGWINCH, _) => self.start(RuntimeRequest::Repaint),
            (SIGTSTP, _) => self.start(RuntimeRequest::Suspend),
            // Ctrl-C was meant for the game.
            (SIGINT, Mode::Playing(_)) => {}
            (_, mode) => {
                if let Mode::Playing(stop) = mode {
                    stop.cancel();
                }
                self.exit = Some(128 + signal as u8);
            }
        }
    }

    fn start(&mut self, outside: RuntimeRequest) {
        match outside {
            RuntimeRequest::Task(doing, task) => {
                let (ticket, cancel) = self.spawn(task);
                self.foreground = Some(Foreground {
                    ticket,
                    doing,
                    cancel,
                    started: Instant::now(),
                    is_shown: false,
                });
            }
            RuntimeRequest::Background(task) => drop(self.spawn(task)),
            RuntimeRequest::Refresh => {
                self.stale.extend(self.refresh.map(|refresh| refresh.0));
                let (ticket, _) = self.spawn(Box::new(|tools, _| {
                    Snapshot::take(&tools.options).map(Effect::from)
                }));
                self.refresh = Some((ticket, Instant::now()));
            }
            RuntimeRequest::Follow(job) => {
                let sender = self.sender.clone();
                let send = move |job: &Job, events| {
                    drop(sender.send(Message::Events(job.clone(), events)))
                };
                thread::spawn(move || job.follow(&Cancel::default(), |events| send(&job, events)));
            }
            RuntimeRequest::Play(launch) => self.play(*launch),
            RuntimeRequest::Copy(text) => {
                drop(terminal::send(crate::clipboard::request(&text).as_bytes()))
            }
            RuntimeRequest::Peek => {
                if let Mode::Screen(terminal, _) = &mut self.mode {
                    terminal.step_aside();
                }
            }
            RuntimeRequest::Repaint => {
                if let Mode::Screen(terminal, _) = &mut self.mode {
                    terminal.forget();
                }
                self.redraw(Duration::ZERO);
            }
            RuntimeRequest::Suspend => {
                let had_terminal = self.release_terminal();
                let _ = signal_hook::low_level::emulate_default_handler(SIGTSTP);
                if had_terminal {
                    self.take_terminal();
                }
            }
            RuntimeRequest::Quit => self.exit = Some(0),
        }
    }

    fn spawn(&mut self, task: Task) -> (u64, Cancel) {
        self.tickets += 1;
        let (ticket, cancel) = (self.tickets, Cancel::default());
        let (sender, tools, flag) = (self.sender.clone(), self.app.world.tools(), cancel.clone());
        thread::spawn(move || {
            let report = |report| drop(sender.send(Message::Report(ticket, report)));
            let _ = sender.send(Message::Done(
                ticket,
                task(
                    &tools,
                    Reporter {
                        cancel: &flag,
                        report: &report,
                    },
                ),
            ));
        });
        (ticket, cancel)
    }

    fn play(&mut self, launch: Launch) {
        let name = launch.name.clone();
        self.release_terminal();
        self.held_keys.clear();
        let (sender, stop) = (self.sender.clone(), Cancel::default());
        self.mode = Mode::Playing(stop.clone());
        let _ = writeln!(
            io::stderr(),
            "Playing {}. forge-tui comes back when it ends.",
            text::one_line(&name)
        );
        thread::spawn(move || drop(sender.send(Message::GameOver(name, launch.run(&stop)))));
    }

    fn take_terminal(&mut self) {
        let sender = self.sender.clone();
        let send = move |input| drop(sender.send(Message::Input(input)));
        match Terminal::take().and_then(|terminal| Ok(Mode::Screen(terminal, Reader::start(send)?)))
        {
            Ok(mode) => self.mode = mode,
            Err(_) => self.exit = Some(1),
        }
        self.redraw(Duration::ZERO);
    }

    /// Returns whether we had it.
    fn release_terminal(&mut self) -> bool {
        match std::mem::replace(&mut self.mode, Mode::Released) {
            Mode::Screen(_terminal, reader) => {
                reader.stop();
                true
            }
            other => {
                self.mode = other;
                false
            }
        }
    }

    /// Asks for a frame, no sooner than `gap` after the last.
    fn redraw(&mut self, gap: Duration) {
        let at = self.drawn_at + gap;
        self.draw_at = Some(self.draw_at.map_or(at, |planned| planned.min(at)));
    }

    fn draw(&mut self) {
        (self.draw_at, self.drawn_at) = (None, Instant::now());
        let Mode::Screen(terminal, _) = &mut self.mode else {
            return;
        };
        self.app.world.now = jiff::Timestamp::now();
        let frame = self.app.draw(Terminal::area());
        if terminal
            .show(frame, self.app.world.config.settings.mouse)
            .is_err()
        {
            self.signal(SIGHUP);
        }
        if self.app.is_ticking() {
            self.redraw(CLOCK_TICK);
        }
    }
}
