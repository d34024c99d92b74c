//! A running step may open a dialog, which is answered from `--answer` or else on the terminal.

use super::{context::CommandContext, input};
use crate::engine::{
    error::{Error, Result},
    prompt::Prompt,
};

/// Returns the answer to `prompt`. It fails if none was given ahead and there is no terminal.
pub fn answer(context: &CommandContext, prompt: &Prompt) -> Result<String> {
    // The lock is held to the end, so that two threads never ask at once.
    let mut given_answers = context.lock_dialog_answers();
    if prompt.flag == Prompt::ANSWER_FLAG
        && let Some(given) = given_answers.pop_front()
    {
        return parse_given_answer(prompt, &given);
    }
    if !input::has_terminal() {
        return Err(prompt.unanswered());
    }
    ask_on_terminal(context, prompt)
}

fn parse_given_answer(prompt: &Prompt, given: &str) -> Result<String> {
    let Some(answer) = prompt.parse_answer(given) else {
        let what = format!("`{given}` does not answer: {}", prompt.text);
        let remedy = format!("use one of: {}", prompt.choices.join(", "));
        return Err(Error::invalid(what).remedy(remedy));
    };
    Ok(answer)
}

/// Asks until the user types an answer that fits, or the number of a choice.
fn ask_on_terminal(context: &CommandContext, prompt: &Prompt) -> Result<String> {
    context.console.err(&prompt.text);
    input::print_choices(context, &prompt.choices);
    let label = format!("{}:", prompt.title);
    loop {
        let line = if prompt.is_secret {
            input::read_secret(context, &label)?
        } else {
            input::read_line(context, &label)?
        };
        if let Some(answer) = prompt.parse_answer(&line) {
            return Ok(answer);
        }
        if let Some(choice) = input::choice_by_number(&prompt.choices, &line) {
            return Ok(choice.clone());
        }
    }
}
