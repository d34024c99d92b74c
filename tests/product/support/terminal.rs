//! The real binary on a real pseudo-terminal, read as a terminal would show it.

use std::{
    io::{Read, Write},
    sync::mpsc::{self, Receiver},
    time::{Duration, Instant},
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::World;

pub const UP: &str = "\x1b[A";
pub const DOWN: &str = "\x1b[B";
pub const RIGHT: &str = "\x1b[C";
pub const ENTER: &str = "\r";
pub const ESC: &str = "\x1b";

const PATIENCE: Duration = Duration::from_secs(60);

pub struct Terminal {
    master: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    /// Asks the reading thread for one more read. Between reads it can be made to let go.
    ask: mpsc::Sender<()>,
    output: Receiver<Vec<u8>>,
    is_reading: bool,
    child: Box<dyn Child + Send + Sync>,
    pub parser: vt100::Parser,
    /// Everything the program has sent.
    pub bytes: Vec<u8>,
}

fn size(cols: u16, rows: u16) -> PtySize {
    PtySize {
        rows,
        cols,
        ..PtySize::default()
    }
}

impl World {
    /// Starts `line` on an 80x24 terminal.
    pub fn terminal(&self, line: &str) -> Terminal {
        let pair = native_pty_system().openpty(size(80, 24)).unwrap();
        let mut command =
            CommandBuilder::from_argv(self.argv(line).into_iter().map(Into::into).collect());
        command.env_clear();
        command.env("TERM", "xterm-256color");
        for (name, value) in self.env.iter() {
            command.env(name, value);
        }
        command.cwd(&self.top.0);
        let child = pair.slave.spawn_command(command).unwrap();

        let mut reader = pair.master.try_clone_reader().unwrap();
        let ((ask, asked), (sender, output)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || {
            let mut buffer = [0; 1 << 16];
            while let Ok(count @ 1..) = asked.recv().map(|()| reader.read(&mut buffer).unwrap_or(0))
            {
                let _ = sender.send(buffer[..count].to_vec());
            }
        });
        let parser = vt100::Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0);
        let keys = pair.master.take_writer().unwrap();
        Terminal {
            master: pair.master,
            keys,
            ask,
            output,
            is_reading: false,
            child,
            parser,
            bytes: Vec::new(),
        }
    }
}

impl Terminal {
    pub fn press(&mut self, keys: &[&str]) -> &mut Self {
        self.keys.write_all(keys.concat().as_bytes()).unwrap();
        self
    }

    pub fn text(&self) -> String {
        self.parser.screen().contents()
    }

    /// Takes in what arrives within `time`. Returns whether anything did.
    pub fn listen(&mut self, time: Duration) -> bool {
        if !std::mem::replace(&mut self.is_reading, true) {
            let _ = self.ask.send(());
        }
        let Ok(bytes) = self.output.recv_timeout(time) else {
            return false;
        };
        self.is_reading = false;
        self.parser.process(&bytes);
        self.bytes.extend(bytes);
        true
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) -> &mut Self {
        let started = Instant::now();
        while !holds(self) {
            assert!(
                started.elapsed() < PATIENCE,
                "never saw {what}:\n{}",
                self.text()
            );
            self.listen(Duration::from_millis(20));
        }
        self
    }

    #[track_caller]
    pub fn shows(&mut self, words: &str) -> &mut Self {
        self.until(words, |terminal| terminal.text().contains(words))
    }

    /// Moves down a list to the row that starts with `label`, and presses Enter.
    #[track_caller]
    pub fn choose(&mut self, label: &str) -> &mut Self {
        let row_of = |terminal: &Self, start: &str| {
            terminal
                .text()
                .lines()
                .position(|row| row.starts_with(start))
        };
        let find = |terminal: &Self| {
            let wanted = row_of(terminal, &format!("│  {label}"))
                .or(row_of(terminal, &format!("│> {label}")));
            row_of(terminal, "│>").zip(wanted)
        };
        let (focus, wanted) = find(self.until(label, |terminal| find(terminal).is_some())).unwrap();
        self.press(&[
            &[UP, DOWN][usize::from(wanted > focus)].repeat(wanted.abs_diff(focus)),
            ENTER,
        ])
    }

    pub fn resize(&mut self, columns: u16, rows: u16) -> &mut Self {
        self.parser
            .screen_mut()
            .set_size(rows.try_into().unwrap(), columns.try_into().unwrap());
        self.master.resize(size(columns, rows)).unwrap();
        self
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        kill(
            Pid::from_raw(self.child.process_id().unwrap() as i32),
            signal,
        )
        .unwrap();
        self
    }

    /// Waits for the program to end, and returns its exit code.
    #[track_caller]
    pub fn exit(&mut self) -> u32 {
        let started = Instant::now();
        loop {
            assert!(
                started.elapsed() < PATIENCE,
                "it never ended:\n{}",
                self.text()
            );
            if !self.listen(Duration::from_millis(20))
                && let Some(status) = self.child.try_wait().unwrap()
            {
                return status.exit_code();
            }
        }
    }

    /// Whether a shell could use the terminal as it is now.
    pub fn is_restored(&self) -> bool {
        let (screen, modes) = (
            self.parser.screen(),
            format!("{:?}", self.master.get_termios().unwrap().local_flags),
        );
        let is_plain =
            !screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste();
        is_plain
            && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
            && modes.contains("ICANON")
    }

    /// Closes the terminal under the program, as a dropped connection does, and waits for it to end.
    pub fn hang_up(mut self) {
        while self.is_reading {
            // Makes the program send something, which ends the read that holds the terminal open.
            self.press(&["\x0c"]).listen(PATIENCE);
        }
        let Self {
            mut child,
            master,
            keys,
            ask,
            ..
        } = self;
        drop((keys, master, ask));
        super::wait_until("the interface to end", || {
            child.try_wait().unwrap().is_some()
        });
    }
}
