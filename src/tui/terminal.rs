//! Taking the terminal, drawing on it, and always giving it back.
//!
//! The terminal is never asked anything: a reply may not come, or may come back as keys.

use std::{
    io::{self, Write},
    os::fd::AsFd,
    sync::atomic::{AtomicBool, Ordering::SeqCst},
};

use crossterm::{cursor, queue, terminal};
use ratatui::{
    backend::{Backend, CrosstermBackend},
    buffer::Buffer,
    layout::{Position, Rect},
};

/// The alternate screen, and pasted text marked as such.
const ENTER: &str = "\x1b[?1049h\x1b[?2004h";
const LEAVE: &str = "\x1b[0m\x1b[?2004l\x1b[?1049l\x1b[?25h";
const ERASE_LINE: &str = "\r\x1b[K";
/// Clicks and the wheel, but not movement.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1000l";

// Shared with the panic hook, which can be handed nothing.
static TAKEN: AtomicBool = AtomicBool::new(false);
static MOUSE: AtomicBool = AtomicBool::new(false);

pub struct Frame {
    pub buffer: Buffer,
    /// The focus. The real cursor rests there, which is how a screen reader finds it.
    pub cursor: Position,
    pub shows_cursor: bool,
}

/// Restores the terminal when dropped.
pub struct Terminal {
    shown: Option<Frame>,
    is_aside: bool,
}

pub fn send(bytes: &[u8]) -> io::Result<()> {
    // Standard output is line-buffered and would cut a frame in pieces.
    let mut out = std::fs::File::from(io::stdout().as_fd().try_clone_to_owned()?);
    out.write_all(bytes)
}

/// Errors are ignored: the terminal may be gone, and there is nobody left to tell.
pub fn restore() {
    if TAKEN.swap(false, SeqCst) {
        let mouse = if MOUSE.swap(false, SeqCst) {
            MOUSE_OFF
        } else {
            ""
        };
        let _ = send([mouse, LEAVE].concat().as_bytes());
        let _ = terminal::disable_raw_mode();
    }
}

/// A panic on any thread restores the terminal before its message is printed, and ends the program.
pub fn restore_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        restore();
        report(panic);
        std::process::exit(101);
    }));
}

impl Terminal {
    pub fn take() -> io::Result<Self> {
        terminal::enable_raw_mode()?;
        TAKEN.store(true, SeqCst);
        let terminal = Self {
            shown: None,
            is_aside: false,
        };
        send(ENTER.as_bytes())?;
        Ok(terminal)
    }

    pub fn area() -> Rect {
        let size = terminal::window_size()
            .ok()
            .map(|size| (size.columns, size.rows));
        let (width, height) = size
            .filter(|size| size.0 > 0 && size.1 > 0)
            .unwrap_or((80, 24));
        Rect::new(0, 0, width.min(1000), height.min(500))
    }

    /// Uncovers the main screen, and draws nothing until [`Self::come_back`].
    pub fn step_aside(&mut self) {
        (self.shown, self.is_aside) = (None, true);
        // A terminal that is gone is noticed by the reader.
        let _ = send(
            [LEAVE, "\r\nPress a key to go back to forge-tui."]
                .concat()
                .as_bytes(),
        );
    }

    pub fn is_aside(&self) -> bool {
        self.is_aside
    }

    pub fn come_back(&mut self) {
        self.is_aside = false;
        let _ = send([ERASE_LINE, ENTER].concat().as_bytes());
    }

    /// Makes the next frame start from a blank screen.
    pub fn forget(&mut self) {
        self.shown = None;
    }

    /// Sends what differs from the last frame, in one write; if nothing does, sends nothing.
    pub fn show(&mut self, frame: Frame, mouse: bool) -> io::Result<()> {
        if self.is_aside {
            return Ok(());
        }
        let mut bytes = Vec::new();
        if MOUSE.swap(mouse, SeqCst) != mouse {
            bytes.extend(if mouse { MOUSE_ON } else { MOUSE_OFF }.as_bytes());
        }
        let shown = self
            .shown
            .take()
            .filter(|shown| shown.buffer.area == frame.buffer.area);
        let blank = Buffer::empty(if shown.is_none() {
            frame.buffer.area
        } else {
            Rect::ZERO
        });
        if shown.is_none() {
            queue!(bytes, terminal::Clear(terminal::ClearType::All))?;
        }
        let changes = shown
            .as_ref()
            .map_or(&blank, |shown| &shown.buffer)
            .diff(&frame.buffer);
        if !changes.is_empty() {
            CrosstermBackend::new(&mut bytes).draw(changes.into_iter())?;
        }
        if !bytes.is_empty()
            || shown
                .as_ref()
                .is_none_or(|shown| shown.cursor != frame.cursor)
        {
            queue!(bytes, cursor::MoveTo(frame.cursor.x, frame.cursor.y))?;
        }
        match shown.map(|shown| shown.shows_cursor) {
            Some(showing) if showing == frame.shows_cursor => {}
            _ if frame.shows_cursor => queue!(bytes, cursor::Show)?,
            _ => queue!(bytes, cursor::Hide)?,
        }
        self.shown = Some(frame);
        if bytes.is_empty() {
            Ok(())
        } else {
            send(&bytes)
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        restore();
    }
}
