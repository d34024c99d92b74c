//! A program's output is read on a thread and sent on as lines. Each line is limited in length and
//! cleaned, so that it is safe to show.

use std::{
    io::{self, BufRead, BufReader, PipeReader, PipeWriter, Read},
    sync::mpsc::SyncSender,
    thread,
};

use crate::engine::text;

/// A longer line arrives in pieces of this many bytes.
const MAX_LINE_BYTES: u64 = 8 << 10;

#[derive(Clone, Copy)]
pub enum LineKind {
    /// The line belongs in the log.
    Log,
    /// The line is part of the program's result, which the caller wants.
    Result,
}

pub struct Line {
    pub kind: LineKind,
    pub text: String,
}

/// Returns a pipe for a program to write to, whose lines are sent to `sender` as being of `kind`.
pub fn pipe_to(sender: &SyncSender<Line>, kind: LineKind) -> io::Result<PipeWriter> {
    let (reader, writer) = io::pipe()?;
    let sender = sender.clone();
    thread::spawn(move || forward_lines(reader, kind, &sender));
    Ok(writer)
}

/// Sends lines until the pipe ends or fails, or nobody listens.
fn forward_lines(pipe: PipeReader, kind: LineKind, sender: &SyncSender<Line>) {
    let mut reader = BufReader::new(pipe);
    let mut bytes = Vec::new();
    loop {
        bytes.clear();
        let mut limited = reader.by_ref().take(MAX_LINE_BYTES);
        if let Ok(0) | Err(_) = limited.read_until(b'\n', &mut bytes) {
            return;
        }
        let line = bytes.strip_suffix(b"\n").unwrap_or(&bytes);
        let text = text::clean(&String::from_utf8_lossy(line));
        if sender.send(Line { kind, text }).is_err() {
            return;
        }
    }
}
