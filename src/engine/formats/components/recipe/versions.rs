//! The versions file is a shell script that sets a recipe's variables. Its assignments are read as
//! a shell would read them, and nothing in it is run.

use std::{
    collections::BTreeMap,
    fs::File,
    path::{Path, PathBuf},
};

use crate::engine::{
    error::{Error, Result, describe_io},
    recipe::json::JsonSource,
    text::variables::{self, Token},
};

const VERSIONS_FILE: &str = "desired_versions.sh";
const POLICY_FILE: &str = "version_policy.sh";
const PINS_FILE: &str = "version_pins.sh";
/// A value can double with each line, so it is cut off far above any real one.
const MAX_VALUE_BYTES: usize = 64 << 10;
/// A short line can copy the longest value, so the size of the file does not bound their sum.
const MAX_TOTAL_BYTES: usize = 16 << 20;
/// Only this much of a line is scanned for the reference that starts it.
const MAX_REFERENCE_BYTES: usize = 256;
const WORD_SEPARATORS: [char; 3] = [' ', '\t', ';'];

#[derive(Debug, Default)]
pub struct Versions {
    pub file: Option<PathBuf>,
    pub values: BTreeMap<String, String>,
    /// A shell would have given these variables another value. Each comes with the reason.
    pub caveats: BTreeMap<String, String>,
}

#[derive(Default)]
struct ShellValue {
    text: String,
    /// This is the reason why a shell would have made another text, if it would.
    caveat: Option<String>,
}

/// A `ValueParser` reads the right side of one assignment. Its methods return `None` if the line
/// is more than an assignment, if a quote or bracket stays open, or if the value is too long.
struct ValueParser<'a> {
    earlier: &'a Versions,
    rest: &'a str,
    is_in_double_quotes: bool,
    value: ShellValue,
}

impl Versions {
    /// Reads the file `given`, or else the first that is beside the recipe or in its repository.
    pub fn load(given: Option<&Path>, recipe_folder: &Path, repo_root: &Path) -> Result<Self> {
        let mut versions = Self::default();
        let file = match given {
            Some(file) => Some(file.to_owned()),
            None => find_file(recipe_folder, repo_root),
        };
        let Some(file) = file else {
            return Ok(versions);
        };
        versions.read_file(&file)?;
        let pins = file.with_file_name(PINS_FILE);
        if file.ends_with(POLICY_FILE) && is_regular_file(&pins) {
            versions.read_file(&pins)?;
        }
        versions.file = Some(file);
        versions.apply_policies();
        Ok(versions)
    }

    fn read_file(&mut self, file: &Path) -> Result<()> {
        let opened = File::open(file).map_err(|error| {
            Error::invalid(format!("cannot read the versions file {}", file.display()))
                .why(describe_io(&error))
        })?;
        let source = JsonSource::from_reader(opened, file.to_owned())?;
        self.read_script(&source.text, file)
    }

    /// Takes the assignments of `script`, which messages call `file`, and ignores its other lines.
    fn read_script(&mut self, script: &str, file: &Path) -> Result<()> {
        let mut total_bytes = 0;
        for line in script.split(['\n', '\r']) {
            let Some((name, written)) = strip_export(line.trim_start()).split_once('=') else {
                continue;
            };
            if !variables::is_name(name) {
                continue;
            }
            let Some(value) = ValueParser::new(self, written).parse() else {
                continue;
            };
            total_bytes += value.text.len();
            if total_bytes > MAX_TOTAL_BYTES {
                return Err(Error::invalid(format!("{} is too large", file.display()))
                    .why("its values add up to more than 16 MiB")
                    .remedy("check that it is a versions file"));
            }
            self.set(name.into(), value);
        }
        Ok(())
    }

    fn set(&mut self, name: String, value: ShellValue) {
        self.caveats.remove(&name);
        if let Some(caveat) = value.caveat {
            self.caveats.insert(name.clone(), caveat);
        }
        self.values.insert(name, value.text);
    }

    /// Sets `X_DESIRED_VERSION` for each `X_VERSION_POLICY`. An `X_PINNED_VERSION` that is not
    /// empty takes the policy's place.
    fn apply_policies(&mut self) {
        let names: Vec<_> = self.values.keys().cloned().collect();
        for name in names {
            let Some(prefix) = name.strip_suffix("_VERSION_POLICY") else {
                continue;
            };
            let pin = format!("{prefix}_PINNED_VERSION");
            let is_pinned = self.values.get(&pin).is_some_and(|text| !text.is_empty());
            let chosen = if is_pinned { &pin } else { &name };
            let value = ShellValue {
                text: self.values[chosen].clone(),
                caveat: self.caveats.get(chosen).cloned(),
            };
            self.set(format!("{prefix}_DESIRED_VERSION"), value);
        }
    }
}

fn find_file(recipe_folder: &Path, repo_root: &Path) -> Option<PathBuf> {
    let tools_folder = repo_root.join("automation-tools/alchemist");
    [recipe_folder, &tools_folder, repo_root]
        .into_iter()
        .flat_map(|folder| [folder.join(VERSIONS_FILE), folder.join(POLICY_FILE)])
        .find(|file| is_regular_file(file))
}

/// A link does not count, because it could have any of the user's files read as variables.
fn is_regular_file(path: &Path) -> bool {
    path.symlink_metadata()
        .is_ok_and(|metadata| metadata.is_file())
}

fn strip_export(line: &str) -> &str {
    match line.strip_prefix("export") {
        Some(rest) if rest.starts_with([' ', '\t']) => rest.trim_start(),
        _ => line,
    }
}

impl<'a> ValueParser<'a> {
    fn new(earlier: &'a Versions, written: &'a str) -> Self {
        Self {
            earlier,
            rest: written,
            is_in_double_quotes: false,
            value: ShellValue::default(),
        }
    }

    fn parse(mut self) -> Option<ShellValue> {
        while let Some(first) = self.rest.chars().next() {
            if !self.is_in_double_quotes && WORD_SEPARATORS.contains(&first) {
                break;
            }
            self.rest = self.read_piece(first)?;
            if self.value.text.len() > MAX_VALUE_BYTES {
                return None;
            }
        }
        let trailing = self.rest.trim_start_matches(WORD_SEPARATORS);
        let is_whole_line = trailing.is_empty() || trailing.starts_with('#');
        if self.is_in_double_quotes || !is_whole_line {
            return None;
        }
        Some(self.value)
    }

    /// Adds the piece that starts with the character `first`, and returns the text after it.
    fn read_piece(&mut self, first: char) -> Option<&'a str> {
        let after = &self.rest[first.len_utf8()..];
        match first {
            '"' => {
                self.is_in_double_quotes = !self.is_in_double_quotes;
                Some(after)
            }
            '\'' if !self.is_in_double_quotes => {
                let (quoted, rest) = after.split_once('\'')?;
                self.value.text.push_str(quoted);
                Some(rest)
            }
            '\\' if after.starts_with(['"', '$', '\\', '`']) => {
                let (escaped, rest) = after.split_at(1);
                self.value.text.push_str(escaped);
                Some(rest)
            }
            '`' => {
                let (command, rest) = after.split_once('`')?;
                self.push_output(command);
                Some(rest)
            }
            '$' if after.starts_with('(') => {
                let (command, rest) = split_at_closing_bracket(&after[1..])?;
                self.push_output(command);
                Some(rest)
            }
            '$' => Some(self.read_reference()),
            _ => {
                self.value.text.push(first);
                Some(after)
            }
        }
    }

    /// Adds the variable or the lone `$` that comes next, and returns the text after it.
    fn read_reference(&mut self) -> &'a str {
        let start = self.rest.get(..MAX_REFERENCE_BYTES).unwrap_or(self.rest);
        // The first token is the empty text before the `$`.
        let Some(&Token::Variable(name, written)) = variables::tokens(start).get(1) else {
            self.value.text.push('$');
            return &self.rest[1..];
        };
        let caveat = match self.earlier.values.get(name) {
            Some(text) => {
                self.value.text.push_str(text);
                self.earlier.caveats.get(name).cloned()
            }
            None => {
                self.value.text.push_str(written);
                Some(format!(
                    "holds {written}, which the versions file does not set"
                ))
            }
        };
        if self.value.caveat.is_none() {
            self.value.caveat = caveat;
        }
        &self.rest[written.len()..]
    }

    fn push_output(&mut self, command: &str) {
        if let Some(output) = date_output(command) {
            self.value.text.push_str(&output);
            return;
        }
        self.value.text.push_str("unknown");
        self.value.caveat =
            Some("comes from a command, which is not run; that part reads `unknown`".into());
    }
}

/// Splits `text`, which follows an opening bracket, around the bracket that closes it.
fn split_at_closing_bracket(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0;
    for (index, character) in text.char_indices() {
        match character {
            '(' => depth += 1,
            ')' if depth == 0 => return Some((&text[..index], &text[index + 1..])),
            ')' => depth -= 1,
            _ => {}
        }
    }
    None
}

/// Returns what `command` prints, if it is `date +FORMAT` with a format of year, month and day.
fn date_output(command: &str) -> Option<String> {
    let argument = command.trim().strip_prefix("date ")?;
    let unquoted = argument.replace(['"', '\''], "");
    let format = unquoted.trim().strip_prefix('+')?;
    let today = jiff::Zoned::now();
    let output = format
        .replace("%Y", &format!("{:02}", today.year()))
        .replace("%m", &format!("{:02}", today.month()))
        .replace("%d", &format!("{:02}", today.day()));
    if output.contains('%') {
        return None;
    }
    Some(output)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// This pattern makes scripts out of the pieces that the parser treats specially.
    const ODD_SCRIPT: &str = concat!(
        r"(\nA=|\nexport A_VERSION_POLICY=|\$A|\$\{|\$\(|date \+|%Y|",
        r#"[$(){}`"'\\ #;é]|é{130}){0,14}"#,
    );

    fn read(script: &str) -> Versions {
        let mut versions = Versions::default();
        versions.read_script(script, Path::new("test.sh")).unwrap();
        versions.apply_policies();
        versions
    }

    fn value<'a>(versions: &'a Versions, name: &str) -> Option<&'a str> {
        versions.values.get(name).map(String::as_str)
    }

    #[test]
    fn assignments_are_read_and_nothing_is_run() {
        let versions = read(concat!(
            "#!/bin/bash\n",
            "if x; then\n",
            "  export A=\"new\"\n",
            "else\n",
            "  export A='a #b' # why\n",
            "fi\n",
            "B=${A}-$A\n",
            "C='$A'\n",
            "D=1 run\n",
            "E=\"x-$(git log \"(\" \")\")\"\n",
            "F=$(date +%Y)\n",
            "K_VERSION_POLICY=latest\n",
            "K_PINNED_VERSION=\"\"\n",
            "L_VERSION_POLICY=newest\n",
            "L_PINNED_VERSION=v2",
        ));

        assert_eq!(value(&versions, "A"), Some("a #b"));
        assert_eq!(value(&versions, "B"), Some("a #b-a #b"));
        assert_eq!(value(&versions, "C"), Some("$A"));
        assert_eq!(value(&versions, "D"), None);
        assert_eq!(value(&versions, "E"), Some("x-unknown"));
        assert_eq!(value(&versions, "K_DESIRED_VERSION"), Some("latest"));
        assert_eq!(value(&versions, "L_DESIRED_VERSION"), Some("v2"));
        let year = jiff::Zoned::now().year().to_string();
        assert_eq!(value(&versions, "F"), Some(year.as_str()));
        assert_eq!(Vec::from_iter(versions.caveats.keys()), ["E"]);
    }

    proptest::proptest! {
        #![proptest_config(crate::engine::seeded(512))]

        #[test]
        fn a_single_quoted_value_is_taken_as_it_is_after_any_line(
            line in "A=[a$(){}`\"'\\\\ #é]{0,12}",
            value in "[a$(`\" #é]{0,8}",
        ) {
            let versions = read(&format!("{line}\nB='{value}'"));
            proptest::prop_assert_eq!(&versions.values["B"], &value);
        }

        #[test]
        fn no_script_causes_a_panic(script in ODD_SCRIPT) {
            read(&script);
        }
    }
}
