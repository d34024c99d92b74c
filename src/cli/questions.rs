//! The questions that planning returns are answered from their presets, or else on the terminal.
//! Without a terminal, the error lists the flags that would answer them.

use super::{
    context::CommandContext,
    input::{self, Reply},
    layout,
};
use crate::engine::{
    Event, Outcome,
    catalog::Catalog,
    error::{Error, ErrorKind, Result},
    plan::{
        Answer, Answers, ChecklistRow, Choice, Obstacle, Plan, Planned, Question, QuestionForm,
        Request,
    },
    text,
};

/// Plans until no question is left. If there is nothing to do, it says so and returns `None`.
pub fn plan_with_answers(
    context: &CommandContext,
    catalog: &Catalog,
    mut request: Request,
) -> Result<Option<Plan>> {
    loop {
        let planned =
            context.with_progress(|reporter| context.engine.plan(catalog, &request, reporter))?;
        match planned {
            Planned::Ready(plan) => return Ok(Some(*plan)),
            Planned::Questions(questions) => {
                answer_next(context, &questions, &mut request.answers)?;
            }
            Planned::Nothing(summary) => {
                let outcome = Outcome::Done { summary };
                let event = Event::Finished(outcome.clone());
                context.console.result(&event, || outcome.summary());
                return Ok(None);
            }
        }
    }
}

/// Adds the answer to the next of the open `questions` to `answers`.
fn answer_next(
    context: &CommandContext,
    questions: &[Question],
    answers: &mut Answers,
) -> Result<()> {
    let question = Question::next_of(questions)?;
    if let Some(preset) = &question.preset {
        match &question.form {
            QuestionForm::Checklist { rows, .. } => answers.tick(question, rows),
            QuestionForm::Choice(_) | QuestionForm::Text => {
                answers.set(question.key.clone(), preset);
            }
        }
        return Ok(());
    }
    if !input::has_terminal() {
        return Err(no_terminal_error(questions));
    }
    match &question.form {
        QuestionForm::Checklist { rows, .. } => {
            answers.tick(question, &ask_checklist(context, rows)?);
        }
        QuestionForm::Choice(choices) => {
            let value = ask_choice(context, question, choices)?;
            answers.set(question.key.clone(), value);
        }
        QuestionForm::Text => {
            let line = input::read_line(context, &format!("{}:", question.prompt))?;
            answers.set(question.key.clone(), line);
        }
    }
    Ok(())
}

/// Asks about each row in turn, and returns the rows as the user wants them ticked.
fn ask_checklist(context: &CommandContext, rows: &[ChecklistRow]) -> Result<Vec<ChecklistRow>> {
    let mut rows = rows.to_vec();
    for row in &mut rows {
        match input::confirm(context, &format!("Install {}?", row.label))? {
            Reply::Yes => row.is_ticked = true,
            Reply::No => row.is_ticked = false,
            Reply::NotAsked => {}
        }
    }
    Ok(rows)
}

/// Asks until the user names a choice that can be picked, and returns its value.
fn ask_choice(context: &CommandContext, question: &Question, choices: &[Choice]) -> Result<String> {
    context.console.err(&question.prompt);
    input::print_choices(context, choices.iter().map(describe_choice));
    let default = question.first_focus(None);
    loop {
        let line = input::read_line(context, &format!("Choose [{}]:", default + 1))?;
        let complaint = match find_choice(choices, line.trim(), default) {
            Some(choice) if choice.obstacle.is_none() => return Ok(choice.value.clone()),
            Some(choice) => format!("That cannot be picked: {}", describe_choice(choice)),
            None => format!("Type a number from 1 to {}.", choices.len()),
        };
        context.console.err(complaint);
    }
}

/// Finds a choice by its number, value or label. An empty line means the one at index `default`.
fn find_choice<'a>(choices: &'a [Choice], typed: &str, default: usize) -> Option<&'a Choice> {
    if typed.is_empty() {
        return choices.get(default);
    }
    if let Some(choice) = input::choice_by_number(choices, typed) {
        return Some(choice);
    }
    choices
        .iter()
        .find(|choice| choice.value == typed || choice.label.eq_ignore_ascii_case(typed))
}

fn describe_choice(choice: &Choice) -> String {
    let mut description = choice.label.clone();
    if let Some((mark, status)) = &choice.status {
        description.push_str(&format!("  {}", layout::marked(*mark, status)));
    }
    if let Some(Obstacle::RuledOut(reason)) = &choice.obstacle {
        description.push_str(&format!(": {reason}"));
    }
    description
}

/// Returns the error that lists each question without a preset, and the flags that answer it.
fn no_terminal_error(questions: &[Question]) -> Error {
    let unanswered: Vec<_> = questions
        .iter()
        .filter(|question| question.preset.is_none())
        .collect();
    let mut lines = Vec::new();
    for question in &unanswered {
        lines.push(question.prompt.clone());
        lines.extend(flag_lines(question));
    }
    let count = text::count(unanswered.len(), "question");
    let what = format!("there is no terminal to ask {count} on");
    Error::new(ErrorKind::Unanswered, what)
        .why(lines.join("\n"))
        .remedy("add one of the flags shown for each")
}

/// Returns a line for each way to answer `question` on the command line.
fn flag_lines(question: &Question) -> Vec<String> {
    let mut lines = Vec::new();
    match &question.form {
        QuestionForm::Checklist { rows, .. } => {
            for row in rows {
                if let Some(key) = &row.key {
                    lines.push(format!(
                        "  {} or =no   {}",
                        key.flag(Answer::YES),
                        row.label
                    ));
                }
            }
            if !rows.is_empty() {
                lines.push("  --yes leaves out those that are not set".into());
            }
        }
        QuestionForm::Text => lines.push(format!("  {}", question.key.flag("TEXT"))),
        QuestionForm::Choice(choices) => {
            for choice in choices {
                let flag = question.key.flag(&choice.value);
                lines.push(format!("  {flag}   {}", describe_choice(choice)));
            }
        }
    }
    lines
}
