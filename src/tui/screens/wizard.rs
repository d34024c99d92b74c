//! From a request to a running job: a screen for each question, then the review.
//!
//! Each screen holds the request as it stood when it was asked, so Esc drops exactly one answer.

use super::{
    execution, jobs,
    page::{self, Page},
    question, review,
};
use crate::{
    engine::{
        catalog::Catalog,
        error::{ErrorKind, Result},
        item::Item,
        plan::{AnswerKey, Plan, Planned, Request},
        progress::Reporter,
        text::detail_rows::DetailRows,
    },
    theme::Role,
    tui::{
        effect::{Effect, Tools},
        state::Change,
    },
};

#[derive(Clone)]
pub struct Wizard {
    pub name: String,
    pub request: Request,
    /// The questions answered on screen, each with the label of its answer.
    pub trail: Vec<(AnswerKey, String)>,
    /// When several items are installed together, the ones after this.
    later: Option<Vec<Wizard>>,
    /// Offered once this one's job is done.
    pub sequel: Option<Box<Wizard>>,
}

/// `None` if there are none.
pub fn in_turn(mut wizards: Vec<Wizard>) -> Option<Effect> {
    let first = (!wizards.is_empty()).then(|| wizards.remove(0))?;
    Some(
        Wizard {
            later: Some(wizards),
            ..first
        }
        .begin(),
    )
}

impl Wizard {
    pub fn new(item: &Item, request: Request) -> Self {
        Self::named(&item.name, request)
    }

    pub fn named(name: &str, request: Request) -> Self {
        Self {
            name: name.into(),
            request,
            trail: Vec::new(),
            later: None,
            sequel: None,
        }
    }

    /// Asks first, and then goes on as `--force` does.
    pub fn override_with(
        &self,
        question: &str,
        detail_rows: DetailRows,
        then: impl Fn(Self) -> Effect + Send + 'static,
    ) -> Effect {
        let mut forced = self.clone();
        forced.request.force = true;
        page::confirm(question.into(), detail_rows, "Go on anyway", move |_| {
            then(forced.clone())
        })
    }

    pub fn title(&self) -> String {
        format!("{} {}", self.request.verbs().act, self.name)
    }

    /// Opens the next question, or the review.
    pub fn begin(self) -> Effect {
        self.plan_then(Effect::None)
    }

    /// From the library, and with a new look at the disk, which a job has only just changed.
    pub fn begin_afresh(self) -> Effect {
        Effect::task(self.title(), move |tools, reporter| {
            let catalog = tools.engine.scan(reporter)?;
            Ok(Effect::Home.then(self.next_screen(tools, &catalog, reporter)?))
        })
    }

    /// The breadcrumbs in the title row.
    pub fn crumbs(&self, is_review: bool) -> String {
        let stages = match is_review {
            true if self.trail.is_empty() => "[Review]",
            true => "Questions > [Review]",
            false => "[Questions] > Review",
        };
        format!("{stages} > {}", self.request.verbs().act)
    }

    /// Plans again in place of the screen on top, as after importing a ROM.
    pub fn refresh(self) -> Effect {
        self.plan_then(Effect::Pop)
    }

    fn plan_then(self, first: Effect) -> Effect {
        Effect::task(self.title(), move |tools, reporter| {
            Ok(first.then(self.next_screen(tools, &tools.catalog, reporter)?))
        })
    }

    fn next_screen(self, tools: &Tools, catalog: &Catalog, reporter: Reporter) -> Result<Effect> {
        let planned = match tools.engine.plan(catalog, &self.request, reporter) {
            Err(error) if error.kind == ErrorKind::Conflict && !self.request.force => {
                let page = Page::new(
                    self.title(),
                    "No way was found",
                    DetailRows::from_error(&error),
                )
                .marked(Role::Error)
                .closable();
                let detail_rows = DetailRows::paragraph(
                    "Only what you named is installed, and its dependencies and conflicts are ignored. The game may not start.",
                );
                return Ok(Effect::push(page.button("Install anyway…", move |_| {
                    self.override_with("Ignore these problems?", detail_rows.clone(), Self::begin)
                })));
            }
            planned => planned?,
        };
        Ok(match planned {
            Planned::Questions(questions) => question::ask(questions, self),
            Planned::Ready(plan) => Effect::push(review::page(self, *plan, tools)),
            Planned::Nothing(words) => Effect::say(Role::Success, format!("{words}.")),
        })
    }

    pub fn answer(mut self, key: AnswerKey, value: &str, label: &str) -> Effect {
        let remember = self
            .request
            .goal
            .item()
            .map(|item| Change::Remember(item.clone(), key.clone(), value.into()));
        self.request.answers.set(key.clone(), value);
        self.trail.push((key, label.into()));
        remember
            .map_or(Effect::None, Effect::from)
            .then(self.begin())
    }

    /// Back to the first question. The answers given are remembered, and start with the focus.
    pub fn start_over(mut self) -> Effect {
        let mut effects = vec![Effect::Home];
        for (key, _) in std::mem::take(&mut self.trail) {
            let given = self.request.goal.item().zip(self.request.answers.get(&key));
            effects.extend(given.map(|(item, value)| {
                Change::Remember(item.clone(), key.clone(), value.into()).into()
            }));
            self.request.answers.remove(&key);
        }
        Effect::All(effects).then(self.begin())
    }

    /// What led to `plan`, as if its answers had just been given.
    pub fn of(plan: &Plan) -> Self {
        let asked = plan
            .request
            .answers
            .iter()
            .filter(|answer| !matches!(answer.0, AnswerKey::Platform | AnswerKey::Instance));
        Self {
            trail: asked
                .map(|(key, value)| (key.clone(), value.to_owned()))
                .collect(),
            ..Self::named(
                &plan.name,
                Request {
                    grants: plan.grants,
                    ..plan.request.clone()
                },
            )
        }
    }

    /// Reads the recipe again, in case it was mended, and starts at once if it is still the plan
    /// that the user agreed to.
    pub fn retry(self, agreed: &Plan, tools: &Tools, reporter: Reporter) -> Result<Effect> {
        let catalog = tools.engine.scan(reporter)?;
        match tools.engine.plan(&catalog, &self.request, reporter)? {
            Planned::Ready(plan)
                if plan.blockers.is_empty()
                    && plan.consents.is_empty()
                    && plan.code() == agreed.code() =>
            {
                Ok(self.start(*plan))
            }
            _ => self.next_screen(tools, &catalog, reporter),
        }
    }

    /// Starts `plan` in a worker. Pressing the button that calls this is the user's consent.
    pub fn start(self, mut plan: Plan) -> Effect {
        plan.agree_to_all();
        Effect::task(self.title(), move |tools, _| {
            let job = tools.engine.detach(&plan)?;
            let unmark = Effect::All(
                plan.request
                    .goal
                    .items()
                    .iter()
                    .map(|item| Change::Mark(item.clone(), false).into())
                    .collect(),
            );
            let next = match self.later {
                None => execution::open_before(job, self.sequel),
                Some(later) => {
                    execution::follow(job).then(in_turn(later).unwrap_or_else(jobs::open_jobs))
                }
            };
            // Back to the component, where more may be wanted.
            let back = if plan.request.goal.is_adjustment() {
                Effect::Pop
            } else {
                Effect::Home
            };
            Ok(back.then(unmark).then(next))
        })
    }
}
