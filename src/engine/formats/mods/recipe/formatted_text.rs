//! MODIP's formatted text, an XML fragment, as plain text.

use quick_xml::{Reader, escape::resolve_xml_entity, events::Event};

const MAX_BYTES: usize = 1_048_575;
const MAX_DEPTH: usize = 499;

/// `None` if it is malformed: then none of it is shown.
pub fn plain(fragment: &str) -> Option<String> {
    let document = format!(
        "<root>{}</root>",
        Some(fragment).filter(|text| text.len() <= MAX_BYTES)?
    );
    let (mut reader, mut out) = (Reader::from_str(&document), String::new());
    // For each open tag: whether its text shows, and whether `vis` could bring it back.
    let mut open: Vec<(bool, bool)> = Vec::new();
    loop {
        let (is_shown, can_show) = open.last().copied().unwrap_or((true, true));
        let mut push = |text: &str| out.push_str(if is_shown { text } else { "" });
        match reader.read_event().ok()? {
            Event::Start(tag) if open.len() <= MAX_DEPTH => {
                let name = local(tag.name().into_inner());
                if is_shown && is_block(name) {
                    start_line(&mut out);
                    out.push_str(if name == "li" { "- " } else { "" });
                }
                open.push(match name {
                    "media" | "youtube" => (false, false),
                    "invis" => (false, can_show),
                    "vis" => (can_show, can_show),
                    _ => (is_shown, can_show),
                });
            }
            Event::End(tag) => {
                open.pop()?;
                if open.is_empty() {
                    return (reader.read_event().ok()? == Event::Eof)
                        .then(|| out.trim().to_owned());
                }
                if is_shown && is_block(local(tag.name().into_inner())) {
                    start_line(&mut out);
                }
            }
            Event::Text(text) => push(&text),
            Event::CData(text) => push(&text),
            Event::GeneralRef(entity) => match entity.resolve_char_ref().ok()? {
                Some(c) => push(c.encode_utf8(&mut [0; 4])),
                None => push(resolve_xml_entity(&entity)?),
            },
            Event::Empty(_) | Event::Comment(_) | Event::PI(_) => {}
            Event::Start(_) | Event::DocType(_) | Event::Decl(_) | Event::Eof => return None,
        }
    }
}

fn local(name: &str) -> &str {
    name.strip_prefix("v1:").unwrap_or(name)
}

fn is_block(name: &str) -> bool {
    matches!(
        name,
        "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "ul" | "ol" | "li" | "details" | "summary"
    )
}

fn start_line(out: &mut String) {
    if !out.is_empty() && !out.ends_with('\n') {
        out.push('\n');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_vanish_and_their_text_stays_unless_it_is_hidden() {
        let text = "<h1>T</h1><v1:b>a</v1:b> &amp;&#65;<x>b</x><invis>c<vis>d</vis></invis><media id='1'>e</media><![CDATA[<f>]]><ul><li>g</li></ul>";

        assert_eq!(plain(text).unwrap(), "T\na &Abd<f>\n- g");
    }

    #[test]
    fn malformed_text_shows_nothing() {
        let deep = "<b>".repeat(500) + &"</b>".repeat(500);
        for text in [
            "<b>a",
            "a</b>",
            "<!DOCTYPE x>a",
            "&nbsp;",
            "</root>a<root>",
            &deep,
        ] {
            assert_eq!(plain(text), None, "{text}");
        }
    }
}
