//! The review is the last look before a job. It shows what the `plan` command prints, and has the
//! button that gives consent.

use std::sync::Arc;

use crate::{
    engine::{
        Toolchain,
        plan::{Consent, Goal, Plan, SuggestedFix},
        text::detail_rows::DetailRows,
    },
    tui::{
        effect::{Effect, TaskContext},
        screens::{
            common::{Menu, MenuEntry, NOTHING_CHANGED_YET, Page, confirm},
            formats::roms,
        },
        wizard::Wizard,
    },
};

/// Each button keeps a copy of this.
#[derive(Clone)]
struct Review {
    wizard: Wizard,
    plan: Arc<Plan>,
}

pub fn page(wizard: Wizard, plan: Plan, context: &TaskContext) -> Page {
    let mut page = Page::new(
        wizard.title(),
        NOTHING_CHANGED_YET,
        context.engine.review(&plan),
    );
    let command = format!(
        "{} {}",
        context.options.command_line_prefix(),
        plan.command_line()
    );
    let review = Review {
        wizard,
        plan: Arc::new(plan),
    };
    if review.is_install() {
        page = page.with_aside(review.wizard.review_breadcrumbs());
    }
    page = review.add_deciding_buttons(page);
    review.add_further_buttons(page, command)
}

impl Review {
    fn is_install(&self) -> bool {
        matches!(self.plan.request.goal, Goal::Install { .. })
    }

    fn suggests(&self, fix: SuggestedFix) -> bool {
        self.plan.blockers.iter().any(|blocker| blocker.fix == fix)
    }

    fn add_button(&self, page: Page, label: &str, on_press: fn(&Self) -> Effect) -> Page {
        let review = self.clone();
        page.button(label, move |_| on_press(&review))
    }

    /// Adds the buttons that decide whether the job runs. The first button has the focus, so it is
    /// the likeliest one that does no harm.
    fn add_deciding_buttons(&self, mut page: Page) -> Page {
        if self.plan.request.goal.is_drastic() {
            page = page.back_button();
        }
        if self.suggests(SuggestedFix::ImportRom) {
            let wizard = self.wizard.clone();
            page = page
                .button("Import a ROM…", |_| roms::open_import())
                .with_resume_effect(move || wizard.clone().refresh_step());
        }
        page = self.add_start_button(page);
        if self.suggests(SuggestedFix::Force) {
            page = self.add_button(page, "Try anyway…", Self::confirm_trying_anyway);
        }
        if let Some(offer) = &self.plan.purge_offer {
            let mut wizard = self.wizard.clone();
            wizard.request.goal = offer.goal.clone();
            let label = format!("Delete {} too…", offer.what);
            page = page.button(label, move |_| wizard.clone().next_step());
        }
        page
    }

    fn add_start_button(&self, page: Page) -> Page {
        let verb = if self.plan.request.goal.is_purge() {
            "Delete"
        } else {
            self.plan.request.verbs().act
        };
        if let Some(blocker) = self.plan.blockers.first() {
            return page.disabled_button(verb, format!("✗ Not yet: {}", blocker.error.what()));
        }
        let mut consents = self.plan.consents.iter();
        let Some(consent) = consents.find(|consent| matches!(consent, Consent::NoSandbox(_)))
        else {
            return self.add_button(page, verb, Self::start_job);
        };
        let consent = consent.clone();
        let review = self.clone();
        page.button(format!("{verb}…"), move |_| {
            review.confirm_unconfined(&consent)
        })
    }

    /// Adds the buttons that show more of the plan, or that change it.
    fn add_further_buttons(&self, mut page: Page, command: String) -> Page {
        page = self.add_button(page, "Show steps", Self::show_steps);
        if self.is_install() && !self.wizard.answered.is_empty() {
            page = self.add_button(page, "Change answers", Self::change_answers);
        }
        let review = self.clone();
        page = page.button("Show command", move |_| review.show_command(&command));
        if self.is_install() && !self.plan.code().is_empty() {
            page = self.add_button(page, "Sandbox…", Self::open_sandbox_menu);
        }
        page
    }

    fn start_job(&self) -> Effect {
        self.wizard.clone().start_job(Plan::clone(&self.plan))
    }

    fn confirm_unconfined(&self, consent: &Consent) -> Effect {
        let statement = DetailRows::paragraph(consent.statement());
        let review = self.clone();
        confirm(
            consent.question(),
            statement,
            "Run it unconfined",
            move |_| review.start_job(),
        )
    }

    fn confirm_trying_anyway(&self) -> Effect {
        let explanation = DetailRows::paragraph(
            "Without what is missing the build will probably fail. \
             A failure changes nothing that is installed.",
        );
        let question = "Go on without what is missing?";
        self.wizard
            .confirm_force(question, explanation, Wizard::refresh_step)
    }

    fn show_steps(&self) -> Effect {
        let numbered = (1..).zip(&self.plan.steps);
        let lines = numbered.map(|(number, step)| format!("{number:>2}. {}", step.label));
        let mut rows = DetailRows::default();
        rows.lines("", lines);
        Effect::push(Page::new(self.wizard.title(), "Steps", rows).close_button())
    }

    fn change_answers(&self) -> Effect {
        self.wizard.clone().start_over()
    }

    fn show_command(&self, command: &str) -> Effect {
        let rows = DetailRows::paragraph(command);
        let page = Page::new(self.wizard.title(), "The same, as a command", rows);
        Effect::push(page.close_button())
    }

    /// Offers what `--allow-network` and `--toolchain` do, for this job alone.
    fn open_sandbox_menu(&self) -> Effect {
        let review = self.clone();
        let menu = Menu::new(
            self.wizard.title(),
            "How the recipe's code runs",
            move |_| review.sandbox_entries(),
        );
        Effect::push(menu)
    }

    fn sandbox_entries(&self) -> Vec<MenuEntry> {
        let mut entries = vec![self.network_entry().closing_menu()];
        if self.plan.builds() {
            entries.push(self.toolchain_entry().closing_menu());
        }
        entries
    }

    fn network_entry(&self) -> MenuEntry {
        let has_network = self.wizard.request.grants.network;
        let mut wizard = self.wizard.clone();
        wizard.request.grants.network = !has_network;
        let replan = wizard.refresh_step();
        if has_network {
            return MenuEntry::new("Keep it off the network", "This is the default.", replan);
        }
        MenuEntry::new(
            "Let it use the network",
            "For a build that downloads something itself. \
             It can then reach your local services too.",
            replan,
        )
    }

    fn toolchain_entry(&self) -> MenuEntry {
        if self.plan.uses_toolchain {
            return MenuEntry::new(
                "Build on this machine",
                "With its own compiler and libraries.",
                self.replan_with(Toolchain::Host),
            );
        }
        MenuEntry::new(
            "Build in a container",
            "With a podman toolchain, which is downloaded once.",
            self.replan_with(Toolchain::Container),
        )
    }

    fn replan_with(&self, toolchain: Toolchain) -> Effect {
        let mut wizard = self.wizard.clone();
        wizard.request.toolchain = Some(toolchain);
        wizard.refresh_step()
    }
}
