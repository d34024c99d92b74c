//! Settings in XML. An edit changes one element and never adds one.
//!
//! Tags are scanned here, not by a parser, because an edit needs the byte range of an attribute's
//! value, in a file that may have several roots and need not be UTF-8.

use super::{
    Address, Problem,
    bytes::{self, Span},
    named,
};

/// Markup that holds no elements, by how it opens and closes.
const SKIPPED: [(&[u8], &[u8]); 4] = [
    (b"<!--", b"-->"),
    (b"<![CDATA[", b"]]>"),
    (b"<?", b"?>"),
    (b"<!", b">"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// `<SECTION><KEY>VALUE</KEY></SECTION>`
    Elements,
    /// `<string name="KEY" value="VALUE" />`
    Attributes,
    /// `<port type="KEY"><newseq type="standard">VALUE`, inside `<system name="SECTION">`.
    Ports,
}

struct Element<'a> {
    name: &'a [u8],
    attributes: Vec<(&'a [u8], Span)>,
    parent: Option<usize>,
    whole: Span,
    /// `None` for a tag that closes itself.
    content: Option<Span>,
}

impl Element<'_> {
    fn attribute(&self, name: &str) -> Option<Span> {
        self.attributes
            .iter()
            .find(|(own, _)| *own == name.as_bytes())
            .map(|(_, span)| span.clone())
    }
}

impl Layout {
    pub(super) fn key_of(self, line: &[u8]) -> Option<String> {
        self.key(line, &opening_tag(line, 0)?)
    }

    pub(super) fn get(self, file: &[u8], address: Address) -> Result<Option<String>, Problem> {
        let elements = scan(file)?;
        let Some(element) = self.find(file, &elements, address) else {
            return Ok(None);
        };
        Ok(Some(
            self.value(file, element)?
                .map(|span| decode(&file[span]))
                .unwrap_or_default(),
        ))
    }

    pub(super) fn set(
        self,
        file: &[u8],
        address: Address,
        value: &str,
    ) -> Result<Vec<u8>, Problem> {
        if value.contains(|letter| letter < ' ' && letter != '\t') {
            return Err(Problem::Unwritable);
        }
        let elements = scan(file)?;
        let element = self
            .find(file, &elements, address)
            .ok_or(Problem::Missing)?;
        let escaped = value
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace("]]>", "]]&gt;");
        Ok(match self.value(file, element)? {
            Some(span) if decode(&file[span.clone()]) == value => file.to_vec(),
            Some(span) if self == Self::Attributes => {
                let (quote, entity) = if file[span.end] == b'"' {
                    ('"', "&quot;")
                } else {
                    ('\'', "&apos;")
                };
                bytes::replace(
                    file,
                    span,
                    &escaped.replace(quote, entity).replace('\t', "&#9;"),
                )
            }
            Some(span) => bytes::replace(file, span, &escaped),
            None if value.is_empty() => file.to_vec(),
            None => {
                let opened = format!(">{escaped}</{}>", bytes::text(element.name));
                bytes::replace(
                    file,
                    element.whole.end - "/>".len()..element.whole.end,
                    &opened,
                )
            }
        })
    }

    pub(super) fn remove(self, file: &[u8], address: Address) -> Result<Vec<u8>, Problem> {
        let elements = scan(file)?;
        let Some(element) = self.find(file, &elements, address) else {
            return Ok(file.to_vec());
        };
        // A port stays for as long as it has another sequence.
        let is_alone = elements
            .iter()
            .filter(|other| other.parent == element.parent)
            .count()
            == 1;
        let port = element.parent.filter(|_| self == Self::Ports && is_alone);
        let span = port.map_or(element, |port| &elements[port]).whole.clone();
        let start = file[..span.start]
            .iter()
            .rposition(|&byte| byte == b'\n')
            .map_or(0, |at| at + 1);
        let end = bytes::find(&file[span.end..], b"\n").map_or(file.len(), |at| span.end + at + 1);
        Ok(if bytes::trim(file, start..end) == span {
            bytes::remove_lines(file, start..end)
        } else {
            bytes::replace(file, span, "")
        })
    }

    fn key(self, file: &[u8], element: &Element) -> Option<String> {
        let span = match self {
            Self::Elements => return Some(bytes::text(element.name)),
            Self::Attributes => element.attribute("value").and(element.attribute("name")),
            Self::Ports => element
                .attribute("type")
                .filter(|_| element.name == b"port"),
        };
        Some(decode(&file[span?]))
    }

    /// The element that holds the value.
    fn find<'a>(
        self,
        file: &[u8],
        elements: &'a [Element<'a>],
        address: Address,
    ) -> Option<&'a Element<'a>> {
        let has_key = |element: &Element| self.key(file, element).as_deref() == Some(address.key);
        let parent = |element: &Element| element.parent.map(|index| &elements[index]);
        let attribute = |element: &Element, name| element.attribute(name).map(|span| &file[span]);
        let mut matches = elements.iter().filter(|element| match self {
            Self::Elements | Self::Attributes => has_key(element),
            Self::Ports => {
                element.name == b"newseq"
                    && attribute(element, "type") == Some(b"standard")
                    && parent(element).is_some_and(has_key)
            }
        });
        let Some(wanted) = address.section.filter(|_| self != Self::Attributes) else {
            return matches.next();
        };
        let sections = elements.iter().filter_map(|element| match self {
            Self::Ports => Some((
                attribute(element, "name").filter(|_| element.name == b"system")?,
                element,
            )),
            _ => Some((element.name, element)),
        });
        let sections = named(sections, wanted);
        matches.find(|element| {
            sections.iter().any(|section| match self {
                Self::Ports => section.whole.contains(&element.whole.start),
                _ => parent(element).is_some_and(|parent| parent.whole == section.whole),
            })
        })
    }

    /// Where the value is, less the blanks and comments round it. `None` in a self-closing tag.
    fn value(self, file: &[u8], element: &Element) -> Result<Option<Span>, Problem> {
        if self == Self::Attributes {
            return Ok(element.attribute("value"));
        }
        let Some(mut rest) = element.content.clone() else {
            return Ok(None);
        };
        let mut texts = Vec::new();
        while let Some(open) = bytes::find(&file[rest.clone()], b"<").map(|at| rest.start + at) {
            let comment = file[open..rest.end]
                .strip_prefix(b"<!--")
                .ok_or(Problem::NotAValue)?;
            let length = bytes::find(comment, b"-->").ok_or(Problem::NotAValue)?;
            texts.push(bytes::trim(file, rest.start..open));
            rest.start = open + length + "<!---->".len();
        }
        texts.push(bytes::trim(file, rest.clone()));
        texts.retain(|text| !text.is_empty());
        if texts.len() > 1 {
            return Err(Problem::NotAValue);
        }
        // With no text yet, a value goes on the last line before the closing tag's.
        let ended = bytes::lines(&file[rest.clone()])
            .into_iter()
            .rev()
            .find(|line| line.end - line.start > line.text.len());
        let at = ended.map_or(rest.end, |line| rest.start + line.start + line.text.len());
        Ok(texts.pop().or(Some(at..at)))
    }
}

/// Text with an entity that XML does not define is read as it stands.
fn decode(raw: &[u8]) -> String {
    let raw = bytes::text(raw);
    quick_xml::escape::unescape(&raw).map_or_else(|_| raw.clone(), String::from)
}

/// Every element, in the order of the opening tags.
fn scan(file: &[u8]) -> Result<Vec<Element<'_>>, Problem> {
    let broken = |at: usize| {
        let line = file[..at].split(|&byte| byte == b'\n').count();
        Problem::Syntax(format!(
            "the XML tag on line {line} is malformed or unpaired"
        ))
    };
    let (mut elements, mut open, mut at) = (Vec::<Element>::new(), Vec::<usize>::new(), 0);
    while let Some(start) = bytes::find(&file[at..], b"<").map(|offset| at + offset) {
        let past = |from: usize, close: &[u8]| {
            let offset = bytes::find(&file[from..], close).ok_or_else(|| broken(start))?;
            Ok(from + offset + close.len())
        };
        if let Some((opener, close)) = SKIPPED
            .iter()
            .find(|(opener, _)| file[start..].starts_with(opener))
        {
            at = past(start + opener.len(), close)?;
        } else if file[start..].starts_with(b"</") {
            at = past(start, b">")?;
            let name = file[start + 2..at - 1].trim_ascii_end();
            let index = open.pop().filter(|&index| elements[index].name == name);
            let element = &mut elements[index.ok_or_else(|| broken(start))?];
            element.content = Some(element.whole.end..start);
            element.whole.end = at;
        } else {
            let tag = opening_tag(file, start).ok_or_else(|| broken(start))?;
            let parent = open.last().copied();
            open.extend(tag.content.is_some().then_some(elements.len()));
            at = tag.whole.end;
            elements.push(Element { parent, ..tag });
        }
    }
    match open.pop() {
        Some(index) => Err(broken(elements[index].whole.start)),
        None => Ok(elements),
    }
}

/// The element as far as its opening tag tells.
fn opening_tag(file: &[u8], start: usize) -> Option<Element<'_>> {
    let (name, mut rest) = split_name(file[start..].strip_prefix(b"<")?)?;
    let offset = |rest: &[u8]| file.len() - rest.len();
    let mut attributes = Vec::new();
    loop {
        let (end, has_content) = match rest {
            [b'>', after @ ..] => (offset(after), true),
            [b'/', b'>', after @ ..] => (offset(after), false),
            _ => {
                let (attribute, after) = split_name(rest)?;
                let quoted = after.strip_prefix(b"=")?.trim_ascii_start();
                let [quote @ (b'"' | b'\''), value @ ..] = quoted else {
                    return None;
                };
                let length = bytes::find(value, &[*quote])?;
                attributes.push((attribute, offset(value)..offset(value) + length));
                rest = value[length + 1..].trim_ascii_start();
                continue;
            }
        };
        let content = has_content.then_some(end..end);
        return Some(Element {
            name,
            attributes,
            parent: None,
            whole: start..end,
            content,
        });
    }
}

/// A leading name, and what follows the blanks after it.
fn split_name(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let length = text
        .iter()
        .position(|byte| b" \t\r\n<>/=!?".contains(byte))?;
    (length > 0).then(|| (&text[..length], text[length..].trim_ascii_start()))
}
