//! Text is copied through the terminal, so that over SSH it reaches the user's own machine.

use base64::{Engine, engine::general_purpose::STANDARD};

/// Returns the OSC 52 codes that ask the terminal to copy `text`. A terminal may ignore them, and
/// does not say so.
pub fn request(text: &str) -> String {
    format!("\x1b]52;c;{}\x07", STANDARD.encode(text))
}
