//! This module reads a script's `zenity` call as a message, a progress report or a question.

use crate::engine::{error::Result, prompt::Prompt};

/// These options are followed by a value even where no `=` says so.
const OPTIONS_WITH_VALUE: [&str; 21] = [
    "title",
    "text",
    "ok-label",
    "cancel-label",
    "extra-button",
    "entry-text",
    "column",
    "width",
    "height",
    "icon",
    "icon-name",
    "window-icon",
    "timeout",
    "separator",
    "print-column",
    "hide-column",
    "filename",
    "file-filter",
    "percentage",
    "add-entry",
    "add-password",
];

const QUESTION_MODES: [&str; 7] = [
    "question",
    "entry",
    "password",
    "list",
    "file-selection",
    "forms",
    "scale",
];

/// `&amp;` is last, so that the `&` it leaves does not start another entity.
const ESCAPES: [(&str, &str); 6] = [
    ("\\n", "\n"),
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&quot;", "\""),
    ("&apos;", "'"),
    ("&amp;", "&"),
];

/// This function puts a prompt to the user, and returns `None` if the user declines to answer.
type AskUser<'a> = &'a dyn Fn(Prompt) -> Result<Option<String>>;

pub struct Dialog {
    options: Vec<DialogOption>,
    /// The arguments that are not options are the cells of a list, row after row.
    cells: Vec<String>,
}

struct DialogOption {
    name: String,
    value: String,
}

/// This is what zenity would print, and whether it would succeed.
pub struct DialogResult {
    pub output: Option<String>,
    pub is_accepted: bool,
}

impl DialogResult {
    /// The dialog is accepted if there is an answer.
    fn from_answer(answer: Option<String>) -> Self {
        Self {
            is_accepted: answer.is_some(),
            output: answer,
        }
    }
}

impl Dialog {
    pub fn parse(mut args: impl Iterator<Item = String>) -> Self {
        let mut options = Vec::new();
        let mut cells = Vec::new();
        while let Some(arg) = args.next() {
            let Some(option) = arg.strip_prefix("--") else {
                cells.push(arg);
                continue;
            };
            let (name, value) = match option.split_once('=') {
                Some((name, value)) => (name, value.to_owned()),
                None if OPTIONS_WITH_VALUE.contains(&option) => {
                    (option, args.next().unwrap_or_default())
                }
                None => (option, String::new()),
            };
            options.push(DialogOption {
                name: name.into(),
                value,
            });
        }
        Self { options, cells }
    }

    fn values<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.options
            .iter()
            .filter(move |option| option.name == name)
            .map(|option| option.value.as_str())
    }

    /// Returns the last value of the option `name`, or else `default`.
    fn value_or<'a>(&'a self, name: &'a str, default: &'a str) -> &'a str {
        self.values(name).last().unwrap_or(default)
    }

    pub fn has(&self, name: &str) -> bool {
        self.options.iter().any(|option| option.name == name)
    }

    pub fn is_question(&self) -> bool {
        QUESTION_MODES.iter().any(|mode| self.has(mode))
    }

    /// Returns the title and the text as one message.
    pub fn message(&self) -> String {
        let mut parts = vec![self.value_or("title", ""), self.value_or("text", "")];
        parts.retain(|part| !part.is_empty());
        strip_markup(&parts.join(": "))
    }

    pub fn ask(&self, ask: AskUser) -> Result<DialogResult> {
        let title = strip_markup(self.value_or("title", "The script asks"));
        let text = strip_markup(self.value_or("text", ""));
        let prompt = Prompt::new(title, text, "");
        if self.has("question") {
            self.ask_yes_or_no(prompt, ask)
        } else if self.has("list") {
            self.ask_from_list(prompt, ask)
        } else if self.has("forms") {
            self.ask_form(&prompt, ask)
        } else {
            self.ask_for_text(prompt, ask)
        }
    }

    /// Only an extra button's label is printed, and only the OK button counts as accepting.
    fn ask_yes_or_no(&self, mut prompt: Prompt, ask: AskUser) -> Result<DialogResult> {
        let no = self.value_or("cancel-label", "No");
        let yes = self.value_or("ok-label", "Yes");
        prompt.choices = vec![no.into(), yes.into()];
        prompt.choices.extend(self.extra_buttons());
        let answer = ask(prompt)?;
        Ok(DialogResult {
            is_accepted: answer.as_deref() == Some(yes),
            output: answer.filter(|answer| answer != no && answer != yes),
        })
    }

    fn ask_from_list(&self, mut prompt: Prompt, ask: AskUser) -> Result<DialogResult> {
        // The first column of these lists holds the check boxes, and the second the labels.
        let label_column = usize::from(self.has("checklist") || self.has("radiolist"));
        let columns = self.values("column").count().max(label_column + 1);
        let rows: Vec<_> = self
            .cells
            .chunks(columns)
            .filter(|row| row.len() > label_column)
            .collect();
        prompt.choices = rows.iter().map(|row| row[label_column].clone()).collect();
        prompt.choices.extend(self.extra_buttons());

        let answer = ask(prompt)?;
        let chosen = rows
            .iter()
            .find(|row| Some(&row[label_column]) == answer.as_ref());
        Ok(match chosen {
            Some(row) => DialogResult {
                output: Some(self.row_output(row, label_column)),
                is_accepted: true,
            },
            None => DialogResult {
                output: answer,
                is_accepted: false,
            },
        })
    }

    /// Returns what `--print-column` asks for of `row`, or else its label.
    fn row_output(&self, row: &[String], label_column: usize) -> String {
        let wanted = self.value_or("print-column", "");
        if wanted == "ALL" {
            return row[label_column..].join(self.separator());
        }
        match wanted.parse::<usize>() {
            Ok(number) if (1..=row.len()).contains(&number) => row[number - 1].clone(),
            _ => row[label_column].clone(),
        }
    }

    fn ask_form(&self, prompt: &Prompt, ask: AskUser) -> Result<DialogResult> {
        let fields = self
            .options
            .iter()
            .filter(|option| option.name.starts_with("add-"));
        let mut answers = Vec::new();
        for field in fields {
            let field_prompt = Prompt {
                title: strip_markup(&field.value),
                is_secret: field.name == "add-password",
                ..prompt.clone()
            };
            let Some(answer) = ask(field_prompt)? else {
                return Ok(DialogResult::from_answer(None));
            };
            answers.push(answer);
        }
        let joined = answers.join(self.separator());
        Ok(DialogResult::from_answer(Some(joined)))
    }

    fn ask_for_text(&self, mut prompt: Prompt, ask: AskUser) -> Result<DialogResult> {
        let filename = self.value_or("filename", "");
        prompt.default = self.value_or("entry-text", filename).into();
        prompt.is_secret = self.has("hide-text") || self.has("password");
        Ok(DialogResult::from_answer(ask(prompt)?))
    }

    fn extra_buttons(&self) -> impl Iterator<Item = String> {
        self.values("extra-button").map(str::to_owned)
    }

    fn separator(&self) -> &str {
        self.value_or("separator", "|")
    }
}

/// Returns `marked_up` without Pango's tags, and with its escapes resolved.
pub fn strip_markup(marked_up: &str) -> String {
    let mut text = String::new();
    let mut rest = marked_up;
    while let Some((before, after_bracket)) = rest.split_once('<') {
        text.push_str(before);
        let starts_tag =
            after_bracket.starts_with(|first: char| first.is_ascii_alphabetic() || first == '/');
        if starts_tag && let Some((_tag, after_tag)) = after_bracket.split_once('>') {
            rest = after_tag;
        } else {
            text.push('<');
            rest = after_bracket;
        }
    }
    text.push_str(rest);
    for (escape, meaning) in ESCAPES {
        text = text.replace(escape, meaning);
    }
    text
}
