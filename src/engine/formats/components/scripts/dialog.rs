//! A script's `zenity` call, read as a message, a progress report or a question.

use crate::engine::{error::Result, prompt::Prompt};

/// Options that are followed by a value even where no `=` says so.
const VALUED: [&str; 21] = [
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

pub struct Dialog {
    options: Vec<(String, String)>,
    cells: Vec<String>,
}

/// What zenity would print, and whether it would succeed.
pub type Verdict = (Option<String>, bool);

impl Dialog {
    pub fn parse(args: impl IntoIterator<Item = String>) -> Self {
        let (mut dialog, mut args) = (
            Self {
                options: Vec::new(),
                cells: Vec::new(),
            },
            args.into_iter(),
        );
        while let Some(arg) = args.next() {
            match arg
                .strip_prefix("--")
                .map(|option| (option, option.split_once('=')))
            {
                Some((_, Some((name, value)))) => dialog.options.push((name.into(), value.into())),
                Some((name, None)) if VALUED.contains(&name) => dialog
                    .options
                    .push((name.into(), args.next().unwrap_or_default())),
                Some((name, None)) => dialog.options.push((name.into(), String::new())),
                None => dialog.cells.push(arg),
            }
        }
        dialog
    }

    fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.options
            .iter()
            .filter(move |option| option.0 == name)
            .map(|option| option.1.as_str())
    }

    fn value<'a>(&'a self, name: &'a str, or: &'a str) -> &'a str {
        self.all(name).last().unwrap_or(or)
    }

    pub fn has(&self, name: &str) -> bool {
        self.all(name).next().is_some()
    }

    pub fn is_question(&self) -> bool {
        [
            "question",
            "entry",
            "password",
            "list",
            "file-selection",
            "forms",
            "scale",
        ]
        .iter()
        .any(|mode| self.has(mode))
    }

    pub fn message(&self) -> String {
        let parts = [self.value("title", ""), self.value("text", "")]
            .into_iter()
            .filter(|part| !part.is_empty());
        plain(&parts.collect::<Vec<_>>().join(": "))
    }

    pub fn ask(&self, ask: impl Fn(Prompt) -> Result<Option<String>>) -> Result<Verdict> {
        let prompt = Prompt::new(
            plain(self.value("title", "The script asks")),
            plain(self.value("text", "")),
            "",
        );
        let (separator, extras) = (
            self.value("separator", "|"),
            self.all("extra-button").map(str::to_owned),
        );
        let answer = if self.has("question") {
            let (no, yes) = (
                self.value("cancel-label", "No"),
                self.value("ok-label", "Yes"),
            );
            let answer = ask(Prompt {
                choices: [no.into(), yes.into()].into_iter().chain(extras).collect(),
                ..prompt
            })?;
            return Ok((
                answer
                    .clone()
                    .filter(|answer| answer != no && answer != yes),
                answer.as_deref() == Some(yes),
            ));
        } else if self.has("list") {
            let skipped = usize::from(self.has("checklist") || self.has("radiolist"));
            let rows: Vec<_> = self
                .cells
                .chunks(self.all("column").count().max(1 + skipped))
                .filter(|row| row.len() > skipped)
                .collect();
            let choices = rows
                .iter()
                .map(|row| row[skipped].clone())
                .chain(extras)
                .collect();
            let answer = ask(Prompt { choices, ..prompt })?;
            let Some(row) = rows
                .iter()
                .find(|row| Some(&row[skipped]) == answer.as_ref())
            else {
                return Ok((answer, false));
            };
            Some(match self.value("print-column", "") {
                "ALL" => row[skipped..].join(separator),
                column => column
                    .parse::<usize>()
                    .ok()
                    .and_then(|number| row.get(number.checked_sub(1)?))
                    .unwrap_or(&row[skipped])
                    .clone(),
            })
        } else if self.has("forms") {
            let fields = self
                .options
                .iter()
                .filter(|option| option.0.starts_with("add-"));
            let field = |(kind, label): &(String, String)| {
                ask(Prompt {
                    title: plain(label),
                    is_secret: kind == "add-password",
                    ..prompt.clone()
                })
            };
            let answers: Option<Vec<_>> = fields.map(field).collect::<Result<_>>()?;
            answers.map(|answers| answers.join(separator))
        } else {
            let default = self.value("entry-text", self.value("filename", "")).into();
            ask(Prompt {
                default,
                is_secret: self.has("hide-text") || self.has("password"),
                ..prompt
            })?
        };
        Ok((answer.clone(), answer.is_some()))
    }
}

/// Without Pango's markup.
pub fn plain(marked: &str) -> String {
    let (mut text, mut rest) = (String::new(), marked);
    while let Some((before, tail)) = rest.split_once('<') {
        let tag = tail
            .split_once('>')
            .filter(|_| tail.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/'));
        text.extend([before, if tag.is_some() { "" } else { "<" }]);
        rest = tag.map_or(tail, |tag| tag.1);
    }
    let entities = [
        ("\\n", "\n"),
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&apos;", "'"),
        ("&amp;", "&"),
    ];
    entities
        .iter()
        .fold(text + rest, |text, (from, to)| text.replace(from, to))
}
