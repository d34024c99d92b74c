//! This module parses templates and conditions against the names that a build declares.
//!
//! An `.install.json` keeps an unknown reference as plain text, with a warning. A `.forge.json`
//! refuses it.

use super::{
    dialect::Dialect,
    template::{Axis, Condition, Operator, Template, TemplatePart},
};
use crate::engine::{
    error::{Error, Result},
    text,
};

/// A condition is split at the first of these signs that it contains, so `>=` precedes `>`.
const OPERATORS: [(&str, Operator); 6] = [
    ("!=", Operator::NotEqual),
    ("==", Operator::Equal),
    (">=", Operator::GreaterOrEqual),
    ("<=", Operator::LessOrEqual),
    (">", Operator::Greater),
    ("<", Operator::Less),
];
const BUILT_IN_NAMES: [&str; 4] = ["platform", "version", "romPath", "profilePath"];

/// A scope has the names that a template may use.
pub struct Scope<'a> {
    pub dialect: Dialect,
    pub args: Vec<&'a str>,
    pub variables: Vec<DeclaredVariable<'a>>,
}

/// This is a variable that at least one version or platform binds.
#[derive(PartialEq)]
pub struct DeclaredVariable<'a> {
    pub axis: Axis,
    pub name: &'a str,
}

/// This is the name that follows a `$`.
#[derive(Clone, Copy)]
enum Reference<'a> {
    Braced(&'a str),
    /// The name is empty if no letter, digit or `_` follows the `$`.
    Bare(&'a str),
}

impl Scope<'_> {
    pub fn parse_condition(&self, text: &str, warnings: &mut Vec<String>) -> Result<Condition> {
        for (sign, operator) in OPERATORS {
            let Some((left, right)) = text.split_once(sign) else {
                continue;
            };
            if operator.is_ordering() && self.dialect == Dialect::Install {
                warnings.push(format!(
                    "`{sign}` compares only in a .forge.json; here it is plain text"
                ));
                break;
            }
            return Ok(Condition::Compare {
                left: self.parse_template(left, warnings)?,
                operator,
                right: self.parse_template(right, warnings)?,
            });
        }
        Ok(Condition::Truthy(self.parse_template(text, warnings)?))
    }

    pub fn parse_template(&self, text: &str, warnings: &mut Vec<String>) -> Result<Template> {
        let mut template = Template::default();
        let mut rest = text;
        while let Some((before, after_dollar)) = rest.split_once('$') {
            template.push_text(before);
            self.warn_of_wrong_brackets(after_dollar, warnings);

            let reference = Reference::parse(after_dollar);
            let length = reference.written_length();
            if let Some(part) = self.resolve(reference)? {
                template.push_reference(part);
            } else {
                let written = format!("${}", &after_dollar[..length]);
                if self.dialect == Dialect::Install && length > 0 {
                    warnings.push(self.unknown_arg_warning(&written));
                }
                template.push_text(&written);
            }
            rest = &after_dollar[length..];
        }
        template.push_text(rest);
        Ok(template)
    }

    fn warn_of_wrong_brackets(&self, after_dollar: &str, warnings: &mut Vec<String>) {
        if let Some(inside) = after_dollar.strip_prefix('{')
            && !inside.contains('}')
        {
            warnings.push("a `${` has no `}`, so it stays as written; close it".into());
        }
        if self.dialect == Dialect::Install
            && let Some(inside) = after_dollar.strip_prefix('(')
            && let Some((name, _)) = inside.split_once(')')
            && name.chars().all(is_name_char)
        {
            warnings.push(format!("`$({name})` is no arg, so it stays as written"));
        }
    }

    /// Returns the part that `reference` stands for, or `None` if it stays as plain text.
    fn resolve(&self, reference: Reference) -> Result<Option<TemplatePart>> {
        match (self.dialect, reference) {
            (Dialect::Install, Reference::Bare(name) | Reference::Braced(name))
                if self.args.contains(&name) =>
            {
                Ok(Some(TemplatePart::Arg(name.into())))
            }
            (Dialect::Install, Reference::Bare(_)) => Ok(None),
            (Dialect::Install, Reference::Braced(name)) => Ok(self.resolve_braced(name)),
            (Dialect::Forge, Reference::Bare(name)) => {
                self.refuse_missing_braces(name)?;
                Ok(None)
            }
            (Dialect::Forge, Reference::Braced(name)) => match self.resolve_braced(name) {
                Some(part) => Ok(Some(part)),
                None => Err(self.undeclared_error(name)),
            },
        }
    }

    /// Resolves the names that both dialects take between braces.
    fn resolve_braced(&self, name: &str) -> Option<TemplatePart> {
        let (prefix, member) = match name.split_once('.') {
            Some((prefix, member)) => (prefix, Some(member)),
            None => (name, None),
        };
        if let Some(axis) = Axis::from_name(prefix) {
            if let Some(name) = member
                && !self.variables.contains(&DeclaredVariable { axis, name })
            {
                return None;
            }
            let variable = member.map(str::to_owned);
            return Some(TemplatePart::Selected { axis, variable });
        }
        match (prefix, member) {
            ("args", Some(arg)) if self.args.contains(&arg) => Some(TemplatePart::Arg(arg.into())),
            ("romPath", Some("")) => None,
            ("romPath", rom) => Some(TemplatePart::RomPath(rom.map(str::to_owned))),
            ("profilePath", None) => Some(TemplatePart::ProfilePath),
            _ => None,
        }
    }

    /// Fails if `$name` looks like a reference. Any other name may be meant for a shell.
    fn refuse_missing_braces(&self, name: &str) -> Result<()> {
        let intended = if self.args.contains(&name) {
            format!("args.{name}")
        } else if Axis::from_name(name).is_some() {
            name.to_owned()
        } else {
            return Ok(());
        };
        Err(Error::invalid(format!("`${name}` needs braces"))
            .remedy(format!("write `${{{intended}}}`")))
    }

    fn unknown_arg_warning(&self, written: &str) -> String {
        let mut warning = format!("`{written}` is no arg, so it stays as written");
        let name = written.trim_matches(['$', '{', '}']);
        if let Some(arg) = text::nearest(name, self.args.iter().copied()) {
            warning += &format!("; did you mean `${{{arg}}}`?");
        }
        warning
    }

    fn undeclared_error(&self, name: &str) -> Error {
        let error = Error::invalid(format!("nothing declares `${{{name}}}`"));
        if self.args.contains(&name) {
            return error.remedy(format!("write `${{args.{name}}}`"));
        }
        let mut valid_names = Vec::from(BUILT_IN_NAMES.map(String::from));
        for arg in &self.args {
            valid_names.push(format!("args.{arg}"));
        }
        for variable in &self.variables {
            valid_names.push(format!("{}.{}", variable.axis.name(), variable.name));
        }
        valid_names.sort();
        valid_names.dedup();
        error.remedy(text::suggest(name, valid_names.iter().map(String::as_str)))
    }
}

impl<'a> Reference<'a> {
    /// Reads the reference at the start of `after_dollar`. Braces count only if they close before
    /// the next `$`, and a bare name is as long as it can be.
    fn parse(after_dollar: &'a str) -> Self {
        if let Some(inside) = after_dollar.strip_prefix('{')
            && let Some(end) = inside.find(['}', '$'])
            && inside[end..].starts_with('}')
        {
            return Self::Braced(&inside[..end]);
        }
        let end = after_dollar
            .find(|letter| !is_name_char(letter))
            .unwrap_or(after_dollar.len());
        Self::Bare(&after_dollar[..end])
    }

    /// Returns how many bytes it takes up after the `$`.
    fn written_length(self) -> usize {
        match self {
            Self::Braced(name) => name.len() + "{}".len(),
            Self::Bare(name) => name.len(),
        }
    }
}

fn is_name_char(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNDECLARED_TEXT: &str = "[$ {}.é_a=!<>(]{0,24}";
    const ANY_SYNTAX: &str = r"(\$|\$\{|\}|\.|cart|args|version|tag|romPath|[=!<>]=?|[ é🎮]){0,12}";

    fn scope(dialect: Dialect) -> Scope<'static> {
        Scope {
            dialect,
            args: vec!["cart"],
            variables: vec![DeclaredVariable {
                axis: Axis::Version,
                name: "tag",
            }],
        }
    }

    fn parse(dialect: Dialect, written: &str) -> Result<Template> {
        scope(dialect).parse_template(written, &mut Vec::new())
    }

    fn text(text: &str) -> TemplatePart {
        TemplatePart::Text(text.into())
    }

    fn cart() -> TemplatePart {
        TemplatePart::Arg("cart".into())
    }

    #[test]
    fn the_old_dialect_takes_the_longest_name_and_leaves_unknown_names_alone() {
        let mut warnings = Vec::new();

        let parsed = scope(Dialect::Install)
            .parse_template("${cart}_hd $cart_hd $(CC) $$cart$", &mut warnings)
            .unwrap();

        assert_eq!(
            parsed.parts(),
            [cart(), text("_hd $cart_hd $(CC) $"), cart(), text("$")]
        );
        assert_eq!(warnings.len(), 2);
    }

    #[test]
    fn the_new_dialect_refuses_what_nothing_declares_and_passes_shell_words() {
        for bad in [
            "${cart}",
            "$cart",
            "$version",
            "${version.nope}",
            "${savePath}",
            "${profilePath.x}",
        ] {
            let error = parse(Dialect::Forge, bad).unwrap_err();
            assert!(error.what().contains(bad), "{bad}");
        }

        let parsed = parse(Dialect::Forge, "$HOME/${romPath.Side B.1}").unwrap();
        let rom_path = TemplatePart::RomPath(Some("Side B.1".into()));
        assert_eq!(parsed.parts(), [text("$HOME/"), rom_path]);
    }

    proptest::proptest! {
        #![proptest_config(crate::engine::seeded(256))]
        #[test]
        fn text_without_a_declared_name_comes_through_unchanged(written in UNDECLARED_TEXT) {
            let parsed = parse(Dialect::Install, &written).unwrap();
            proptest::prop_assert_eq!(parsed.literal(), Some(written.as_str()));
        }

        #[test]
        fn no_condition_or_template_causes_a_panic(written in ANY_SYNTAX) {
            for dialect in Dialect::ALL {
                let _ = scope(dialect).parse_condition(&written, &mut Vec::new());
                if let Ok(parsed) = parse(dialect, &written) {
                    let _ = parsed.to_string();
                }
            }
        }
    }
}
