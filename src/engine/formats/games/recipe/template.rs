//! Templates are texts with `${…}` references, and conditions are the `if`s of steps. Both are
//! parsed once, when the spec is read.
//!
//! Because the parts are found in the text as written, an answer can never turn into a reference
//! or an operator.

use std::fmt;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Template(Vec<TemplatePart>);

#[derive(Debug, Clone, PartialEq)]
pub enum TemplatePart {
    Text(String),
    /// This stands for the answer to the arg of this name.
    Arg(String),
    /// This stands for the name of the selected platform or version, or for a variable of it.
    Selected {
        axis: Axis,
        variable: Option<String>,
    },
    /// This is `${romPath}`, or `${romPath.NAME}` with its name.
    RomPath(Option<String>),
    ProfilePath,
}

/// An axis is one of the two things that a build is selected by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Platform,
    Version,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Condition {
    /// This is true unless the text is empty, `false` or `0`.
    Truthy(Template),
    Compare {
        left: Template,
        operator: Operator,
        right: Template,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    NotEqual,
    Equal,
    GreaterOrEqual,
    LessOrEqual,
    Greater,
    Less,
}

impl Template {
    pub fn parts(&self) -> &[TemplatePart] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns the template's text, if it has no references.
    pub fn literal(&self) -> Option<&str> {
        match self.parts() {
            [] => Some(""),
            [TemplatePart::Text(text)] => Some(text),
            _ => None,
        }
    }

    /// Returns the names of the args that it refers to.
    pub fn arg_names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(TemplatePart::arg_name)
    }

    pub fn uses_rom_path(&self) -> bool {
        self.0
            .iter()
            .any(|part| matches!(part, TemplatePart::RomPath(_)))
    }

    pub fn uses_profile_path(&self) -> bool {
        self.0.contains(&TemplatePart::ProfilePath)
    }

    pub(super) fn push_reference(&mut self, reference: TemplatePart) {
        self.0.push(reference);
    }

    /// Adds plain text, which joins any plain text just before it.
    pub(super) fn push_text(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        match self.0.last_mut() {
            Some(TemplatePart::Text(last)) => last.push_str(text),
            _ => self.0.push(TemplatePart::Text(text.to_owned())),
        }
    }
}

impl TemplatePart {
    fn arg_name(&self) -> Option<&str> {
        match self {
            Self::Arg(name) => Some(name),
            _ => None,
        }
    }
}

/// A template is shown to a player with its references as placeholders, such as `<version>`.
impl fmt::Display for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for part in &self.0 {
            match part {
                TemplatePart::Text(text) => f.write_str(text)?,
                TemplatePart::Arg(name) => write!(f, "<{name}>")?,
                TemplatePart::Selected { axis, variable } => {
                    write!(f, "<{}>", variable.as_deref().unwrap_or(axis.name()))?;
                }
                TemplatePart::RomPath(_) => f.write_str("<ROM>")?,
                TemplatePart::ProfilePath => f.write_str("<profile>")?,
            }
        }
        Ok(())
    }
}

impl Axis {
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Platform, Self::Version]
            .into_iter()
            .find(|axis| axis.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Platform => "platform",
            Self::Version => "version",
        }
    }
}

impl Condition {
    pub fn sides(&self) -> Vec<&Template> {
        match self {
            Self::Truthy(value) => vec![value],
            Self::Compare { left, right, .. } => vec![left, right],
        }
    }

    /// Returns whether its sides are versions, which it compares by their order in the spec.
    pub fn orders_versions(&self) -> bool {
        match self {
            Self::Truthy(_) => false,
            Self::Compare { operator, .. } => operator.is_ordering(),
        }
    }
}

impl Operator {
    pub fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }

    pub fn compare<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::NotEqual => left != right,
            Self::Equal => left == right,
            Self::GreaterOrEqual => left >= right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::Less => left < right,
        }
    }
}
