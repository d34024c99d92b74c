//! Starting something that is installed may first need a Steam shortcut, or agreement to its terms.

use std::sync::{Arc, Mutex};

use super::{
    common::{MenuEntry, Page},
    steam,
};
use crate::{
    engine::{
        error::Result,
        id::ItemId,
        item::Item,
        launch::{GAME_MODE_EXPLANATION, Launch, LaunchOptions, Terms},
        progress::Reporter,
        text::detail_rows::DetailRows,
    },
    tui::effect::{Effect, RuntimeRequest, TaskContext},
};

pub const TASK_LABEL: &str = "Getting ready to play";

#[derive(Clone)]
struct LaunchRequest {
    item: ItemId,
    /// This is the title of a launch entry other than the first.
    entry: Option<String>,
    /// It starts in this terminal, even where a window would not be seen.
    in_this_terminal: bool,
}

/// Two buttons share one launch, which cannot be cloned. The one that is pressed takes it.
#[derive(Clone)]
struct PendingLaunch(Arc<Mutex<Option<Launch>>>);

/// Returns the menu entry that plays `item`, by its first launch entry or by the one with `title`.
pub fn play_entry(item: &Item, title: Option<&str>) -> MenuEntry {
    let label = match title {
        Some(title) => format!("Play: {title}"),
        None => "Play".into(),
    };
    let description = "It takes over this terminal, and forge-tui comes back when it ends.";
    MenuEntry::new(label, description, play(item.id.clone(), title))
        .disabled_if(item.install.is_none(), "It is not installed.")
        .disabled_if(!item.can_launch(), "Its recipe defines nothing to launch.")
}

pub fn play(item: ItemId, title: Option<&str>) -> Effect {
    let request = LaunchRequest {
        item,
        entry: title.map(str::to_owned),
        in_this_terminal: false,
    };
    request.into_task()
}

/// Hands the terminal over to `launch`. If it has terms, it first asks about them.
pub fn start(launch: Launch) -> Effect {
    match launch.terms.clone() {
        Some(terms) => ask_about_terms(terms, PendingLaunch::new(launch)),
        None => RuntimeRequest::Play(Box::new(launch)).into(),
    }
}

fn ask_about_terms(terms: Terms, launch: PendingLaunch) -> Effect {
    let launch_if_agreed = launch.clone();
    let page = Page::new(terms.question, "", DetailRows::paragraph(terms.statement))
        .back_button()
        .button("I agree", move |_| {
            Effect::Pop.then(accept_terms(terms.clone(), launch_if_agreed.clone()))
        })
        .button("Start without agreeing", move |_| {
            Effect::Pop.then(launch.start())
        });
    Effect::push(page)
}

fn accept_terms(terms: Terms, launch: PendingLaunch) -> Effect {
    Effect::task("Saving", move |_, _| {
        terms.accept()?;
        Ok(launch.start())
    })
}

impl LaunchRequest {
    fn into_task(self) -> Effect {
        Effect::task(TASK_LABEL, move |context, reporter| {
            self.prepare(context, reporter)
        })
    }

    fn prepare(self, context: &TaskContext, reporter: Reporter) -> Result<Effect> {
        // The catalogue is read again, because a job may have only just installed the item.
        let catalog = context.engine.scan(reporter)?;
        let item = catalog.get(&self.item)?;
        let options = LaunchOptions {
            entry: self.entry.as_deref(),
            args: &[],
            here: self.in_this_terminal,
        };
        let launch = context.engine.launch(&catalog, item, options, reporter)?;
        if launch.lacks_shortcut {
            return Ok(self.offer_shortcut());
        }
        Ok(start(launch))
    }

    /// Opens the page for a program whose window Game Mode would not show.
    fn offer_shortcut(self) -> Effect {
        let item = self.item.clone();
        let in_terminal = Self {
            in_this_terminal: true,
            ..self
        };
        let page = Page::new(
            "It has no Steam shortcut",
            "",
            DetailRows::paragraph(GAME_MODE_EXPLANATION),
        )
        .button("Add to Steam", move |_| {
            Effect::Pop.then(steam::add_shortcut(Some(item.clone())))
        })
        .button("Run it in this terminal", move |_| {
            Effect::Pop.then(in_terminal.clone().into_task())
        })
        .close_button();
        Effect::push(page)
    }
}

impl PendingLaunch {
    fn new(launch: Launch) -> Self {
        Self(Arc::new(Mutex::new(Some(launch))))
    }

    fn start(&self) -> Effect {
        if let Ok(mut pending) = self.0.lock()
            && let Some(launch) = pending.take()
        {
            return RuntimeRequest::Play(Box::new(launch)).into();
        }
        Effect::None
    }
}
