//! MODIP writes formatted text as an XML fragment. This module turns it into plain text.

use quick_xml::{Reader, escape::resolve_xml_entity, events::Event};

const MAX_BYTES: usize = 1_048_575;
const MAX_DEPTH: usize = 499;

/// This says whether the text inside an element shows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Visibility {
    Shown,
    /// The text is hidden, but a `vis` element inside shows its own text again.
    Hidden,
    AlwaysHidden,
}

#[derive(Default)]
struct PlainText {
    text: String,
    /// The innermost element comes last.
    open_elements: Vec<Visibility>,
}

/// Returns the text that `fragment` shows. A malformed fragment gives `None`, so that none of it
/// is shown.
pub fn to_plain_text(fragment: &str) -> Option<String> {
    if fragment.len() > MAX_BYTES {
        return None;
    }
    let document = format!("<root>{fragment}</root>");
    let mut reader = Reader::from_str(&document);
    let mut output = PlainText::default();
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) if output.open_elements.len() <= MAX_DEPTH => {
                output.open(local_name(tag.name().into_inner()));
            }
            Event::End(tag) => {
                output.close(local_name(tag.name().into_inner()))?;
                if output.open_elements.is_empty() {
                    break;
                }
            }
            Event::Text(text) => output.push(&text),
            Event::CData(text) => output.push(&text),
            Event::GeneralRef(entity) => match entity.resolve_char_ref().ok()? {
                Some(character) => output.push(&character.to_string()),
                None => output.push(resolve_xml_entity(&entity)?),
            },
            Event::Empty(_) | Event::Comment(_) | Event::PI(_) => {}
            Event::Start(_) | Event::DocType(_) | Event::Decl(_) | Event::Eof => return None,
        }
    }
    // More follows the root element only if the fragment itself has closed it.
    if reader.read_event().ok()? != Event::Eof {
        return None;
    }
    Some(output.text.trim().to_owned())
}

impl PlainText {
    fn visibility(&self) -> Visibility {
        let innermost = self.open_elements.last().copied();
        innermost.unwrap_or(Visibility::Shown)
    }

    fn open(&mut self, name: &str) {
        let outer = self.visibility();
        if outer == Visibility::Shown && is_block(name) {
            self.start_line();
            if name == "li" {
                self.text.push_str("- ");
            }
        }
        let inner = match (outer, name) {
            (Visibility::AlwaysHidden, _) | (_, "media" | "youtube") => Visibility::AlwaysHidden,
            (_, "invis") => Visibility::Hidden,
            (_, "vis") => Visibility::Shown,
            _ => outer,
        };
        self.open_elements.push(inner);
    }

    /// Returns `None` if no element is open.
    fn close(&mut self, name: &str) -> Option<()> {
        let closed = self.open_elements.pop()?;
        if closed == Visibility::Shown && is_block(name) {
            self.start_line();
        }
        Some(())
    }

    fn push(&mut self, text: &str) {
        if self.visibility() == Visibility::Shown {
            self.text.push_str(text);
        }
    }

    fn start_line(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
    }
}

fn local_name(name: &str) -> &str {
    name.strip_prefix("v1:").unwrap_or(name)
}

fn is_block(name: &str) -> bool {
    matches!(
        name,
        "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "ul" | "ol" | "li" | "details" | "summary"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_vanish_and_their_text_stays_unless_it_is_hidden() {
        let text = "<h1>T</h1><v1:b>a</v1:b> &amp;&#65;<x>b</x><invis>c<vis>d</vis></invis>\
                    <media id='1'>e</media><![CDATA[<f>]]><ul><li>g</li></ul>";

        assert_eq!(to_plain_text(text).unwrap(), "T\na &Abd<f>\n- g");
    }

    #[test]
    fn malformed_text_shows_nothing() {
        let too_deep = "<b>".repeat(500) + &"</b>".repeat(500);
        for text in [
            "<b>a",
            "a</b>",
            "<!DOCTYPE x>a",
            "&nbsp;",
            "</root>a<root>",
            &too_deep,
        ] {
            assert_eq!(to_plain_text(text), None, "{text}");
        }
    }
}
