//! Steam's virtual gamepad is read as a Linux event device. In Game Mode the controls send no keys
//! and no repeats, so this file makes both.

use std::{
    fs::File,
    io::{ErrorKind, PipeReader, Read},
    ops::ControlFlow,
    os::fd::AsFd,
    time::{Duration, Instant},
};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::event::{GamepadButton, Input};
use crate::{engine::Engine, tui::keys::Key};

/// A record holds 16 bytes of time, and then the event's type, code and value.
const RECORD_SIZE: usize = 24;

// These have the names that Linux gives them in `input-event-codes.h`.
const EV_KEY: u16 = 1;
const EV_ABS: u16 = 3;
const ABS_X: u16 = 0;
const ABS_Y: u16 = 1;
const ABS_HAT0X: u16 = 16;
const ABS_HAT0Y: u16 = 17;
const BTN_A: u16 = 304;
const BTN_B: u16 = 305;
const BTN_X: u16 = 307;
const BTN_Y: u16 = 308;
const BTN_TL: u16 = 310;
const BTN_TR: u16 = 311;
const BTN_SELECT: u16 = 314;
const BTN_START: u16 = 315;

/// A button's event has this value when it goes down.
const PRESSED: i32 = 1;
/// The stick presses an arrow once it is past half of its travel.
const STICK_PRESS_THRESHOLD: i32 = 16_384;
/// This is lower, so that a stick that rests near the threshold does not press again and again.
const STICK_RELEASE_THRESHOLD: i32 = 12_000;
const FIRST_REPEAT_DELAY: Duration = Duration::from_millis(400);
const REPEAT_INTERVAL: Duration = Duration::from_millis(80);
const RESCAN_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Axis {
    DpadX,
    DpadY,
    StickX,
    StickY,
}

/// An arrow repeats for as long as its axis is held.
struct Repeat {
    axis: Axis,
    key: Key,
    due: Instant,
}

#[derive(Default)]
struct GamepadState {
    /// Each [`Axis`] points in the direction -1, 0 or 1.
    directions: [i32; 4],
    repeat: Option<Repeat>,
}

#[derive(PartialEq, Eq)]
enum Wakeup {
    Stopped,
    Readable,
    TimedOut,
}

/// Sends the buttons of whichever gamepad is there, until `stop_signal` is closed.
pub fn read(stop_signal: &PipeReader, send: impl Fn(Input)) {
    loop {
        if let Some(device) = Engine::open_gamepad() {
            send(Input::GamepadFound);
            if read_device(device, stop_signal, &send).is_break() {
                return;
            }
        }
        if wait(stop_signal, None, Some(RESCAN_INTERVAL)) == Wakeup::Stopped {
            return;
        }
    }
}

/// Returns `Break` when `stop_signal` is closed, and `Continue` when the device has gone.
fn read_device(
    mut device: File,
    stop_signal: &PipeReader,
    send: &impl Fn(Input),
) -> ControlFlow<()> {
    let mut gamepad = GamepadState::default();
    let mut pending = Vec::new();
    let mut buffer = [0; RECORD_SIZE * 64];
    loop {
        match wait(stop_signal, Some(&device), gamepad.time_to_repeat()) {
            Wakeup::Stopped => return ControlFlow::Break(()),
            Wakeup::TimedOut => {}
            Wakeup::Readable => match device.read(&mut buffer) {
                Err(error) if is_temporary(error.kind()) => {}
                Ok(0) | Err(_) => return ControlFlow::Continue(()),
                Ok(count) => pending.extend(&buffer[..count]),
            },
        }
        let (records, rest) = pending.as_chunks();
        for record in records {
            if let Some(button) = gamepad.feed(record) {
                send(Input::Gamepad(button));
            }
        }
        pending = rest.into();
        if let Some(button) = gamepad.take_due_repeat() {
            send(Input::Gamepad(button));
        }
    }
}

fn is_temporary(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn wait(stop_signal: &PipeReader, device: Option<&File>, limit: Option<Duration>) -> Wakeup {
    let mut watched = vec![PollFd::new(stop_signal.as_fd(), PollFlags::POLLIN)];
    if let Some(device) = device {
        watched.push(PollFd::new(device.as_fd(), PollFlags::POLLIN));
    }
    // The timeout counts whole milliseconds, and one more keeps it from ending too early.
    let timeout = limit
        .and_then(|limit| (limit + Duration::from_millis(1)).try_into().ok())
        .unwrap_or(PollTimeout::NONE);
    let _ = poll(&mut watched, timeout);
    match &watched[..] {
        [stop, ..] if stop.any() != Some(false) => Wakeup::Stopped,
        [_, device] if device.any() != Some(false) => Wakeup::Readable,
        _ => Wakeup::TimedOut,
    }
}

fn button_for(code: u16) -> Option<GamepadButton> {
    match code {
        BTN_A => Some(GamepadButton::AsKey(Key::Enter)),
        BTN_B => Some(GamepadButton::AsKey(Key::Esc)),
        BTN_X => Some(GamepadButton::X),
        BTN_Y => Some(GamepadButton::AsKey(Key::Char(' '))),
        BTN_TL => Some(GamepadButton::AsKey(Key::BackTab)),
        BTN_TR | BTN_SELECT => Some(GamepadButton::AsKey(Key::Tab)),
        BTN_START => Some(GamepadButton::Menu),
        _ => None,
    }
}

impl Axis {
    fn arrow(self, direction: i32) -> Option<Key> {
        match (self, direction) {
            (Self::DpadX | Self::StickX, -1) => Some(Key::Left),
            (Self::DpadX | Self::StickX, 1) => Some(Key::Right),
            (Self::DpadY | Self::StickY, -1) => Some(Key::Up),
            (Self::DpadY | Self::StickY, 1) => Some(Key::Down),
            _ => None,
        }
    }
}

impl GamepadState {
    /// Returns the button that this record presses, if it presses one.
    fn feed(&mut self, record: &[u8; RECORD_SIZE]) -> Option<GamepadButton> {
        let event_type = u16::from_ne_bytes([record[16], record[17]]);
        let code = u16::from_ne_bytes([record[18], record[19]]);
        let value = i32::from_ne_bytes([record[20], record[21], record[22], record[23]]);
        match (event_type, code) {
            (EV_KEY, _) if value == PRESSED => button_for(code),
            (EV_ABS, ABS_HAT0X) => self.set_direction(Axis::DpadX, value.signum()),
            (EV_ABS, ABS_HAT0Y) => self.set_direction(Axis::DpadY, value.signum()),
            (EV_ABS, ABS_X) => self.move_stick(Axis::StickX, value),
            (EV_ABS, ABS_Y) => self.move_stick(Axis::StickY, value),
            _ => None,
        }
    }

    fn move_stick(&mut self, axis: Axis, value: i32) -> Option<GamepadButton> {
        let threshold = if self.directions[axis as usize] == value.signum() {
            STICK_RELEASE_THRESHOLD
        } else {
            STICK_PRESS_THRESHOLD
        };
        let direction = if value.saturating_abs() > threshold {
            value.signum()
        } else {
            0
        };
        self.set_direction(axis, direction)
    }

    fn set_direction(&mut self, axis: Axis, direction: i32) -> Option<GamepadButton> {
        if self.directions[axis as usize] == direction {
            return None;
        }
        self.directions[axis as usize] = direction;
        self.repeat.take_if(|repeat| repeat.axis == axis);
        let key = axis.arrow(direction)?;
        self.repeat = Some(Repeat {
            axis,
            key,
            due: Instant::now() + FIRST_REPEAT_DELAY,
        });
        Some(GamepadButton::AsKey(key))
    }

    fn time_to_repeat(&self) -> Option<Duration> {
        let repeat = self.repeat.as_ref()?;
        Some(repeat.due.saturating_duration_since(Instant::now()))
    }

    fn take_due_repeat(&mut self) -> Option<GamepadButton> {
        let repeat = self.repeat.as_mut()?;
        let now = Instant::now();
        if repeat.due > now {
            return None;
        }
        repeat.due = now + REPEAT_INTERVAL;
        Some(GamepadButton::AsKey(repeat.key))
    }
}
