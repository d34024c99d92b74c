//! The user's answers are read from the terminal a line at a time. Ctrl-C cancels any read.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
    sync::mpsc,
    thread,
};

use nix::sys::termios::{self, LocalFlags, SetArg, Termios};

use super::context::CommandContext;
use crate::engine::{
    error::{Error, Result},
    progress::{Reporter, TICK},
    text,
};

/// This is what came of a yes-or-no question.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reply {
    Yes,
    No,
    /// The question was not asked, because there is no terminal.
    NotAsked,
}

/// While a `HiddenTyping` lives, the terminal does not show what is typed.
struct HiddenTyping {
    original: Termios,
}

pub fn has_terminal() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Asks a yes-or-no question. Anything but "y" or "yes" means no.
pub fn confirm(context: &CommandContext, question: &str) -> Result<Reply> {
    if !has_terminal() {
        return Ok(Reply::NotAsked);
    }
    let line = read_line(context, &format!("{question} [y/N]"))?;
    match line.trim().to_lowercase().as_str() {
        "y" | "yes" => Ok(Reply::Yes),
        _ => Ok(Reply::No),
    }
}

/// Prints `statement` and then asks `question`. Without a terminal it does neither.
pub fn explain_and_confirm(
    context: &CommandContext,
    statement: &str,
    question: &str,
) -> Result<Reply> {
    if has_terminal() && !statement.is_empty() {
        context.console.err(statement);
    }
    confirm(context, question)
}

/// Prints `choices` as a list that is numbered from 1.
pub fn print_choices(context: &CommandContext, choices: impl IntoIterator<Item = impl Display>) {
    for (number, choice) in (1..).zip(choices) {
        context.console.err(format!("  {number}) {choice}"));
    }
}

/// Returns the choice that has the number `typed` in the list of [`print_choices`].
pub fn choice_by_number<'a, T>(choices: &'a [T], typed: &str) -> Option<&'a T> {
    let number: usize = typed.trim().parse().ok()?;
    choices.get(number.checked_sub(1)?)
}

/// Prints `prompt` and reads a line. The end of the input counts as cancelling.
pub fn read_line(context: &CommandContext, prompt: &str) -> Result<String> {
    let _ = write!(io::stderr(), "{} ", text::one_line(prompt));
    // A blocked read would not notice Ctrl-C, so another thread does the reading.
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(next_input_line()));
    loop {
        Reporter::silent(&context.cancel).check()?;
        if let Ok(line) = receiver.recv_timeout(TICK) {
            return line.ok_or_else(Error::cancelled);
        }
    }
}

/// Does as [`read_line`], without showing what is typed.
pub fn read_secret(context: &CommandContext, prompt: &str) -> Result<String> {
    let _hidden = HiddenTyping::begin();
    read_line(context, prompt)
}

fn next_input_line() -> Option<String> {
    io::stdin().lines().next()?.ok()
}

impl HiddenTyping {
    /// Returns `None` if the terminal's settings cannot be read.
    fn begin() -> Option<Self> {
        let original = termios::tcgetattr(io::stdin()).ok()?;
        let mut hidden = original.clone();
        hidden.local_flags.remove(LocalFlags::ECHO);
        hidden.local_flags.insert(LocalFlags::ECHONL);
        let _ = termios::tcsetattr(io::stdin(), SetArg::TCSANOW, &hidden);
        Some(Self { original })
    }
}

impl Drop for HiddenTyping {
    fn drop(&mut self) {
        let _ = termios::tcsetattr(io::stdin(), SetArg::TCSANOW, &self.original);
    }
}
