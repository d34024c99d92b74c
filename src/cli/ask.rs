//! Answering a plan's questions and consents: from presets, at a prompt, or not at all.

use std::{
    io::{self, IsTerminal, Write},
    sync::mpsc,
};

use nix::sys::termios::{self, LocalFlags, SetArg};

use super::Context;
use crate::engine::{
    Event, Outcome,
    catalog::Catalog,
    error::{Error, ErrorKind, Result},
    plan::{
        Answer, ChecklistRow, Choice, Obstacle, Plan, Planned, Question, QuestionForm, Request,
    },
    progress::{Reporter, TICK},
    prompt::Prompt,
    text,
};

pub fn has_terminal() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Plans until no question is left. `None` if there turns out to be nothing to do.
pub fn resolve_questions(
    context: &Context,
    catalog: &Catalog,
    mut request: Request,
) -> Result<Option<Plan>> {
    loop {
        let questions =
            match context.watched(|reporter| context.engine.plan(catalog, &request, reporter))? {
                Planned::Ready(plan) => return Ok(Some(*plan)),
                Planned::Questions(questions) => questions,
                Planned::Nothing(summary) => {
                    let outcome = Outcome::Done { summary };
                    context
                        .console
                        .result(&Event::Finished(outcome.clone()), |_| outcome.summary());
                    return Ok(None);
                }
            };
        let question = Question::next_of(&questions)?;
        if question.preset.is_none() && !has_terminal() {
            return Err(unanswered(
                &questions
                    .iter()
                    .filter(|question| question.preset.is_none())
                    .collect::<Vec<_>>(),
            ));
        }
        match (&question.form, &question.preset) {
            (QuestionForm::Checklist { rows, .. }, Some(_)) => request.answers.tick(question, rows),
            (QuestionForm::Checklist { rows, .. }, None) => {
                request.answers.tick(question, &tick(context, rows)?)
            }
            (_, Some(preset)) => request.answers.set(question.key.clone(), preset),
            (_, None) => request
                .answers
                .set(question.key.clone(), prompt(context, question)?),
        }
    }
}

fn tick(context: &Context, rows: &[ChecklistRow]) -> Result<Vec<ChecklistRow>> {
    let ask = |row: &ChecklistRow| {
        let asked = confirm(context, "", &format!("Install {}?", row.label))?;
        Ok(ChecklistRow {
            is_ticked: asked.unwrap_or(row.is_ticked),
            ..row.clone()
        })
    };
    rows.iter().map(ask).collect()
}

/// Fails unless `plan` can start, asking for the consents it needs.
pub fn agree(context: &Context, plan: &mut Plan) -> Result<()> {
    plan.check_blockers()?;
    for consent in plan.consents.clone() {
        match confirm(context, &consent.statement(), consent.question())? {
            Some(true) => plan.agree(&consent),
            Some(false) => {
                return Err(Error::cancelled().why("you did not agree, so nothing was changed"));
            }
            None => {}
        }
    }
    plan.check_consents()
}

/// `None` if there is no terminal to ask on.
pub fn confirm(context: &Context, statement: &str, question: &str) -> Result<Option<bool>> {
    if !has_terminal() {
        return Ok(None);
    }
    if !statement.is_empty() {
        context.console.err(statement);
    }
    Ok(Some(matches!(
        read_line(context, &format!("{question} [y/N]"))?
            .trim()
            .to_lowercase()
            .as_str(),
        "y" | "yes"
    )))
}

/// Answers a running step: from `--answer`, else at a prompt.
pub fn in_job(context: &Context, prompt: &Prompt) -> Result<Option<String>> {
    let mut queue = context
        .answers
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner);
    if prompt.flag == Prompt::ANSWER_FLAG
        && let Some(given) = queue.pop_front()
    {
        let unknown = || {
            Error::invalid(format!("`{given}` does not answer: {}", prompt.text))
                .remedy(format!("use one of: {}", prompt.choices.join(", ")))
        };
        return prompt.parse_answer(&given).map(Some).ok_or_else(unknown);
    }
    if !has_terminal() {
        return Err(prompt.unanswered());
    }
    context.console.err(&prompt.text);
    (1..)
        .zip(&prompt.choices)
        .for_each(|(number, choice)| context.console.err(format!("  {number}) {choice}")));
    loop {
        let _quiet = prompt.is_secret.then(Unechoed::begin);
        let line = read_line(context, &format!("{}:", prompt.title))?;
        let by_number = || {
            prompt
                .choices
                .get(line.trim().parse::<usize>().ok()?.checked_sub(1)?)
                .cloned()
        };
        if let Some(answer) = prompt.parse_answer(&line).or_else(by_number) {
            return Ok(Some(answer));
        }
    }
}

/// While it lives, what is typed is not shown.
struct Unechoed(Option<termios::Termios>);

impl Unechoed {
    fn begin() -> Self {
        let before = termios::tcgetattr(io::stdin()).ok();
        if let Some(mut quiet) = before.clone() {
            quiet.local_flags = (quiet.local_flags - LocalFlags::ECHO) | LocalFlags::ECHONL;
            let _ = termios::tcsetattr(io::stdin(), SetArg::TCSANOW, &quiet);
        }
        Self(before)
    }
}

impl Drop for Unechoed {
    fn drop(&mut self) {
        let _ = self
            .0
            .as_ref()
            .map(|before| termios::tcsetattr(io::stdin(), SetArg::TCSANOW, before));
    }
}

fn describe(choice: &Choice) -> String {
    let status = choice
        .status
        .as_ref()
        .map(|(mark, words)| format!("  {}{words}", mark.glyph()));
    let reason = match &choice.obstacle {
        Some(Obstacle::RuledOut(reason)) => format!(": {reason}"),
        _ => String::new(),
    };
    format!("{}{}{reason}", choice.label, status.unwrap_or_default())
}

fn unanswered(questions: &[&Question]) -> Error {
    let mut lines = Vec::new();
    for question in questions {
        lines.push(question.prompt.clone());
        let rows = question.checklist_rows().iter().filter_map(|row| {
            Some(format!(
                "  {} or =no   {}",
                row.key.as_ref()?.flag(Answer::YES),
                row.label
            ))
        });
        lines.extend(
            rows.chain(
                (!question.checklist_rows().is_empty())
                    .then(|| "  --yes leaves out those that are not set".into()),
            ),
        );
        lines.extend(
            matches!(question.form, QuestionForm::Text)
                .then(|| format!("  {}", question.key.flag("TEXT"))),
        );
        lines.extend(
            question
                .choices()
                .iter()
                .map(|it| format!("  {}   {}", question.key.flag(&it.value), describe(it))),
        );
    }
    let what = format!(
        "there is no terminal to ask {} on",
        text::count(questions.len(), "question")
    );
    Error::new(ErrorKind::Unanswered, what)
        .why(lines.join("\n"))
        .remedy("add one of the flags shown for each")
}

fn prompt(context: &Context, question: &Question) -> Result<String> {
    let QuestionForm::Choice(choices) = &question.form else {
        return read_line(context, &format!("{}:", question.prompt));
    };
    context.console.err(&question.prompt);
    for (number, choice) in (1..).zip(choices) {
        context
            .console
            .err(format!("  {number}) {}", describe(choice)));
    }
    let default = question.first_focus(None);
    loop {
        let line = read_line(context, &format!("Choose [{}]:", default + 1))?;
        let typed = line.trim();
        let by_number = typed
            .parse::<usize>()
            .ok()
            .and_then(|number| choices.get(number.checked_sub(1)?));
        let by_name = choices
            .iter()
            .find(|choice| choice.value == typed || choice.label.eq_ignore_ascii_case(typed));
        match if typed.is_empty() {
            choices.get(default)
        } else {
            by_number.or(by_name)
        } {
            Some(choice) if choice.obstacle.is_none() => return Ok(choice.value.clone()),
            Some(choice) => context
                .console
                .err(format!("That cannot be picked: {}", describe(choice))),
            None => context
                .console
                .err(format!("Type a number from 1 to {}.", choices.len())),
        }
    }
}

/// Reads on a thread, because a blocked read would not notice Ctrl-C.
fn read_line(context: &Context, prompt: &str) -> Result<String> {
    let _ = write!(io::stderr(), "{} ", text::one_line(prompt));
    let (sender, line) = mpsc::channel();
    std::thread::spawn(move || sender.send(io::stdin().lines().next().and_then(Result::ok)));
    loop {
        Reporter::silent(&context.cancel).check()?;
        if let Ok(line) = line.recv_timeout(TICK) {
            return line.ok_or_else(Error::cancelled);
        }
    }
}
