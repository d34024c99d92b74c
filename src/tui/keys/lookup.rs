//! These functions read a screen's table of keys for key handling, for help and for the footer.

use super::{
    action::Action,
    binding::{Binding, Key},
    tables::EVERYWHERE,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InputDevice {
    Keyboard,
    Gamepad,
}

/// These are all the keys that perform one action.
pub struct ActionKeys {
    /// This is the first binding of the action, which gives it its words.
    pub binding: Binding,
    pub keys: Vec<Key>,
}

pub struct FooterHint {
    pub keys: String,
    pub label: &'static str,
}

/// Returns what `pressed` does on a screen with these bindings.
pub fn action_for(bindings: &[Binding], pressed: Key, is_typing: bool) -> Option<Action> {
    if is_typing && let Key::Char(letter) = pressed {
        return Some(Action::Type(letter));
    }
    let mut all = bindings.iter().chain(EVERYWHERE);
    let binding = all.find(|binding| binding.key == pressed)?;
    Some(binding.action)
}

/// Lists each action once, in the order of its first binding.
pub fn group_by_action(bindings: &[Binding]) -> Vec<ActionKeys> {
    let mut groups: Vec<ActionKeys> = Vec::new();
    for binding in bindings {
        let existing = groups
            .iter_mut()
            .find(|group| group.binding.action == binding.action);
        match existing {
            Some(group) => group.keys.push(binding.key),
            None => groups.push(ActionKeys {
                binding: *binding,
                keys: vec![binding.key],
            }),
        }
    }
    groups
}

pub fn footer_hints(bindings: &[Binding], device: InputDevice) -> Vec<FooterHint> {
    let mut hints = Vec::new();
    for binding in bindings {
        let name = match device {
            InputDevice::Keyboard => Some(binding.key.to_string()),
            InputDevice::Gamepad => gamepad_button_name(binding),
        };
        if let Some(name) = name
            && !binding.label.is_empty()
        {
            add_hint(&mut hints, name, binding.label);
        }
    }
    let can_delete = bindings
        .iter()
        .any(|binding| binding.action == Action::DeleteBefore);
    if device == InputDevice::Gamepad && can_delete {
        add_hint(&mut hints, "X".into(), "Delete");
    }
    hints
}

/// Adds a hint, or adds `key` to the last one if that has the same label.
fn add_hint(hints: &mut Vec<FooterHint>, key: String, label: &'static str) {
    match hints.last_mut() {
        Some(last) if last.label == label => last.keys.push_str(&key),
        _ => hints.push(FooterHint { keys: key, label }),
    }
}

fn gamepad_button_name(binding: &Binding) -> Option<String> {
    match binding.key {
        Key::Up | Key::Down | Key::Left | Key::Right => Some(binding.key.to_string()),
        Key::Enter => Some("A".into()),
        Key::Esc => Some("B".into()),
        Key::Char(' ') => Some("Y".into()),
        _ if binding.action == Action::Search => Some("X".into()),
        _ => None,
    }
}
