//! The clipboard of the terminal's own machine, which over SSH is the one that matters.

use base64::Engine;

/// The OSC 52 codes that ask for `text` to be copied. A terminal may ignore them, and does not say.
pub fn request(text: &str) -> String {
    format!(
        "\x1b]52;c;{}\x07",
        base64::engine::general_purpose::STANDARD.encode(text)
    )
}
