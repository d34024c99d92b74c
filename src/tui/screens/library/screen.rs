//! The library screen keeps a focus for each tab, and handles the keys that act on an item.

use ratatui::layout::Rect;

use super::{
    preview, status,
    tabs::{self, TAB_COUNT},
};
use crate::{
    engine::{
        id::{ItemId, Kind},
        item::Item,
    },
    tui::{
        draw::{Canvas, ListRow, ListState, split_left},
        effect::{Effect, Screen},
        keys::{self, Action, Binding},
        screens::{item, launch, main_menu, search},
        state::{AppState, StateChange},
    },
};

const MIN_COLUMNS_FOR_PREVIEW: u16 = 80;

#[derive(Default)]
pub struct LibraryScreen {
    /// Until the user picks a tab, the first one that has items is shown.
    chosen_tab: Option<usize>,
    lists: [ListState; TAB_COUNT],
    /// The focus stays on this item when the list changes around it.
    anchor: Option<ItemId>,
    /// This item had the focus when the screen was last drawn.
    drawn_focus: Option<ItemId>,
    /// The focus was last placed for this search.
    last_query: String,
}

/// This is what the library shows, after the search and the filter.
struct Listing<'a> {
    tab: usize,
    items: Vec<&'a Item>,
    counts: [usize; TAB_COUNT],
}

impl LibraryScreen {
    /// Returns what is shown now, and brings the focus up to date with it.
    fn sync_listing<'a>(&mut self, state: &'a AppState) -> Listing<'a> {
        let mut items = state.matching_items(&state.query);
        let counts = Kind::ALL.map(|kind| items.iter().filter(|item| item.id.kind == kind).count());
        if self.last_query != state.query {
            self.last_query.clone_from(&state.query);
            if !state.query.is_empty() {
                self.focus_best_match(counts);
            }
        }
        let first_with_items = counts.iter().position(|count| *count > 0);
        let tab = self.chosen_tab.or(first_with_items).unwrap_or(0);
        items.retain(|item| item.id.kind == Kind::ALL[tab]);

        if let Some(anchor) = &self.anchor
            && let Some(index) = items.iter().position(|item| item.id == *anchor)
        {
            self.lists[tab].focused = index;
        }
        self.lists[tab].clamp_focus(items.len());
        Listing { tab, items, counts }
    }

    /// Moves the focus to the top of each tab, and leaves a tab in which nothing matches.
    fn focus_best_match(&mut self, counts: [usize; TAB_COUNT]) {
        self.anchor = None;
        self.lists = Default::default();
        self.chosen_tab = self.chosen_tab.filter(|tab| counts[*tab] > 0);
    }

    fn focused_item<'a>(&self, listing: &Listing<'a>) -> Option<&'a Item> {
        listing.items.get(self.lists[listing.tab].focused).copied()
    }

    fn view_list(&mut self, canvas: &mut Canvas, area: Rect, listing: &Listing, state: &AppState) {
        let list = &mut self.lists[listing.tab];
        let count = listing.items.len();
        let inside = canvas.panel(area, &heading(listing.tab, state));
        canvas.list(inside, list, count, |index| {
            item_row(listing.items[index], state)
        });
        canvas.panel_note(area, &format!("{}/{count}", list.focused + 1));
    }
}

impl Screen for LibraryScreen {
    fn keys(&self, state: &AppState) -> Vec<Binding> {
        let focused = self.drawn_focus.as_ref();
        let item = focused.and_then(|id| state.catalog().get(id).ok());
        let mut bindings = [keys::vertical("Move"), keys::horizontal("Tab")].concat();
        for binding in keys::LIBRARY {
            bindings.push(adapt_binding(*binding, item, state));
        }
        bindings
    }

    fn update(&mut self, action: Action, state: &AppState) -> Effect {
        let listing = self.sync_listing(state);
        let tab = listing.tab;
        let action = self.lists[tab].navigate(action, listing.items.len());
        let item = self.focused_item(&listing);
        self.anchor = item.map(|item| item.id.clone());
        match action {
            Action::Left => self.chosen_tab = Some((tab + TAB_COUNT - 1) % TAB_COUNT),
            Action::Right => self.chosen_tab = Some((tab + 1) % TAB_COUNT),
            Action::ShowTab(index) => self.chosen_tab = Some(index),
            _ => return effect_of(action, item, state),
        }
        Effect::None
    }

    fn poll(&mut self, state: &AppState) -> Effect {
        let listing = self.sync_listing(state);
        match self.focused_item(&listing) {
            Some(item) => preview::load_if_missing(item, state),
            None => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, state: &AppState) {
        let listing = self.sync_listing(state);
        let item = self.focused_item(&listing);
        self.drawn_focus = item.map(|item| item.id.clone());
        tabs::view(canvas, listing.tab, listing.counts, state);

        let body = canvas.body;
        match item {
            None => {
                let heading = heading(listing.tab, state);
                canvas.text_panel(body, &heading, status::empty_list_message(state));
            }
            Some(item) if body.width >= MIN_COLUMNS_FOR_PREVIEW => {
                let (left, right) = split_left(body, (body.width * 2 / 5).clamp(40, 60));
                self.view_list(canvas, left, &listing, state);
                preview::view(canvas, right, item, state);
            }
            Some(_) => self.view_list(canvas, body, &listing, state),
        }
        canvas.status(state.status.as_ref(), &status::hint(item, state));
    }
}

/// Fits a binding's label to the focused item. A key that loses its label still works, and says why
/// it cannot act, but the footer keeps its room for what can be done.
fn adapt_binding(binding: Binding, item: Option<&Item>, state: &AppState) -> Binding {
    let is_installed = item.is_some_and(|item| item.install.is_some());
    match binding.action {
        Action::Back if state.has_search_or_filter() => keys::SHOW_ALL,
        Action::Confirm | Action::Install if item.is_none() => binding.with_label(""),
        Action::Play if !item.is_some_and(Item::can_launch) => binding.with_label(""),
        Action::Uninstall if !is_installed => binding.with_label(""),
        Action::Install if is_installed => binding.with_label("Update"),
        _ => binding,
    }
}

fn effect_of(action: Action, focused: Option<&Item>, state: &AppState) -> Effect {
    match (action, focused) {
        (Action::Back, _) if state.has_search_or_filter() => {
            Effect::from(StateChange::Query(String::new())).then(StateChange::Filter(None))
        }
        (Action::Back, _) => Effect::push(main_menu::menu()),
        (Action::Confirm, None) if state.is_scanned => Effect::push(main_menu::menu()),
        (Action::Search, _) => search::open_search(state),
        (Action::Confirm, Some(focused)) => Effect::push(item::actions_menu(focused)),
        (Action::Install, Some(focused)) => item::install_entry(focused, state).activate(),
        (Action::Play, Some(focused)) => launch::play_entry(focused, None).activate(),
        (Action::Uninstall, Some(focused)) => item::uninstall_entry(focused, state).activate(),
        (Action::Mark, Some(focused)) => item::mark_entry(focused, state).activate(),
        _ => Effect::None,
    }
}

/// Returns the name of the tab, with the place, the search and the filter that narrow it.
fn heading(tab: usize, state: &AppState) -> String {
    let kind = Kind::ALL[tab];
    let mut heading = state.catalog().profile(kind).title.to_owned();
    if let Some(place) = state.config.engine.chosen_place(state.catalog(), kind) {
        heading += &format!(" in {place}");
    }
    if !state.query.is_empty() {
        heading += &format!(", \"{}\"", state.query);
    }
    if let Some(filter) = state.filter {
        heading += &format!(", {}", filter.name());
    }
    heading
}

fn item_row(item: &Item, state: &AppState) -> ListRow {
    let is_marked = state.marked_items.contains(&item.id);
    let mark = if is_marked { "[x] " } else { "" };
    let badge = status::badge(item, state);
    ListRow::new(format!("{mark}{}", item.name)).with_note(badge.role, badge.text)
}
