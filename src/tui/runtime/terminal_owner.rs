//! The terminal passes between the interface, a game and the shell. Only one of them reads it at a
//! time.

use std::{
    io::{self, Write},
    mem,
    sync::mpsc::Sender,
    thread,
};

use super::message::Message;
use crate::{
    engine::{launch::Launch, progress::Cancel, text},
    tui::{input::InputReader, terminal::Terminal},
};

pub enum TerminalOwner {
    Interface {
        terminal: Terminal,
        reader: InputReader,
    },
    Game {
        /// This asks the game to end.
        stop: Cancel,
    },
    Nobody,
}

impl TerminalOwner {
    /// Takes the terminal for the interface, and starts sending its input.
    pub fn take_for_interface(sender: Sender<Message>) -> io::Result<Self> {
        let terminal = Terminal::take()?;
        let reader = InputReader::start(move |input| {
            let _ = sender.send(Message::Input(input));
        })?;
        Ok(Self::Interface { terminal, reader })
    }

    /// Returns the terminal if the interface has it.
    pub fn terminal(&mut self) -> Option<&mut Terminal> {
        match self {
            Self::Interface { terminal, .. } => Some(terminal),
            Self::Game { .. } | Self::Nobody => None,
        }
    }

    pub fn is_game(&self) -> bool {
        matches!(self, Self::Game { .. })
    }

    /// Restores the terminal if the interface has it, and returns whether it had.
    pub fn release(&mut self) -> bool {
        match mem::replace(self, Self::Nobody) {
            Self::Interface { terminal, reader } => {
                reader.stop();
                drop(terminal);
                true
            }
            other => {
                *self = other;
                false
            }
        }
    }

    /// Gives the terminal to a game, and sends a message when that has ended.
    pub fn start_game(&mut self, launch: Launch, sender: Sender<Message>) {
        self.release();
        let stop = Cancel::default();
        *self = Self::Game { stop: stop.clone() };
        let name = launch.name.clone();
        let _ = writeln!(
            io::stderr(),
            "Playing {}. forge-tui comes back when it ends.",
            text::one_line(&name)
        );
        thread::spawn(move || {
            let exit_code = launch.run(&stop);
            let _ = sender.send(Message::GameEnded { name, exit_code });
        });
    }
}
