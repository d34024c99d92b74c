//! `${…}` references and `if` conditions, parsed once when the spec is read.
//!
//! Because the parts are found in the text as written, an answer can never turn into a reference
//! or an operator.

use super::spec::Dialect;
use crate::engine::{
    error::{Error, Result},
    text,
};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Template(pub Vec<Part>);

#[derive(Debug, Clone, PartialEq)]
pub enum Part {
    Text(String),
    Arg(String),
    /// The name chosen, or a variable that it binds.
    Chosen(Axis, Option<String>),
    Rom(Option<String>),
    Profile,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Platform,
    Version,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Condition {
    Truthy(Template),
    Compare(Template, Operator, Template),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    NotEqual,
    Equal,
    AtLeast,
    AtMost,
    Newer,
    Older,
}

/// The names that a template may use.
pub struct Scope<'a> {
    pub dialect: Dialect,
    pub args: Vec<&'a str>,
    pub variables: Vec<(Axis, &'a str)>,
}

const OPERATORS: [(&str, Operator); 6] = [
    ("!=", Operator::NotEqual),
    ("==", Operator::Equal),
    (">=", Operator::AtLeast),
    ("<=", Operator::AtMost),
    (">", Operator::Newer),
    ("<", Operator::Older),
];

impl Axis {
    pub fn name(self) -> &'static str {
        match self {
            Self::Platform => "platform",
            Self::Version => "version",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Platform, Self::Version]
            .into_iter()
            .find(|axis| axis.name() == name)
    }
}

impl Template {
    /// The text, if it has no references.
    pub fn literal(&self) -> Option<&str> {
        match &self.0[..] {
            [] => Some(""),
            [Part::Text(text)] => Some(text),
            _ => None,
        }
    }

    pub fn uses_arg(&self, is_meant: impl Fn(&str) -> bool) -> bool {
        self.0
            .iter()
            .any(|part| matches!(part, Part::Arg(name) if is_meant(name)))
    }

    fn push_text(&mut self, text: &str) {
        match self.0.last_mut() {
            _ if text.is_empty() => {}
            Some(Part::Text(last)) => last.push_str(text),
            _ => self.0.push(Part::Text(text.to_owned())),
        }
    }
}

impl std::fmt::Display for Template {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|part| match part {
            Part::Text(text) => f.write_str(text),
            Part::Arg(name) | Part::Chosen(_, Some(name)) => write!(f, "<{name}>"),
            Part::Chosen(axis, None) => write!(f, "<{}>", axis.name()),
            Part::Rom(_) => f.write_str("<ROM>"),
            Part::Profile => f.write_str("<profile>"),
        })
    }
}

impl Condition {
    pub fn sides(&self) -> Vec<&Template> {
        match self {
            Self::Truthy(value) => vec![value],
            Self::Compare(left, _, right) => vec![left, right],
        }
    }
}

impl Operator {
    pub fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }

    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::NotEqual => left != right,
            Self::Equal => left == right,
            Self::AtLeast => left >= right,
            Self::AtMost => left <= right,
            Self::Newer => left > right,
            Self::Older => left < right,
        }
    }
}

impl Scope<'_> {
    pub fn condition(&self, text: &str, warn: &mut dyn FnMut(String)) -> Result<Condition> {
        for (sign, operator) in OPERATORS {
            let Some((left, right)) = text.split_once(sign) else {
                continue;
            };
            if operator.is_ordering() && self.dialect == Dialect::Install {
                warn(format!(
                    "`{sign}` compares only in a .forge.json; here it is plain text"
                ));
                break;
            }
            return Ok(Condition::Compare(
                self.template(left, warn)?,
                operator,
                self.template(right, warn)?,
            ));
        }
        self.template(text, warn).map(Condition::Truthy)
    }

    pub fn template(&self, text: &str, warn: &mut dyn FnMut(String)) -> Result<Template> {
        let (mut template, mut rest) = (Template::default(), text);
        while let Some((before, after)) = rest.split_once('$') {
            template.push_text(before);
            let is_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
            let braced = after.strip_prefix('{').and_then(|inner| {
                let end = inner.find(['}', '$'])?;
                inner[end..].starts_with('}').then(|| &inner[..end])
            });
            if after
                .strip_prefix('{')
                .is_some_and(|inner| !inner.contains('}'))
            {
                warn("a `${` has no `}`, so it stays as written; close it".into());
            }
            if let Some((name, _)) = after.strip_prefix('(').and_then(|it| it.split_once(')'))
                && self.dialect == Dialect::Install
                && name.chars().all(is_name)
            {
                warn(format!("`$({name})` is no arg, so it stays as written"));
            }
            let (part, length) = match braced {
                Some(name) => (self.braced(name)?, name.len() + 2),
                None => {
                    let name = &after[..after.find(|c| !is_name(c)).unwrap_or(after.len())];
                    (self.bare(name)?, name.len())
                }
            };
            let written = format!("${}", &after[..length]);
            match part {
                Some(part) => template.0.push(part),
                None => {
                    if self.dialect == Dialect::Install && length > 0 {
                        let near = text::nearest(
                            written.trim_matches(['$', '{', '}']),
                            self.args.iter().copied(),
                        );
                        let hint = near.map(|arg| format!("; did you mean `${{{arg}}}`?"));
                        warn(format!(
                            "`{written}` is no arg, so it stays as written{}",
                            hint.unwrap_or_default()
                        ));
                    }
                    template.push_text(&written);
                }
            }
            rest = &after[length..];
        }
        template.push_text(rest);
        Ok(template)
    }

    /// `None` leaves the text as it is.
    fn bare(&self, name: &str) -> Result<Option<Part>> {
        let is_arg = self.args.contains(&name);
        match self.dialect {
            Dialect::Install => Ok(is_arg.then(|| Part::Arg(name.into()))),
            Dialect::Forge if is_arg || Axis::named(name).is_some() => {
                let prefix = if is_arg { "args." } else { "" };
                Err(Error::invalid(format!("`${name}` needs braces"))
                    .remedy(format!("write `${{{prefix}{name}}}`")))
            }
            Dialect::Forge => Ok(None),
        }
    }

    fn braced(&self, name: &str) -> Result<Option<Part>> {
        if self.dialect == Dialect::Install && self.args.contains(&name) {
            return Ok(Some(Part::Arg(name.into())));
        }
        let (head, key) = name
            .split_once('.')
            .map_or((name, None), |(head, key)| (head, Some(key)));
        let part = match (head, Axis::named(head), key) {
            ("args", _, Some(arg)) if self.args.contains(&arg) => Part::Arg(arg.into()),
            ("romPath", _, None) => Part::Rom(None),
            ("romPath", _, Some(need)) if !need.is_empty() => Part::Rom(Some(need.into())),
            ("profilePath", _, None) => Part::Profile,
            (_, Some(axis), key) if key.is_none_or(|key| self.variables.contains(&(axis, key))) => {
                Part::Chosen(axis, key.map(str::to_owned))
            }
            _ if self.dialect == Dialect::Install => return Ok(None),
            _ => return Err(self.undeclared(name)),
        };
        Ok(Some(part))
    }

    fn undeclared(&self, name: &str) -> Error {
        let error = Error::invalid(format!("nothing declares `${{{name}}}`"));
        if self.args.contains(&name) {
            return error.remedy(format!("write `${{args.{name}}}`"));
        }
        let mut valid: Vec<_> = self.args.iter().map(|arg| format!("args.{arg}")).collect();
        valid.extend(
            self.variables
                .iter()
                .map(|(axis, key)| format!("{}.{key}", axis.name())),
        );
        valid.extend(["platform", "version", "romPath", "profilePath"].map(String::from));
        valid.sort();
        valid.dedup();
        error.remedy(text::suggest(name, valid.iter().map(String::as_str)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scope(dialect: Dialect) -> Scope<'static> {
        Scope {
            dialect,
            args: vec!["cart"],
            variables: vec![(Axis::Version, "tag")],
        }
    }

    fn text(text: &str) -> Part {
        Part::Text(text.into())
    }

    #[test]
    fn the_old_dialect_takes_the_longest_name_and_leaves_strangers_alone() {
        let mut warnings = Vec::new();

        let parsed = scope(Dialect::Install)
            .template("${cart}_hd $cart_hd $(CC) $$cart$", &mut |warning| {
                warnings.push(warning)
            });

        let cart = || Part::Arg("cart".into());
        assert_eq!(
            parsed.unwrap().0,
            [cart(), text("_hd $cart_hd $(CC) $"), cart(), text("$")]
        );
        assert_eq!(warnings.len(), 2);
    }

    #[test]
    fn the_new_dialect_refuses_what_nothing_declares_and_passes_shell_words() {
        let parse = |written| scope(Dialect::Forge).template(written, &mut |_| {});

        for bad in [
            "${cart}",
            "$cart",
            "$version",
            "${version.nope}",
            "${savePath}",
            "${profilePath.x}",
        ] {
            assert!(parse(bad).unwrap_err().what().contains(bad), "{bad}");
        }
        assert_eq!(
            parse("$HOME/${romPath.Side B.1}").unwrap().0,
            [text("$HOME/"), Part::Rom(Some("Side B.1".into()))]
        );
    }

    proptest::proptest! {
        #![proptest_config(crate::engine::seeded(256))]
        #[test]
        fn text_without_a_declared_name_comes_through_unchanged(written in "[$ {}.é_a=!<>(]{0,24}") {
            let parsed = scope(Dialect::Install).template(&written, &mut |_| {}).unwrap();
            proptest::prop_assert_eq!(parsed.literal(), Some(written.as_str()));
        }

        #[test]
        fn no_condition_or_template_causes_a_panic(written in r"(\$|\$\{|\}|\.|cart|args|version|tag|romPath|[=!<>]=?|[ é🎮]){0,12}") {
            for scope in [Dialect::Install, Dialect::Forge].map(scope) {
                let _ = scope.condition(&written, &mut |_| {});
                let _ = scope.template(&written, &mut |_| {}).map(|parsed| parsed.to_string());
            }
        }
    }
}
