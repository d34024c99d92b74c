//! Markdown, such as release notes, is turned into plain text that is safe to print.

use pulldown_cmark::{Event, Parser, Tag, TagEnd};

use super::sanitize::clean;

const MARKUP_TAGS: [&str; 13] = [
    "a", "b", "code", "em", "i", "img", "kbd", "s", "span", "strong", "sub", "sup", "u",
];

/// Returns the text without its markup. Links are spelt out, and a blank line separates paragraphs.
pub fn from_markdown(markdown: &str) -> String {
    let mut plain = String::new();
    let mut link_url = None;
    for event in Parser::new(&clean(markdown)) {
        match event {
            Event::Text(text) | Event::Code(text) | Event::Html(text) => plain.push_str(&text),
            Event::InlineHtml(tag) => plain.push_str(inline_tag_as_text(&tag)),
            Event::SoftBreak => plain.push(' '),
            Event::HardBreak | Event::End(TagEnd::Item | TagEnd::List(_)) => plain.push('\n'),
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_)) => plain.push_str("\n\n"),
            Event::Start(Tag::Item) => plain.push_str("- "),
            Event::Start(Tag::Link { dest_url, .. }) => link_url = Some(dest_url.to_string()),
            Event::End(TagEnd::Link) => {
                if let Some(url) = link_url.take()
                    && !plain.ends_with(&url)
                {
                    plain.push_str(&format!(" ({url})"));
                }
            }
            _ => {}
        }
    }
    plain.trim().to_owned()
}

/// Returns what to show in place of an HTML tag. An unknown tag stays, because release notes write
/// keys and placeholders as `<Ctrl>`.
fn inline_tag_as_text(tag: &str) -> &str {
    let name = tag
        .trim_start_matches(['<', '/'])
        .split(['>', '/', ' ', '\n'])
        .next()
        .unwrap_or("");
    if name == "br" {
        "\n"
    } else if MARKUP_TAGS.contains(&name) || name.starts_with('!') {
        ""
    } else {
        tag
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markdown_loses_its_tags_but_not_a_key_in_angle_brackets() {
        assert_eq!(
            from_markdown("Hold <Ctrl><br><b>or</b> <A>"),
            "Hold <Ctrl>\nor <A>"
        );
    }
}
