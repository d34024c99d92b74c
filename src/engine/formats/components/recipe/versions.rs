//! The versions file: a shell script, which is read and never run.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use crate::engine::{
    error::{Error, Result, describe_io},
    recipe::json::JsonSource,
    text::variables,
};

/// A value can double with each line, so it is cut off far above any real one.
const MAX_VALUE: usize = 64 << 10;
/// A short line can copy the longest value, so the size of the file does not bound their sum.
const MAX_TOTAL: usize = 16 << 20;

#[derive(Debug, Default)]
pub struct Versions {
    pub file: Option<PathBuf>,
    pub values: BTreeMap<String, String>,
    /// Those that a shell would have given another value, each with the reason.
    pub doubts: BTreeMap<String, String>,
}

impl Versions {
    /// `given`, or else the first found beside the recipe or in its repository.
    pub fn find(given: Option<&Path>, folder: &Path, repo_root: &Path) -> Result<Self> {
        let places = [
            folder.to_owned(),
            repo_root.join("automation-tools/alchemist"),
            repo_root.to_owned(),
        ];
        let usual = places.iter().flat_map(|place| {
            ["desired_versions.sh", "version_policy.sh"].map(|name| place.join(name))
        });
        // A link could have any of the user's files read as variables.
        let is_plain = |file: &PathBuf| file.symlink_metadata().is_ok_and(|about| about.is_file());
        let usual = usual.into_iter().find(is_plain);
        let mut versions = Self {
            file: given.map(Path::to_owned).or(usual),
            ..Self::default()
        };
        let pins = versions
            .file
            .as_ref()
            .filter(|file| file.ends_with("version_policy.sh"))
            .map(|file| file.with_file_name("version_pins.sh"));
        for file in versions
            .file
            .clone()
            .into_iter()
            .chain(pins.filter(is_plain))
        {
            let unreadable = |error| {
                Error::invalid(format!("cannot read the versions file {}", file.display()))
                    .why(describe_io(&error))
            };
            let opened = std::fs::File::open(&file).map_err(unreadable)?;
            if !versions.read(&JsonSource::from_reader(opened, file.clone())?.text) {
                return Err(Error::invalid(format!("{} is too large", file.display()))
                    .why("its values add up to more than 16 MiB")
                    .remedy("check that it is a versions file"));
            }
        }
        versions.apply_policies();
        Ok(versions)
    }

    /// Returns false if it stopped at [`MAX_TOTAL`].
    fn read(&mut self, script: &str) -> bool {
        let mut total = 0;
        for line in script.split(['\n', '\r']) {
            let line = line.trim_start();
            let line = line
                .strip_prefix("export")
                .filter(|rest| rest.starts_with([' ', '\t']))
                .map_or(line, str::trim_start);
            let Some((name, rest)) = line.split_once('=').filter(|it| variables::is_name(it.0))
            else {
                continue;
            };
            if let Some((value, doubt)) =
                self.value(rest).filter(|value| value.0.len() <= MAX_VALUE)
            {
                total += value.len();
                if total > MAX_TOTAL {
                    return false;
                }
                self.set(name.into(), value, doubt);
            }
        }
        true
    }

    fn set(&mut self, name: String, value: String, doubt: Option<String>) {
        self.doubts.remove(&name);
        self.doubts.extend(doubt.map(|doubt| (name.clone(), doubt)));
        self.values.insert(name, value);
    }

    /// `None` if the line is more than an assignment.
    fn value(&self, mut rest: &str) -> Option<(String, Option<String>)> {
        let (mut value, mut is_quoted, mut doubt) = (String::new(), false, None);
        while let Some(c) = rest
            .chars()
            .next()
            .filter(|c| is_quoted || !matches!(c, ' ' | '\t' | ';'))
        {
            let after = &rest[c.len_utf8()..];
            let (piece, next) = match c {
                '"' => {
                    is_quoted ^= true;
                    (String::new(), after)
                }
                '\'' if !is_quoted => after
                    .split_once('\'')
                    .map(|(text, next)| (text.to_owned(), next))?,
                '\\' if after.starts_with(['"', '$', '\\', '`']) => {
                    (after[..1].to_owned(), &after[1..])
                }
                '`' | '$' if c == '`' || after.starts_with('(') => {
                    let (command, next) = if c == '`' {
                        after.split_once('`')?
                    } else {
                        to_closing_bracket(&after[1..])?
                    };
                    let output = date(command);
                    if output.is_none() {
                        doubt = Some(
                            "comes from a command, which is not run; that part reads `unknown`"
                                .into(),
                        );
                    }
                    (output.unwrap_or_else(|| "unknown".into()), next)
                }
                '$' => match variables::tokens(rest.get(..256).unwrap_or(rest)).get(1) {
                    Some(variables::Token::Variable(name, written)) => {
                        let unset = (!self.values.contains_key(*name)).then(|| {
                            format!("holds {written}, which the versions file does not set")
                        });
                        doubt = doubt.or(unset).or(self.doubts.get(*name).cloned());
                        (
                            self.values
                                .get(*name)
                                .map_or(*written, String::as_str)
                                .to_owned(),
                            &rest[written.len()..],
                        )
                    }
                    _ => ("$".into(), after),
                },
                c => (c.into(), after),
            };
            value.push_str(&piece);
            rest = Some(next).filter(|_| value.len() <= MAX_VALUE)?;
        }
        let rest = rest.trim_start_matches([' ', '\t', ';']);
        (!is_quoted && (rest.is_empty() || rest.starts_with('#'))).then_some((value, doubt))
    }

    fn apply_policies(&mut self) {
        for name in self.values.clone().into_keys() {
            if let Some(prefix) = name.strip_suffix("_VERSION_POLICY") {
                let pin = format!("{prefix}_PINNED_VERSION");
                let is_pinned = self
                    .values
                    .get(&pin)
                    .is_some_and(|pinned| !pinned.is_empty());
                let from = if is_pinned { &pin } else { &name };
                let (value, doubt) = (self.values[from].clone(), self.doubts.get(from).cloned());
                self.set(format!("{prefix}_DESIRED_VERSION"), value, doubt);
            }
        }
    }
}

fn to_closing_bracket(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0;
    let end = text.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth < 0
    })?;
    Some((&text[..end], &text[end + 1..]))
}

/// What `date +FORMAT` prints, for a format of year, month and day.
fn date(command: &str) -> Option<String> {
    let format = command
        .trim()
        .strip_prefix("date ")?
        .replace(['"', '\''], "");
    let today = jiff::Zoned::now();
    let parts = [
        ("%Y", today.year()),
        ("%m", today.month().into()),
        ("%d", today.day().into()),
    ];
    let filled = parts.iter().fold(
        format.trim().strip_prefix('+')?.to_owned(),
        |text, (sign, number)| text.replace(sign, &format!("{number:02}")),
    );
    (!filled.contains('%')).then_some(filled)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(script: &str) -> Versions {
        let mut versions = Versions::default();
        versions.read(script);
        versions.apply_policies();
        versions
    }

    #[test]
    fn assignments_are_read_and_nothing_is_run() {
        let versions = read(concat!(
            "#!/bin/bash\nif x; then\n  export A=\"new\"\nelse\n  export A='a #b' # why\nfi\nB=${A}-$A\nC='$A'\nD=1 run\n",
            "E=\"x-$(git log \"(\" \")\")\"\nF=$(date +%Y)\nK_VERSION_POLICY=latest\nK_PINNED_VERSION=\"\"\nL_VERSION_POLICY=newest\nL_PINNED_VERSION=v2",
        ));

        let value = |name| versions.values.get(name).map(String::as_str);
        assert_eq!(
            ["A", "B", "C", "D", "E"].map(value),
            [
                Some("a #b"),
                Some("a #b-a #b"),
                Some("$A"),
                None,
                Some("x-unknown")
            ]
        );
        assert_eq!(
            ["K_DESIRED_VERSION", "L_DESIRED_VERSION"].map(value),
            [Some("latest"), Some("v2")]
        );
        assert_eq!(
            value("F"),
            Some(jiff::Zoned::now().year().to_string().as_str())
        );
        assert_eq!(Vec::from_iter(versions.doubts.keys()), ["E"]);
    }

    proptest::proptest! {
        #![proptest_config(crate::engine::seeded(512))]
        #[test]
        fn a_single_quoted_value_is_taken_as_it_is_after_any_line(line in "A=[a$(){}`\"'\\\\ #é]{0,12}", value in "[a$(`\" #é]{0,8}") {
            proptest::prop_assert_eq!(&read(&format!("{line}\nB='{value}'")).values["B"], &value);
        }

        #[test]
        fn no_script_causes_a_panic(script in r#"(\nA=|\nexport A_VERSION_POLICY=|\$A|\$\{|\$\(|date \+|%Y|[$(){}`"'\\ #;é]|é{130}){0,14}"#) {
            read(&script);
        }
    }
}
