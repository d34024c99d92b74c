//! The home screen: a tab for each kind, its items, and the focused one's details.

use ratatui::{layout::Rect, style::Modifier};

use super::{Screen, actions, main_menu};
use crate::{
    engine::{
        id::{ItemId, Kind},
        item::{Item, RecipeState, Status},
        text::{self, detail_rows::DetailRows},
    },
    theme::Role,
    tui::{
        draw::{
            Canvas, Focus, Picture, Row, Scroll, Wrapped, lay_out, padded, split_left, split_top,
            width,
        },
        effect::{Effect, RuntimeRequest},
        keys::{self, Action, Binding},
        state::{Change, Preview, World},
    },
};

const TWO_PANES_FROM: u16 = 80;

#[derive(Default)]
pub struct Library {
    /// `None` until the user picks one: the first that has items is shown.
    tab: Option<usize>,
    focus: [Focus; 4],
    /// The focus stays on this item when the list changes around it.
    anchor: Option<ItemId>,
    /// As of the last drawing.
    focused: Option<ItemId>,
    /// The search that the focus was placed for.
    query: String,
}

/// The items that the search and the filter let through.
pub fn matching<'a>(world: &'a World, query: &str) -> Vec<&'a Item> {
    let catalog = &world.disk.catalog;
    let mut items = if query.is_empty() {
        catalog.items.iter().collect()
    } else {
        catalog.search(query)
    };
    items.retain(|item| world.filter.is_none_or(|filter| filter.admits(item)));
    items
}

fn badge(item: &Item, world: &World) -> (Role, String) {
    let (role, words) = match (world.job_on(&item.id), item.status()) {
        (Some(followed), _) => return (Role::Accent, format!("» {}", followed.timeline.brief())),
        (_, Status::Installed) if item.has_update => (Role::Warning, "↑ update"),
        (_, Status::Installed) => (Role::Success, "✓ installed"),
        (_, Status::Available) => (Role::Muted, "available"),
        (_, Status::Unavailable(_)) if matches!(item.recipe, RecipeState::OtherPlatform(_)) => {
            (Role::Muted, "- no Linux")
        }
        (_, Status::Unavailable(_)) => (Role::Muted, "- no recipe"),
        (_, Status::Broken(_)) => (Role::Error, "! broken"),
    };
    (role, words.into())
}

impl Library {
    /// The tab, its items, and the count on every tab.
    fn shown<'a>(&mut self, world: &'a World) -> (usize, Vec<&'a Item>, [usize; Kind::ALL.len()]) {
        let mut items = matching(world, &world.query);
        let counts = Kind::ALL.map(|kind| items.iter().filter(|item| item.id.kind == kind).count());
        if self.query != world.query {
            self.query.clone_from(&world.query);
            if !self.query.is_empty() {
                (self.anchor, self.focus) = (None, Default::default());
                self.tab = self.tab.filter(|tab| counts[*tab] > 0);
            }
        }
        let tab = self
            .tab
            .or(counts.iter().position(|count| *count > 0))
            .unwrap_or(0);
        items.retain(|item| item.id.kind == Kind::ALL[tab]);
        let anchored = items
            .iter()
            .position(|item| Some(&item.id) == self.anchor.as_ref());
        self.focus[tab].index = anchored
            .unwrap_or(self.focus[tab].index)
            .min(items.len().saturating_sub(1));
        (tab, items, counts)
    }

    fn view_tabs(canvas: &mut Canvas, world: &World, tab: usize, counts: [usize; 4]) {
        let mut rest = canvas.head;
        let is_narrow = rest.width < 50;
        for (index, name) in Kind::ALL
            .map(|kind| world.disk.catalog.profile(kind).title)
            .iter()
            .enumerate()
            .filter(|(index, _)| !is_narrow || *index == tab)
        {
            let (label, style) = match index == tab {
                true => (
                    format!("[{name} {}] ", counts[index]),
                    canvas
                        .theme
                        .style(Role::Accent)
                        .add_modifier(Modifier::BOLD),
                ),
                false => (
                    format!(" {name} {}  ", counts[index]),
                    canvas.theme.style(Role::Muted),
                ),
            };
            canvas.on_click(split_left(rest, width(&label)).0, Action::Tab(index));
            rest = canvas.put(rest, style, &label);
        }
        let running: Vec<_> = world.running().collect();
        let jobs = running.first().map(|first| {
            format!(
                "{} {}",
                text::count(running.len(), "job"),
                first.timeline.brief()
            )
        });
        let free = world
            .disk
            .overview
            .free_bytes
            .map(|free| format!("{} free", text::bytes(free)));
        let asides = [
            text::join(jobs.iter().chain(&free), "   "),
            jobs.unwrap_or_default(),
        ];
        if let Some(aside) = asides.iter().find(|aside| width(aside) <= rest.width) {
            canvas.put_right(rest, canvas.theme.style(Role::Muted), aside);
        }
    }

    fn view_preview(canvas: &mut Canvas, area: Rect, Preview { detail_rows, cover }: &Preview) {
        let cover = cover.as_ref().filter(|_| canvas.theme.shows_pictures());
        let beside = cover
            .filter(|_| area.width >= 56)
            .map(|cover| cover.fit(24, area.height));
        let (words, right) = split_left(area, area.width - beside.map_or(0, |size| size.0 + 2));

        // A long description gives way to the facts; Details has all of it.
        let overview = detail_rows.iter().filter(|fact| !fact.fine_print);
        let blocks = lay_out(overview.clone(), words.width);
        let labelled: usize = overview
            .clone()
            .zip(&blocks)
            .filter(|(fact, _)| !fact.label.is_empty())
            .map(|it| it.1.len())
            .sum();
        let mut rows = Vec::new();
        for (fact, mut block) in overview.zip(blocks) {
            if fact.label.is_empty() {
                let room = usize::from(words.height)
                    .saturating_sub(labelled + rows.len() + 1)
                    .max(3);
                if block.len() > room {
                    block.truncate(room);
                    block[room - 1].text.push_str(" …");
                }
                block.push(Wrapped::default());
            }
            rows.extend(block);
        }
        canvas.rows(words, &rows);

        let place = |canvas: &mut Canvas, cover: &Picture, within: Rect| {
            let (columns, rows) = cover.fit(within.width, within.height);
            let x = within.x + (within.width - columns.min(within.width)) / 2;
            canvas.picture(
                Rect {
                    x,
                    y: within.y,
                    width: columns,
                    height: rows,
                },
                cover,
            );
        };
        let below = split_top(words, (rows.len() + 1).try_into().unwrap_or(u16::MAX)).1;
        match cover {
            Some(cover) if beside.is_some() => place(canvas, cover, split_left(right, 2).1),
            Some(cover) if below.height >= 6 => place(canvas, cover, below),
            _ => {}
        }
    }

    fn emptiness(world: &World) -> &'static str {
        match () {
            () if !world.is_scanned => "Reading the libraries…",
            () if world.is_narrowed() => "Nothing matches. Esc shows everything again.",
            () => "Nothing here yet. Press Esc and choose Libraries to add one.",
        }
    }

    fn advice(world: &World, item: Option<&Item>) -> String {
        if let count @ 1.. = world.warnings().count() {
            return format!(
                "! {}: press Esc and choose Warnings.",
                text::count(count, "warning")
            );
        }
        match item.map(|item| (item, item.status())) {
            Some((item, _)) if world.job_on(&item.id).is_some() => {
                "A job is working on it. Enter shows it.".into()
            }
            _ if !world.marked.is_empty() => {
                format!(
                    "{} marked. Enter offers to install them.",
                    world.marked.len()
                )
            }
            Some((item, Status::Installed)) if item.has_update => "An update is available.".into(),
            Some((item, Status::Installed)) if item.can_launch() => "Ready to play.".into(),
            Some((_, Status::Installed)) => {
                "Installed. Enter lists what can be done with it.".into()
            }
            Some((_, Status::Available)) => "Enter to install.".into(),
            Some((_, Status::Broken(_))) => "Its recipe has a mistake, which Details names.".into(),
            Some((_, status)) => status.reason().unwrap_or_default().into(),
            None => String::new(),
        }
    }
}

impl Screen for Library {
    fn keys(&self, world: &World) -> Vec<Binding> {
        let item = self
            .focused
            .as_ref()
            .and_then(|id| world.disk.catalog.get(id).ok());
        let own = keys::LIBRARY.iter().map(|binding| match binding.action {
            Action::Back if world.is_narrowed() => keys::SHOW_ALL,
            Action::Confirm | Action::Install if item.is_none() => Binding {
                label: "",
                ..*binding
            },
            // These still work, and say why not; the footer keeps its room for what can be done.
            Action::Play if !item.is_some_and(Item::can_launch) => Binding {
                label: "",
                ..*binding
            },
            Action::Uninstall if item.is_none_or(|it| it.install.is_none()) => Binding {
                label: "",
                ..*binding
            },
            Action::Install if item.is_some_and(|it| it.install.is_some()) => Binding {
                label: "Update",
                ..*binding
            },
            _ => *binding,
        });
        keys::vertical("Move")
            .into_iter()
            .chain(keys::horizontal("Tab"))
            .chain(own)
            .collect()
    }

    fn update(&mut self, action: Action, world: &World) -> Effect {
        let (tab, items, _) = self.shown(world);
        let action = self.focus[tab].navigate(action, items.len());
        let item = items.get(self.focus[tab].index);
        self.anchor = item.map(|item| item.id.clone());
        match (action, item) {
            (Action::Left, _) => self.tab = Some((tab + Kind::ALL.len() - 1) % Kind::ALL.len()),
            (Action::Right, _) => self.tab = Some((tab + 1) % Kind::ALL.len()),
            (Action::Tab(index), _) => self.tab = Some(index),
            (Action::Back, _) if world.is_narrowed() => {
                return Effect::from(Change::Query(String::new())).then(Change::Filter(None));
            }
            (Action::Confirm, None) if !world.is_scanned => {}
            (Action::Back, _) | (Action::Confirm, None) => return Effect::push(main_menu::menu()),
            (Action::Search, _) => return main_menu::search(world),
            (Action::Confirm, Some(item)) => return Effect::push(actions::menu(item)),
            (Action::Install, Some(item)) => return actions::install(item, world).choose(),
            (Action::Play, Some(item)) => return actions::play(item, None).choose(),
            (Action::Uninstall, Some(item)) => return actions::uninstall(item, world).choose(),
            (Action::Mark, Some(item)) => return actions::mark(item, world).choose(),
            _ => {}
        }
        Effect::None
    }

    fn needs(&mut self, world: &World) -> Effect {
        let (tab, items, _) = self.shown(world);
        let is_busy = world.previews.values().any(Option::is_none);
        let Some(item) = items
            .get(self.focus[tab].index)
            .filter(|item| !is_busy && !world.previews.contains_key(&item.id))
        else {
            return Effect::None;
        };
        let item = (*item).clone();
        let asked = Change::Preview(world.disk.catalog.clone(), item.id.clone(), None);
        Effect::from(asked).then(RuntimeRequest::Background(Box::new(
            move |tools, reporter| {
                let details = tools.engine.details(&tools.catalog, &item, reporter);
                let detail_rows = details.map_or_else(
                    |error| DetailRows::from_error(&error),
                    |details| details.rows,
                );
                let cover = tools
                    .engine
                    .preview_picture(&tools.catalog, &item)
                    .and_then(Picture::decode);
                Ok(Change::Preview(
                    tools.catalog.clone(),
                    item.id,
                    Some(Preview { detail_rows, cover }),
                )
                .into())
            },
        )))
    }

    fn view(&mut self, canvas: &mut Canvas, world: &World) {
        let (tab, items, counts) = self.shown(world);
        self.focused = items.get(self.focus[tab].index).map(|item| item.id.clone());
        Self::view_tabs(canvas, world, tab, counts);
        let has_two_panes = canvas.body.width >= TWO_PANES_FROM && !items.is_empty();
        let (left, right) = split_left(
            canvas.body,
            if has_two_panes {
                (canvas.body.width * 2 / 5).clamp(40, 60)
            } else {
                u16::MAX
            },
        );

        let query = (!world.query.is_empty()).then(|| format!("\"{}\"", world.query));
        let filter = world.filter.map(|filter| filter.name().to_owned());
        let place = world
            .config
            .engine
            .chosen_place(&world.disk.catalog, Kind::ALL[tab]);
        let name = place.map_or(
            world.disk.catalog.profile(Kind::ALL[tab]).title.to_owned(),
            |place| {
                format!(
                    "{} in {place}",
                    world.disk.catalog.profile(Kind::ALL[tab]).title
                )
            },
        );
        let heading = text::join([name].into_iter().chain(query).chain(filter), ", ");
        if items.is_empty() {
            canvas.detail_rows(
                left,
                &heading,
                &DetailRows::paragraph(Self::emptiness(world)),
                &mut Scroll::default(),
            );
            return canvas.status(world.status.as_ref(), &Self::advice(world, None));
        }
        let inside = canvas.panel(left, &heading);
        canvas.list(inside, &mut self.focus[tab], items.len(), |index| {
            let (item, mark) = (
                items[index],
                if world.marked.contains(&items[index].id) {
                    "[x] "
                } else {
                    ""
                },
            );
            Row {
                note: badge(item, world),
                ..Row::new(format!("{mark}{}", item.name))
            }
        });
        canvas.panel_note(
            left,
            &format!("{}/{}", self.focus[tab].index + 1, items.len()),
        );

        let item = items[self.focus[tab].index];
        if has_two_panes {
            let inside = padded(canvas.panel(right, &item.name));
            if let Some(Some(preview)) = world.previews.get(&item.id) {
                Self::view_preview(canvas, inside, preview);
            }
        }
        canvas.status(world.status.as_ref(), &Self::advice(world, Some(item)));
    }
}
