//! A wizard's next screen is found by planning its request, which a task does. The result is a
//! question, a plan to review, or a message that there is nothing to do.

use super::{
    checklist::Checklist, choice_question::ChoiceQuestion, question::WizardQuestion, review,
    text_question::TextQuestion,
};
use crate::{
    engine::{
        catalog::Catalog,
        error::{Error, ErrorKind, Result},
        plan::{Plan, Planned, Question, QuestionForm},
        progress::Reporter,
        text::detail_rows::DetailRows,
    },
    theme::Role,
    tui::{
        effect::{Effect, TaskContext},
        screens::common::Page,
        wizard::Wizard,
    },
};

pub fn open_next_step(wizard: Wizard) -> Effect {
    Effect::task(wizard.title(), move |context, reporter| {
        next_screen(wizard, &context.catalog, context, reporter)
    })
}

pub fn replace_with_next_step(wizard: Wizard) -> Effect {
    Effect::task(wizard.title(), move |context, reporter| {
        let open = next_screen(wizard, &context.catalog, context, reporter)?;
        Ok(Effect::Pop.then(open))
    })
}

/// Starts `wizard` from the library. It reads the disk again, since a job has only just changed it.
pub fn begin_follow_up(wizard: Wizard) -> Effect {
    Effect::task(wizard.title(), move |context, reporter| {
        let catalog = context.engine.scan(reporter)?;
        let open = next_screen(wizard, &catalog, context, reporter)?;
        Ok(Effect::Home.then(open))
    })
}

/// Reads the recipe again, in case it was mended. The job starts at once if the plan still runs the
/// code that the user agreed to, and asks nothing new.
pub fn retry(agreed: &Plan, context: &TaskContext, reporter: Reporter) -> Result<Effect> {
    let wizard = Wizard::from_plan(agreed);
    let catalog = context.engine.scan(reporter)?;
    if let Planned::Ready(plan) = context.engine.plan(&catalog, &wizard.request, reporter)?
        && plan.blockers.is_empty()
        && plan.consents.is_empty()
        && plan.code() == agreed.code()
    {
        return Ok(wizard.start_job(*plan));
    }
    next_screen(wizard, &catalog, context, reporter)
}

fn next_screen(
    wizard: Wizard,
    catalog: &Catalog,
    context: &TaskContext,
    reporter: Reporter,
) -> Result<Effect> {
    match context.engine.plan(catalog, &wizard.request, reporter) {
        Ok(Planned::Questions(questions)) => Ok(ask_first(questions, wizard)),
        Ok(Planned::Ready(plan)) => Ok(Effect::push(review::page(wizard, *plan, context))),
        Ok(Planned::Nothing(message)) => Ok(Effect::status(Role::Success, format!("{message}."))),
        Err(error) if error.kind == ErrorKind::Conflict && !wizard.request.force => {
            Ok(Effect::push(conflict_page(wizard, &error)))
        }
        Err(error) => Err(error),
    }
}

fn ask_first(questions: Vec<Question>, wizard: Wizard) -> Effect {
    let open_count = questions.len();
    let Some(first) = questions.into_iter().next() else {
        return Effect::None;
    };
    let asked = WizardQuestion::new(wizard, first, open_count);
    match asked.question.form {
        QuestionForm::Choice(_) => Effect::push(ChoiceQuestion::new(asked)),
        QuestionForm::Text => Effect::push(TextQuestion::new(asked)),
        QuestionForm::Checklist { .. } => Effect::push(Checklist::new(asked)),
    }
}

fn conflict_page(wizard: Wizard, error: &Error) -> Page {
    let warning = DetailRows::paragraph(
        "Only what you named is installed, and its dependencies and conflicts are ignored. \
         The game may not start.",
    );
    Page::new(
        wizard.title(),
        "No way was found",
        DetailRows::from_error(error),
    )
    .with_title_role(Role::Error)
    .close_button()
    .button("Install anyway…", move |_| {
        wizard.confirm_force("Ignore these problems?", warning.clone(), Wizard::next_step)
    })
}
