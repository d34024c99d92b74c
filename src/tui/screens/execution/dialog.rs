//! A dialog asks a question from a job that is running. Esc answers nothing, and leaves the job
//! waiting.

use crate::{
    engine::{jobs::Job, prompt::Prompt, text::detail_rows::DetailRows},
    tui::{
        effect::Effect,
        screens::common::{Field, Menu, MenuEntry, Page},
    },
};

/// More choices than this are shown as a menu.
const MAX_BUTTONS: usize = 3;

pub fn open(job: Job, prompt: Prompt) -> Effect {
    match prompt.choices.len() {
        0 => Effect::push(text_dialog(job, prompt)),
        1..=MAX_BUTTONS => Effect::push(button_dialog(job, prompt)),
        _ => Effect::push(menu_dialog(job, prompt)),
    }
}

fn text_dialog(job: Job, prompt: Prompt) -> Field {
    let title = &prompt.title;
    let mut field = Field::new(title, title, &prompt.default, move |typed, _| {
        Ok(send_answer(&job, typed))
    });
    if prompt.is_secret {
        field = field.masked();
    }
    field.with_hint(prompt.text)
}

fn button_dialog(job: Job, prompt: Prompt) -> Page {
    let rows = DetailRows::paragraph(prompt.text);
    let mut page = Page::new(prompt.title, "The job is waiting for you", rows);
    for choice in prompt.choices {
        let job = job.clone();
        page = page.button(choice.clone(), move |_| {
            Effect::Pop.then(send_answer(&job, &choice))
        });
    }
    page
}

fn menu_dialog(job: Job, prompt: Prompt) -> Menu {
    Menu::new(prompt.title.clone(), "Choose one", move |_| {
        choice_entries(&job, &prompt)
    })
}

fn choice_entries(job: &Job, prompt: &Prompt) -> Vec<MenuEntry> {
    let mut entries = Vec::new();
    for choice in &prompt.choices {
        let entry = MenuEntry::new(choice, &prompt.text, send_answer(job, choice));
        entries.push(entry.closing_menu());
    }
    entries
}

fn send_answer(job: &Job, answer: &str) -> Effect {
    let job = job.clone();
    let answer = answer.to_owned();
    Effect::task("Answering", move |_, _| {
        job.answer(Some(&answer))?;
        Ok(Effect::None)
    })
}
