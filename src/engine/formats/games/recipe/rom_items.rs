//! A ROM item is a library's entry for one dump. It supplies the checksums for a port that names
//! the dump only by its title.

use std::collections::HashMap;

use super::metadata::{ItemType, RomDependency, RomOption};
use crate::engine::store::rom_dump::{RomDump, RomFormat, RomRequirement};

#[derive(Default)]
pub struct RomItems {
    /// The titles are in order of first appearance.
    titles: Vec<String>,
    by_title: HashMap<String, Vec<RomItem>>,
}

pub struct RomItem {
    pub item_type: Option<ItemType>,
    pub formats: Vec<RomFormat>,
}

impl RomItems {
    pub fn add(&mut self, title: String, item: RomItem) {
        if !self.by_title.contains_key(&title) {
            self.titles.push(title.clone());
        }
        self.by_title.entry(title).or_default().push(item);
    }

    /// Returns one dump for each title, with the formats of all the items that have that title.
    pub fn dumps(&self) -> Vec<RomDump> {
        let mut dumps = Vec::new();
        for title in &self.titles {
            dumps.push(merge(title, &self.by_title[title]));
        }
        dumps
    }

    /// Returns `dependency` with each of its options looked up among the items.
    pub fn resolve(&self, dependency: &RomDependency) -> RomRequirement {
        let options = dependency.options.iter();
        RomRequirement {
            name: dependency.name.clone(),
            required: dependency.required,
            options: options.map(|option| self.resolve_option(option)).collect(),
        }
    }

    /// Gives a dump that has no checksum of its own the formats of the items with its title. If
    /// some of those have the option's item type, only they count.
    fn resolve_option(&self, option: &RomOption) -> RomDump {
        let dump = &option.dump;
        if dump.has_checksum() {
            return dump.clone();
        }
        let Some(items) = self.by_title.get(&dump.title) else {
            return dump.clone();
        };
        let of_same_type: Vec<_> = items
            .iter()
            .filter(|item| item.item_type.is_some() && item.item_type == option.item_type)
            .collect();
        if of_same_type.is_empty() {
            merge(&dump.title, items)
        } else {
            merge(&dump.title, of_same_type)
        }
    }
}

fn merge<'a>(title: &str, items: impl IntoIterator<Item = &'a RomItem>) -> RomDump {
    let mut dump = RomDump::from_title(title);
    for item in items {
        dump.formats.extend_from_slice(&item.formats);
    }
    dump
}
