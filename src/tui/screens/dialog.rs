//! A question from a job that is running. Esc leaves it waiting, and answers nothing.

use super::{
    field::Field,
    menu::{Entry, Menu},
    page::Page,
};
use crate::{
    engine::{jobs::Job, prompt::Prompt, text::detail_rows::DetailRows},
    tui::effect::Effect,
};

const MOST_BUTTONS: usize = 3;

pub fn open(job: &Job, prompt: &Prompt) -> Effect {
    let job = job.clone();
    let send = move |answer: &str| {
        let (job, answer) = (job.clone(), answer.to_owned());
        Effect::task("Answering", move |_, _| {
            job.answer(Some(&answer)).map(|()| Effect::None)
        })
    };
    let Prompt {
        title,
        text,
        choices,
        ..
    } = prompt.clone();
    if choices.is_empty() {
        let field = Field::new(&title, &title, &prompt.default, move |typed, _| {
            Ok(send(typed))
        })
        .hint(move |_, _| text.clone());
        return Effect::push(if prompt.is_secret {
            field.masked()
        } else {
            field
        });
    }
    if choices.len() > MOST_BUTTONS {
        return Effect::push(Menu::new(title, "Choose one", move |_| {
            choices
                .iter()
                .map(|choice| Entry::new(choice, &text, send(choice)).closing())
                .collect()
        }));
    }
    let button = |page: Page, choice: String| {
        let send = send.clone();
        page.button(choice.clone(), move |_| Effect::Pop.then(send(&choice)))
    };
    Effect::push(choices.into_iter().fold(
        Page::new(
            title,
            "The job is waiting for you",
            DetailRows::paragraph(text),
        ),
        button,
    ))
}
