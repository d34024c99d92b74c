//! Steam's virtual gamepad as buttons. In Game Mode the controls send no keys, and no repeats.

use std::{
    io::{ErrorKind, PipeReader, Read},
    os::fd::AsFd,
    time::{Duration, Instant},
};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::Input;
use crate::{engine::Engine, tui::keys::Key};

/// 16 bytes of time, then type, code and value.
const RECORD: usize = 24;
const HALF_TRAVEL: i32 = 16_384;
/// A stick that rests near the threshold must not press again and again.
const RELEASE: i32 = 12_000;
const FIRST_REPEAT: Duration = Duration::from_millis(400);
const NEXT_REPEAT: Duration = Duration::from_millis(80);
const RESCAN: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Button {
    /// One that means the same on every screen.
    Plain(Key),
    X,
    Menu,
}

#[derive(Default)]
struct Pad {
    /// The D-pad's two axes and the stick's, each -1, 0 or 1.
    axes: [i32; 4],
    /// The axis that repeats, its key, and when it next does.
    held: Option<(usize, Key, Instant)>,
}

impl Pad {
    fn feed(&mut self, record: &[u8; RECORD]) -> Option<Button> {
        let [.., k0, k1, c0, c1, v0, v1, v2, v3] = *record;
        let value = i32::from_ne_bytes([v0, v1, v2, v3]);
        match (u16::from_ne_bytes([k0, k1]), u16::from_ne_bytes([c0, c1])) {
            (1, _) if value != 1 => None,
            (1, 304) => Some(Button::Plain(Key::Enter)),
            (1, 305) => Some(Button::Plain(Key::Esc)),
            (1, 307) => Some(Button::X),
            (1, 308) => Some(Button::Plain(Key::Char(' '))),
            (1, 310) => Some(Button::Plain(Key::BackTab)),
            (1, 311 | 314) => Some(Button::Plain(Key::Tab)),
            (1, 315) => Some(Button::Menu),
            (3, code @ (16 | 17)) => self.lean(usize::from(code) - 16, value.signum()),
            (3, code @ (0 | 1)) => {
                let axis = usize::from(code) + 2;
                let threshold = if self.axes[axis] == value.signum() {
                    RELEASE
                } else {
                    HALF_TRAVEL
                };
                self.lean(
                    axis,
                    if value.saturating_abs() > threshold {
                        value.signum()
                    } else {
                        0
                    },
                )
            }
            _ => None,
        }
    }

    fn lean(&mut self, axis: usize, side: i32) -> Option<Button> {
        if std::mem::replace(&mut self.axes[axis], side) == side {
            return None;
        }
        self.held = self.held.filter(|held| held.0 != axis);
        let key = (side != 0).then(|| {
            [[Key::Left, Key::Right], [Key::Up, Key::Down]][axis % 2][usize::from(side > 0)]
        })?;
        self.held = Some((axis, key, Instant::now() + FIRST_REPEAT));
        Some(Button::Plain(key))
    }
}

/// Until `stopped` is closed.
pub fn read(stopped: &PipeReader, send: impl Fn(Input)) {
    let wait = |device: Option<&std::fs::File>, limit: Option<Duration>| {
        let mut watched: Vec<_> = [stopped.as_fd()]
            .into_iter()
            .chain(device.map(AsFd::as_fd))
            .map(|fd| PollFd::new(fd, PollFlags::POLLIN))
            .collect();
        let _ = poll(
            &mut watched,
            limit
                .and_then(|limit| (limit + Duration::from_millis(1)).try_into().ok())
                .unwrap_or(PollTimeout::NONE),
        );
        (watched[0].any() == Some(false)).then(|| {
            watched
                .get(1)
                .is_some_and(|device| device.any() != Some(false))
        })
    };
    loop {
        if let Some(mut device) = Engine::open_gamepad() {
            send(Input::PadFound);
            let (mut pad, mut pending, mut bytes) = (Pad::default(), Vec::new(), [0; RECORD * 64]);
            loop {
                let Some(is_ready) = wait(
                    Some(&device),
                    pad.held
                        .map(|held| held.2.saturating_duration_since(Instant::now())),
                ) else {
                    return;
                };
                match is_ready.then(|| device.read(&mut bytes)) {
                    Some(Ok(count @ 1..)) => pending.extend(&bytes[..count]),
                    Some(Err(error))
                        if matches!(
                            error.kind(),
                            ErrorKind::WouldBlock | ErrorKind::Interrupted
                        ) => {}
                    Some(_) => break,
                    None => {}
                }
                let (records, rest) = pending.as_chunks();
                records
                    .iter()
                    .filter_map(|record| pad.feed(record))
                    .for_each(|button| send(Input::Pad(button)));
                pending = rest.into();
                if let Some((_, key, due)) =
                    pad.held.as_mut().filter(|held| held.2 <= Instant::now())
                {
                    *due = Instant::now() + NEXT_REPEAT;
                    send(Input::Pad(Button::Plain(*key)));
                }
            }
        }
        if wait(None, Some(RESCAN)).is_none() {
            return;
        }
    }
}
