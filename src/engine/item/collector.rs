//! Gathering one format's items, first from the libraries and then from the data folder.

use std::collections::BTreeMap;

use super::definition::{Item, RecipeState};
use crate::engine::{
    context::Context,
    id::ItemId,
    recipe::folder::{self, RecipeFolder},
};

pub struct ItemCollector<'a> {
    context: Context<'a>,
    library_names: Vec<String>,
    items: BTreeMap<ItemId, Item>,
}

impl<'a> ItemCollector<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let libraries = &context.setup.libraries;
        Self {
            context,
            library_names: libraries.iter().map(|library| library.name()).collect(),
            items: BTreeMap::new(),
        }
    }

    /// Adds an item from the library that has the place `order` among those in use.
    pub fn add(&mut self, mut item: Item, order: usize) {
        item.library = self.library_names.get(order).cloned();
        self.items.insert(item.id.clone(), item);
    }

    /// Adds the item of `folder`, and returns true. If an earlier one has its id, it only warns.
    pub fn add_first(&mut self, item: Item, folder: &RecipeFolder) -> bool {
        if self.items.contains_key(&item.id) {
            let unused = folder.library.host_path(&folder.path);
            self.context
                .reporter
                .warn(folder::shadowed_warning(&item.id.id, &unused));
            return false;
        }
        self.add(item, folder.order);
        true
    }

    /// Returns the item that a record in the data folder names, and adds it if no library has it.
    pub fn recorded(&mut self, id: &ItemId, name: &str) -> &mut Item {
        self.items.entry(id.clone()).or_insert_with(|| {
            Item::new(
                id.clone(),
                name,
                RecipeState::Absent("no library has it any more"),
            )
        })
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Item> {
        self.items.values_mut()
    }

    pub fn finish(self) -> Vec<Item> {
        self.items.into_values().collect()
    }
}
