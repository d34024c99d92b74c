//! This file takes over the terminal, draws on it, and always gives it back.
//!
//! The terminal is never asked anything, because a reply may not come, or may come back as keys.

use std::{
    fs::File,
    io::{self, Write},
    os::fd::AsFd,
    panic, process,
    sync::atomic::{AtomicBool, Ordering::SeqCst},
};

use crossterm::{cursor, queue, terminal};
use ratatui::{
    backend::{Backend, CrosstermBackend},
    buffer::Buffer,
    layout::{Position, Rect},
};

/// This switches to the alternate screen, and has pasted text marked as such.
const ENTER: &str = "\x1b[?1049h\x1b[?2004h";
const LEAVE: &str = "\x1b[0m\x1b[?2004l\x1b[?1049l\x1b[?25h";
const ERASE_LINE: &str = "\r\x1b[K";
/// This asks for clicks and the wheel, but not for movement.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1000l";

const DEFAULT_AREA: Rect = Rect::new(0, 0, 80, 24);
const MAX_COLUMNS: u16 = 1000;
const MAX_ROWS: u16 = 500;
const PANIC_EXIT_CODE: i32 = 101;

// These are statics because the panic hook needs them, and it cannot reach the `Terminal`.
static IS_TAKEN: AtomicBool = AtomicBool::new(false);
static IS_MOUSE_ON: AtomicBool = AtomicBool::new(false);

pub struct Frame {
    pub buffer: Buffer,
    /// The real cursor rests on the focus, which is how a screen reader finds it.
    pub cursor: Position,
    pub shows_cursor: bool,
}

/// This holds the terminal in raw mode, and restores it when dropped.
pub struct Terminal {
    last_frame: Option<Frame>,
    is_hidden: bool,
}

/// Writes `bytes` to the terminal at once.
pub fn send(bytes: &[u8]) -> io::Result<()> {
    // Standard output is line-buffered and would cut a frame in pieces.
    let mut output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    output.write_all(bytes)
}

/// Gives the terminal back. It ignores errors, since the terminal may be gone and there is nobody
/// left to tell.
pub fn restore() {
    if !IS_TAKEN.swap(false, SeqCst) {
        return;
    }
    let mut codes = String::new();
    if IS_MOUSE_ON.swap(false, SeqCst) {
        codes.push_str(MOUSE_OFF);
    }
    codes.push_str(LEAVE);
    let _ = send(codes.as_bytes());
    let _ = terminal::disable_raw_mode();
}

/// Makes a panic on any thread restore the terminal, print its message and end the program.
pub fn restore_on_panic() {
    let print_panic = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        restore();
        print_panic(info);
        process::exit(PANIC_EXIT_CODE);
    }));
}

impl Terminal {
    pub fn take() -> io::Result<Self> {
        terminal::enable_raw_mode()?;
        IS_TAKEN.store(true, SeqCst);
        // It exists before the write, so that a failed write restores the terminal.
        let terminal = Self {
            last_frame: None,
            is_hidden: false,
        };
        send(ENTER.as_bytes())?;
        Ok(terminal)
    }

    pub fn area() -> Rect {
        match terminal::window_size() {
            Ok(size) if size.columns > 0 && size.rows > 0 => {
                Rect::new(0, 0, size.columns.min(MAX_COLUMNS), size.rows.min(MAX_ROWS))
            }
            _ => DEFAULT_AREA,
        }
    }

    /// Uncovers the terminal's main screen, and draws nothing until [`Self::unhide`] is called.
    pub fn hide(&mut self) {
        self.last_frame = None;
        self.is_hidden = true;
        let codes = [LEAVE, "\r\nPress a key to go back to forge-tui."].concat();
        // If the terminal is gone, the input reader notices.
        let _ = send(codes.as_bytes());
    }

    pub fn is_hidden(&self) -> bool {
        self.is_hidden
    }

    pub fn unhide(&mut self) {
        self.is_hidden = false;
        let _ = send([ERASE_LINE, ENTER].concat().as_bytes());
    }

    /// Makes the next frame start from a blank screen.
    pub fn invalidate(&mut self) {
        self.last_frame = None;
    }

    /// Sends what differs from the last frame in one write. If nothing differs, it sends nothing.
    pub fn show(&mut self, frame: Frame, wants_mouse: bool) -> io::Result<()> {
        if self.is_hidden {
            return Ok(());
        }
        let mut bytes = Vec::new();
        let was_mouse_on = IS_MOUSE_ON.swap(wants_mouse, SeqCst);
        if was_mouse_on != wants_mouse {
            let code = if wants_mouse { MOUSE_ON } else { MOUSE_OFF };
            bytes.extend(code.as_bytes());
        }
        let previous = self
            .last_frame
            .take()
            .filter(|previous| previous.buffer.area == frame.buffer.area);
        queue_cells(&mut bytes, previous.as_ref(), &frame)?;
        queue_cursor(&mut bytes, previous.as_ref(), &frame)?;
        self.last_frame = Some(frame);
        if bytes.is_empty() {
            return Ok(());
        }
        send(&bytes)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        restore();
    }
}

fn queue_cells(bytes: &mut Vec<u8>, previous: Option<&Frame>, frame: &Frame) -> io::Result<()> {
    let changes = match previous {
        Some(previous) => previous.buffer.diff(&frame.buffer),
        None => {
            queue!(bytes, terminal::Clear(terminal::ClearType::All))?;
            Buffer::empty(frame.buffer.area).diff(&frame.buffer)
        }
    };
    if !changes.is_empty() {
        CrosstermBackend::new(bytes).draw(changes.into_iter())?;
    }
    Ok(())
}

fn queue_cursor(bytes: &mut Vec<u8>, previous: Option<&Frame>, frame: &Frame) -> io::Result<()> {
    // Drawing cells moves the cursor too.
    let has_drawn = !bytes.is_empty();
    if has_drawn || previous.is_none_or(|previous| previous.cursor != frame.cursor) {
        queue!(bytes, cursor::MoveTo(frame.cursor.x, frame.cursor.y))?;
    }
    if previous.is_some_and(|previous| previous.shows_cursor == frame.shows_cursor) {
        return Ok(());
    }
    if frame.shows_cursor {
        queue!(bytes, cursor::Show)
    } else {
        queue!(bytes, cursor::Hide)
    }
}
