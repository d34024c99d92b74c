//! The keyboard and the gamepad are read on threads that sleep until there is something to read.
//! The threads can be stopped before a game takes the terminal.

use std::{
    io::{self, PipeReader, PipeWriter},
    os::fd::AsFd,
    thread::{self, JoinHandle},
};

use nix::{
    errno::Errno,
    poll::{PollFd, PollFlags, PollTimeout, poll},
    unistd,
};

use super::{decode::Decoder, event::Input, gamepad};
use crate::engine::Engine;

/// An Esc counts as a key if the rest of an escape sequence has not arrived within this time.
const SEQUENCE_WAIT_MS: u8 = 50;

pub struct InputReader {
    /// Closing this pipe wakes the threads, and they end.
    stop_pipe: PipeWriter,
    threads: Vec<JoinHandle<()>>,
}

impl InputReader {
    pub fn start(send: impl Fn(Input) + Clone + Send + 'static) -> io::Result<Self> {
        let (stop_signal, stop_pipe) = io::pipe()?;
        let mut threads = Vec::new();
        // Unless Steam started us, the gamepad belongs to some game or to somebody else.
        if Engine::is_started_by_steam() {
            let stop_signal = stop_signal.try_clone()?;
            let send = send.clone();
            threads.push(thread::spawn(move || gamepad::read(&stop_signal, send)));
        }
        threads.push(thread::spawn(move || read_terminal(&stop_signal, send)));
        Ok(Self { stop_pipe, threads })
    }

    /// Stops reading. Once this returns, no further key is taken from the terminal.
    pub fn stop(self) {
        drop(self.stop_pipe);
        for thread in self.threads {
            let _ = thread.join();
        }
    }
}

/// Sends the terminal's input until the terminal or `stop_signal` is closed.
fn read_terminal(stop_signal: &PipeReader, send: impl Fn(Input)) {
    let stdin = io::stdin();
    let mut decoder = Decoder::default();
    let mut buffer = [0; 4096];
    loop {
        let timeout = if decoder.holds_lone_escape() {
            SEQUENCE_WAIT_MS.into()
        } else {
            PollTimeout::NONE
        };
        let mut watched = [
            PollFd::new(stdin.as_fd(), PollFlags::POLLIN),
            PollFd::new(stop_signal.as_fd(), PollFlags::POLLIN),
        ];
        let polled = poll(&mut watched, timeout);
        let [_, stop] = watched;
        let read = match polled {
            Ok(0) => {
                send(decoder.take_escape());
                continue;
            }
            Ok(_) if stop.any() != Some(false) => return,
            Ok(_) => unistd::read(&stdin, &mut buffer),
            Err(errno) => Err(errno),
        };
        match read {
            Err(Errno::EINTR | Errno::EAGAIN) => {}
            Ok(0) | Err(_) => {
                send(Input::Closed);
                return;
            }
            Ok(count) => {
                for input in decoder.feed(&buffer[..count]) {
                    send(input);
                }
            }
        }
    }
}
