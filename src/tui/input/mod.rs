//! Reading the keyboard and the gamepad on threads that sleep until there is something to read, and
//! that can be stopped before a game takes the terminal.

mod decode;
pub mod pad;

use std::{
    io::{self, PipeReader, PipeWriter},
    os::fd::AsFd,
    thread::JoinHandle,
};

use nix::{
    errno::Errno,
    poll::{PollFd, PollFlags, PollTimeout, poll},
};
use ratatui::layout::Position;

use super::keys::Key;
use crate::engine::Engine;

/// How long the rest of an escape sequence may take to arrive before Esc counts as a key.
const SEQUENCE_WAIT_MS: u8 = 50;

#[derive(Debug, Clone, PartialEq)]
pub enum Input {
    Key(Key),
    Pad(pad::Button),
    PadFound,
    Paste(String),
    Click(Position),
    /// The terminal is gone.
    Closed,
}

pub struct Reader {
    /// Closing it wakes the threads.
    alive: PipeWriter,
    threads: Vec<JoinHandle<()>>,
}

impl Reader {
    pub fn start(send: impl Fn(Input) + Clone + Send + 'static) -> io::Result<Self> {
        let (stopped, alive) = io::pipe()?;
        let (pad_stopped, send_pad) = (stopped.try_clone()?, send.clone());
        // Otherwise it is some game's pad, or somebody else's.
        let pad = Engine::is_started_by_steam()
            .then(|| std::thread::spawn(move || pad::read(&pad_stopped, send_pad)));
        Ok(Self {
            alive,
            threads: pad
                .into_iter()
                .chain([std::thread::spawn(move || read(&stopped, send))])
                .collect(),
        })
    }

    /// Once this returns, no further key is taken.
    pub fn stop(self) {
        drop(self.alive);
        self.threads
            .into_iter()
            .for_each(|thread| drop(thread.join()));
    }
}

fn read(stopped: &PipeReader, send: impl Fn(Input)) {
    let (stdin, mut decoder, mut bytes) = (io::stdin(), decode::Decoder::default(), [0; 4096]);
    loop {
        let mut watched =
            [stdin.as_fd(), stopped.as_fd()].map(|fd| PollFd::new(fd, PollFlags::POLLIN));
        let timeout = if decoder.is_waiting() {
            SEQUENCE_WAIT_MS.into()
        } else {
            PollTimeout::NONE
        };
        let inputs = match poll(&mut watched, timeout) {
            Ok(0) => decoder.give_up(),
            Ok(_) if watched[1].any() != Some(false) => return,
            ready => match ready.and_then(|_| nix::unistd::read(&stdin, &mut bytes)) {
                Ok(count @ 1..) => decoder.feed(&bytes[..count]),
                Err(Errno::EINTR | Errno::EAGAIN) => continue,
                Ok(0) | Err(_) => return send(Input::Closed),
            },
        };
        inputs.into_iter().for_each(&send);
    }
}
