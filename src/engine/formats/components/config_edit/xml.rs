//! This module edits settings in XML. An edit changes one element and never adds one.

use super::{
    address::{Address, sections_named},
    bytes::{self, Span},
    edit_error::EditError,
    xml_scanner::{self, Element},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum XmlLayout {
    /// A setting reads `<SECTION><KEY>VALUE</KEY></SECTION>`.
    Elements,
    /// A setting reads `<string name="KEY" value="VALUE" />`.
    Attributes,
    /// A setting reads `<port type="KEY"><newseq type="standard">VALUE`, and lies somewhere inside
    /// `<system name="SECTION">`.
    Ports,
}

impl XmlLayout {
    pub(super) fn key_of(self, line: &[u8]) -> Option<String> {
        let element = xml_scanner::parse_opening_tag(line, 0)?;
        self.element_key(line, &element)
    }

    pub(super) fn get(self, file: &[u8], address: Address) -> Result<Option<String>, EditError> {
        let elements = xml_scanner::scan(file)?;
        let Some(element) = self.find(file, &elements, address) else {
            return Ok(None);
        };
        match self.value_span(file, element)? {
            Some(span) => Ok(Some(unescape(&file[span]))),
            None => Ok(Some(String::new())),
        }
    }

    pub(super) fn set(
        self,
        file: &[u8],
        address: Address,
        value: &str,
    ) -> Result<Vec<u8>, EditError> {
        if value.contains(|letter| letter < ' ' && letter != '\t') {
            return Err(EditError::Unwritable);
        }
        let elements = xml_scanner::scan(file)?;
        let element = self
            .find(file, &elements, address)
            .ok_or(EditError::Missing)?;
        let Some(span) = self.value_span(file, element)? else {
            return Ok(fill_self_closing_tag(file, element, value));
        };
        if unescape(&file[span.clone()]) == value {
            return Ok(file.to_vec());
        }
        let escaped = match self {
            Self::Attributes => escape_attribute(value, file[span.end]),
            Self::Elements | Self::Ports => escape_text(value),
        };
        Ok(bytes::replace(file, span, &escaped))
    }

    pub(super) fn remove(self, file: &[u8], address: Address) -> Result<Vec<u8>, EditError> {
        let elements = xml_scanner::scan(file)?;
        let Some(mut element) = self.find(file, &elements, address) else {
            return Ok(file.to_vec());
        };
        // A port stays for as long as it has another sequence.
        if self == Self::Ports
            && let Some(port) = element.parent
            && count_children(&elements, port) == 1
        {
            element = &elements[port];
        }
        let span = element.span.clone();
        let lines = enclosing_lines(file, &span);
        if bytes::trim(file, lines.clone()) == span {
            Ok(bytes::remove_lines(file, lines))
        } else {
            Ok(bytes::replace(file, span, ""))
        }
    }

    /// Returns the element that holds the value at `address`.
    fn find<'a>(
        self,
        file: &[u8],
        elements: &'a [Element<'a>],
        address: Address,
    ) -> Option<&'a Element<'a>> {
        let mut candidates = elements
            .iter()
            .filter(|element| self.holds_value_of(file, elements, element, address.key));
        let wanted = match address.section {
            Some(name) if self != Self::Attributes => name,
            _ => return candidates.next(),
        };
        let all_sections = elements
            .iter()
            .filter_map(|element| Some((self.section_name(file, element)?, element)));
        let sections = sections_named(all_sections, wanted);
        candidates.find(|element| self.is_in_any(elements, element, &sections))
    }

    fn element_key(self, file: &[u8], element: &Element) -> Option<String> {
        match self {
            Self::Elements => Some(bytes::to_text(element.name)),
            Self::Attributes if element.attribute("value").is_some() => {
                attribute_value(file, element, "name").map(unescape)
            }
            Self::Ports if element.name == b"port" => {
                attribute_value(file, element, "type").map(unescape)
            }
            Self::Attributes | Self::Ports => None,
        }
    }

    fn holds_value_of(
        self,
        file: &[u8],
        elements: &[Element],
        element: &Element,
        key: &str,
    ) -> bool {
        let element_with_key = match (self, element.parent) {
            (Self::Elements | Self::Attributes, _) => element,
            (Self::Ports, Some(port)) if is_standard_sequence(file, element) => &elements[port],
            (Self::Ports, _) => return false,
        };
        self.element_key(file, element_with_key).as_deref() == Some(key)
    }

    fn section_name<'a>(self, file: &'a [u8], element: &Element<'a>) -> Option<&'a [u8]> {
        match self {
            Self::Elements | Self::Attributes => Some(element.name),
            Self::Ports if element.name == b"system" => attribute_value(file, element, "name"),
            Self::Ports => None,
        }
    }

    /// A port may lie at any depth of its section, while other settings are its direct children.
    fn is_in_any(self, elements: &[Element], element: &Element, sections: &[&Element]) -> bool {
        let mut section_spans = sections.iter().map(|section| &section.span);
        if self == Self::Ports {
            return section_spans.any(|span| span.contains(&element.span.start));
        }
        let Some(parent) = element.parent else {
            return false;
        };
        section_spans.any(|span| *span == elements[parent].span)
    }

    /// Returns where the element's value is, or `None` if it has no place for one because its tag
    /// closes itself.
    fn value_span(self, file: &[u8], element: &Element) -> Result<Option<Span>, EditError> {
        if self == Self::Attributes {
            return Ok(element.attribute("value"));
        }
        match &element.content {
            Some(content) => Ok(Some(text_span(file, content.clone())?)),
            None => Ok(None),
        }
    }
}

fn attribute_value<'a>(file: &'a [u8], element: &Element, name: &str) -> Option<&'a [u8]> {
    element.attribute(name).map(|span| &file[span])
}

fn is_standard_sequence(file: &[u8], element: &Element) -> bool {
    element.name == b"newseq" && attribute_value(file, element, "type") == Some(b"standard")
}

fn count_children(elements: &[Element], parent: usize) -> usize {
    elements
        .iter()
        .filter(|element| element.parent == Some(parent))
        .count()
}

/// Returns the range of the whole lines that `span` touches.
fn enclosing_lines(file: &[u8], span: &Span) -> Span {
    let start = match file[..span.start].iter().rposition(|&byte| byte == b'\n') {
        Some(newline) => newline + 1,
        None => 0,
    };
    let end = match bytes::find(&file[span.end..], b"\n") {
        Some(offset) => span.end + offset + 1,
        None => file.len(),
    };
    start..end
}

/// Returns the one run of text in an element's `content`, without the blanks and comments round it.
fn text_span(file: &[u8], content: Span) -> Result<Span, EditError> {
    let mut texts = Vec::new();
    let mut rest = content;
    while let Some(offset) = bytes::find(&file[rest.clone()], b"<") {
        let markup_start = rest.start + offset;
        let comment = file[markup_start..rest.end]
            .strip_prefix(b"<!--")
            .ok_or(EditError::NotAValue)?;
        let length = bytes::find(comment, b"-->").ok_or(EditError::NotAValue)?;
        texts.push(bytes::trim(file, rest.start..markup_start));
        rest.start = markup_start + length + "<!---->".len();
    }
    texts.push(bytes::trim(file, rest.clone()));
    texts.retain(|text| !text.is_empty());
    match texts.as_slice() {
        [] => Ok(span_for_first_text(file, rest)),
        [text] => Ok(text.clone()),
        _ => Err(EditError::NotAValue),
    }
}

/// Returns the empty range in `blanks` where a value goes, which is on the last line before that of
/// the closing tag.
fn span_for_first_text(file: &[u8], blanks: Span) -> Span {
    let lines = bytes::lines(&file[blanks.clone()]);
    let position = match lines.iter().rfind(|line| line.has_ending()) {
        Some(line) => blanks.start + line.start + line.text.len(),
        None => blanks.end,
    };
    position..position
}

/// Turns `<KEY/>` into `<KEY>VALUE</KEY>`, unless the value is empty.
fn fill_self_closing_tag(file: &[u8], element: &Element, value: &str) -> Vec<u8> {
    if value.is_empty() {
        return file.to_vec();
    }
    let closer = element.span.end - "/>".len()..element.span.end;
    let filled = format!(">{}</{}>", escape_text(value), bytes::to_text(element.name));
    bytes::replace(file, closer, &filled)
}

fn escape_text(value: &str) -> String {
    value
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace("]]>", "]]&gt;")
}

/// Escapes the value of an attribute that is enclosed in `quote`.
fn escape_attribute(value: &str, quote: u8) -> String {
    let entity = if quote == b'"' { "&quot;" } else { "&apos;" };
    escape_text(value)
        .replace(char::from(quote), entity)
        .replace('\t', "&#9;")
}

/// Resolves entities. Text with an entity that XML does not define is read as it stands.
fn unescape(raw: &[u8]) -> String {
    let text = bytes::to_text(raw);
    match quick_xml::escape::unescape(&text) {
        Ok(unescaped) => unescaped.into_owned(),
        Err(_) => text,
    }
}
