//! Finding the one item that an id or a typed name means.

use super::definition::Catalog;
use crate::engine::{
    error::{Error, Result},
    id::{ItemId, Kind},
    item::{Item, RecipeState},
    text,
};

impl Catalog {
    pub fn get(&self, id: &ItemId) -> Result<&Item> {
        self.items
            .iter()
            .find(|item| item.id == *id)
            .ok_or_else(|| self.unknown(&id.id))
    }

    /// Returns the item that a user means by an id, by `KIND:ID`, or by a name that only one has.
    pub fn find(&self, typed: &str) -> Result<&Item> {
        let (kind, wanted) = split_kind(typed);
        let candidates = self
            .items
            .iter()
            .filter(|item| kind.is_none_or(|kind| item.id.kind == kind));
        let mut found: Vec<_> = candidates
            .clone()
            .filter(|item| item.id.id == wanted)
            .collect();
        if found.is_empty() {
            let wanted = wanted.to_lowercase();
            found = candidates
                .filter(|item| {
                    item.name.to_lowercase() == wanted || item.id.id.to_lowercase() == wanted
                })
                .collect();
        }
        match found[..] {
            [] => Err(self.unknown(typed)),
            [item] => Ok(item),
            _ => {
                let ids = found.iter().map(|item| text::quote(&item.id.to_string()));
                Err(
                    Error::invalid(format!("`{typed}` could mean several items"))
                        .remedy(format!("use one of: {}", text::join(ids, ", "))),
                )
            }
        }
    }

    /// Does as [`Self::find`] does, and also finds an item that its format can fetch.
    pub fn find_anywhere(&self, typed: &str) -> Result<Item> {
        self.find(typed).cloned().or_else(|error| {
            Kind::ALL
                .into_iter()
                .find_map(|kind| self.fetchable(&ItemId::from_typed(kind, typed)))
                .ok_or(error)
        })
    }

    /// Does as [`Self::get`] does, and also finds an item that its format can fetch.
    pub(in crate::engine) fn get_anywhere(&self, id: &ItemId) -> Result<Item> {
        self.get(id)
            .cloned()
            .or_else(|error| self.fetchable(id).ok_or(error))
    }

    fn fetchable(&self, id: &ItemId) -> Option<Item> {
        let can_fetch = self.formats.get(id.kind).can_fetch(&id.id);
        can_fetch.then(|| Item::new(id.clone(), &id.id, RecipeState::Ready))
    }

    fn unknown(&self, typed: &str) -> Error {
        let remedy = match self.nearest_name(typed) {
            Some(name) => format!("did you mean `{name}`?"),
            None if self.library_roots.is_empty() => {
                "add a library with `forge-tui library add`, or try `--demo`".into()
            }
            None => "`forge-tui list` shows what there is".into(),
        };
        Error::invalid(format!("there is no item `{typed}`")).remedy(remedy)
    }

    fn nearest_name(&self, typed: &str) -> Option<&str> {
        let names = self
            .items
            .iter()
            .flat_map(|item| [item.name.as_str(), item.id.id.as_str()]);
        text::nearest(typed, names).or_else(|| Some(&self.search(typed).first()?.name))
    }
}

/// Splits `KIND:ID`. Any other text is returned whole.
fn split_kind(typed: &str) -> (Option<Kind>, &str) {
    if let Some((prefix, rest)) = typed.split_once(':') {
        for kind in Kind::ALL {
            if kind.name().eq_ignore_ascii_case(prefix) {
                return (Some(kind), rest);
            }
        }
    }
    (None, typed)
}
