//! Signals cancel a command's work instead of killing it, so that it can undo what it began.

use std::io::{self, IsTerminal};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ},
    flag,
};

use super::exit::Exit;
use crate::engine::progress::Cancel;

/// This says what Ctrl-C does while a command runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CtrlC {
    /// The first one cancels. A second ends the process at once, which recovery allows for.
    Cancels,
    /// A launched game gets Ctrl-C from the terminal itself, and decides what it means. Without a
    /// terminal the signal cancels.
    LeftToGame,
}

/// Installs the signal handlers, and returns the flag that they set.
pub fn cancel_on_signals(ctrl_c: CtrlC) -> Cancel {
    let cancel = Cancel::default();
    let on_terminal = io::stdin().is_terminal() || io::stderr().is_terminal();

    // Registering fails only for signals that cannot be caught, and none of these is one.
    let _ = flag::register(SIGTERM, cancel.flag());
    // Without a terminal, catching a hang-up would undo `nohup`.
    if on_terminal {
        let _ = flag::register(SIGHUP, cancel.flag());
    }
    if ctrl_c == CtrlC::Cancels {
        let status = Exit::CANCELLED.code().into();
        let _ = flag::register_conditional_shutdown(SIGINT, status, cancel.flag());
    }
    if ctrl_c == CtrlC::LeftToGame && on_terminal {
        catch_and_ignore(SIGINT);
    } else {
        let _ = flag::register(SIGINT, cancel.flag());
    }
    // A write past a file size limit then fails with an error, instead of killing the process.
    catch_and_ignore(SIGXFSZ);
    cancel
}

/// Makes `signal` set a flag that nothing reads.
fn catch_and_ignore(signal: i32) {
    let _ = flag::register(signal, Cancel::default().flag());
}
