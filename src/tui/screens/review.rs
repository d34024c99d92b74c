//! The last look before a job: what `plan` prints, and the button that gives consent.

use std::sync::Arc;

use super::{
    menu::{Entry, Menu},
    page::{self, Page},
    roms,
    wizard::Wizard,
};
use crate::{
    engine::{
        Toolchain,
        plan::{Consent, Goal, Plan, Request, SuggestedFix},
        text::detail_rows::DetailRows,
    },
    tui::effect::{Effect, Tools},
};

pub fn page(wizard: Wizard, plan: Plan, tools: &Tools) -> Page {
    let is_install = matches!(plan.request.goal, Goal::Install { .. });
    let mut page = Page::new(
        wizard.title(),
        "Nothing has been changed yet",
        tools.engine.review(&plan),
    )
    .aside(if is_install {
        wizard.crumbs(true)
    } else {
        String::new()
    });
    let command = format!("{} {}", tools.options.command_start(), plan.command_line());
    let has_cure = |fix| plan.blockers.iter().any(|blocker| blocker.fix == fix);
    let (lacks_rom, can_force) = (
        has_cure(SuggestedFix::ImportRom),
        has_cure(SuggestedFix::Force),
    );
    let plan = Arc::new(plan);

    // The first button has the focus, so it is the likeliest one that does no harm.
    if plan.request.goal.is_drastic() {
        page = page.button("Back", |_| Effect::Pop);
    }
    if lacks_rom {
        let again = wizard.clone();
        page = page
            .button("Import a ROM…", |_| roms::import())
            .on_resume(move || again.clone().refresh());
    }
    page = go_button(page, &wizard, &plan);
    if can_force {
        let (wizard, detail_rows) = (
            wizard.clone(),
            DetailRows::paragraph(
                "Without what is missing the build will probably fail. A failure changes nothing that is installed.",
            ),
        );
        page = page.button("Try anyway…", move |_| {
            wizard.override_with(
                "Go on without what is missing?",
                detail_rows.clone(),
                Wizard::refresh,
            )
        });
    }
    if let Some(purge) = plan.purge_offer.clone() {
        let mut purging = wizard.clone();
        purging.request.goal = purge.goal;
        page = page.button(format!("Delete {} too…", purge.what), move |_| {
            purging.clone().begin()
        });
    }
    let (title, steps) = (wizard.title(), plan.clone());
    page = page.button("Show steps", move |_| {
        let mut detail_rows = DetailRows::default();
        detail_rows.lines(
            "",
            (1..)
                .zip(&steps.steps)
                .map(|(number, step)| format!("{number:>2}. {}", step.label)),
        );
        Effect::push(Page::new(&title, "Steps", detail_rows).closable())
    });
    let title = wizard.title();
    if is_install && !wizard.trail.is_empty() {
        let wizard = wizard.clone();
        page = page.button("Change answers", move |_| wizard.clone().start_over());
    }
    page = page.button("Show command", move |_| {
        Effect::push(
            Page::new(
                &title,
                "The same, as a command",
                DetailRows::paragraph(&command),
            )
            .closable(),
        )
    });
    if is_install && !plan.code().is_empty() {
        page = page.button("Sandbox…", move |_| {
            Effect::push(confinement(wizard.clone(), plan.clone()))
        });
    }
    page
}

/// What `--allow-network` and `--toolchain` do, for this job alone.
fn confinement(wizard: Wizard, plan: Arc<Plan>) -> Menu {
    Menu::new(wizard.title(), "How the recipe's code runs", move |_| {
        let entry = |label: &str, about: &str, change: &dyn Fn(&mut Request)| {
            let mut wizard = wizard.clone();
            change(&mut wizard.request);
            Entry::new(label, about, wizard.refresh()).closing()
        };
        let network = match wizard.request.grants.network {
            true => entry("Keep it off the network", "This is the default.", &|it| {
                it.grants.network = false
            }),
            false => entry(
                "Let it use the network",
                "For a build that downloads something itself. It can then reach your local services too.",
                &|it| it.grants.network = true,
            ),
        };
        let toolchain = match plan.uses_toolchain {
            true => entry(
                "Build on this machine",
                "With its own compiler and libraries.",
                &|it| it.toolchain = Some(Toolchain::Host),
            ),
            false => entry(
                "Build in a container",
                "With a podman toolchain, which is downloaded once.",
                &|it| it.toolchain = Some(Toolchain::Container),
            ),
        };
        [network]
            .into_iter()
            .chain(plan.builds().then_some(toolchain))
            .collect()
    })
}

fn go_button(page: Page, wizard: &Wizard, plan: &Arc<Plan>) -> Page {
    let verb = if plan.request.goal.is_purge() {
        "Delete"
    } else {
        plan.request.verbs().act
    };
    if let Some(blocker) = plan.blockers.first() {
        return page.disabled_button(verb, format!("✗ Not yet: {}", blocker.error.what()));
    }
    let unconfined = plan
        .consents
        .iter()
        .find(|consent| matches!(consent, Consent::NoSandbox(_)))
        .map(|consent| (consent.statement(), consent.question().to_owned()));
    let (wizard, plan) = (wizard.clone(), plan.clone());
    let start = move || wizard.clone().start((*plan).clone());
    let Some((statement, question)) = unconfined else {
        return page.button(verb, move |_| start());
    };
    page.button(format!("{verb}…"), move |_| {
        let start = start.clone();
        page::confirm(
            question.clone(),
            DetailRows::paragraph(&statement),
            "Run it unconfined",
            move |_| start(),
        )
    })
}
