//! What can be asked of an item, which a front end needs to know before it makes a request.

use super::definition::Catalog;
use crate::engine::{
    formats::InstallChoices,
    item::Item,
    plan::{AnswerKey, Goal, InstallReason, Request},
};

impl Catalog {
    /// Whether an answer to `key` means anything to `item`.
    pub fn takes(&self, item: &Item, key: &AnswerKey) -> bool {
        self.format_of(item).takes(item, key)
    }

    pub fn install_choices(&self, item: &Item) -> InstallChoices {
        self.format_of(item).install_choices(item)
    }

    /// Returns the request to install `item` in the version that its recipe proposes. An installed
    /// item stays where it is.
    pub fn update_request(&self, item: &Item) -> Request {
        let reason = match item.install {
            Some(_) => InstallReason::Update,
            None => InstallReason::First,
        };
        self.install_request(item, reason)
    }

    /// Whether `item` can be installed again as the version that it has.
    pub fn can_reconfigure(&self, item: &Item) -> bool {
        self.format_of(item).offers_installed_version(item)
    }

    /// Returns the request to ask an item's questions again, for the version and platform it has.
    pub fn reconfigure_request(&self, item: &Item) -> Request {
        self.install_request(item, InstallReason::Reconfigure)
    }

    fn install_request(&self, item: &Item, reason: InstallReason) -> Request {
        let mut request = Request::new(Goal::install(item.id.clone()));
        request.reason = reason;
        self.format_of(item).keep_answers(item, &mut request);
        request
    }

    /// Groups the items that share a target, since each group makes one request. The order stays.
    pub fn group_by_target(&self, items: impl IntoIterator<Item = Item>) -> Vec<Vec<Item>> {
        let mut groups: Vec<Vec<Item>> = Vec::new();
        for item in items {
            if groups.iter().flatten().any(|known| known.id == item.id) {
                continue;
            }
            let kind = item.id.kind;
            match groups.iter_mut().find(|group| group[0].id.kind == kind) {
                Some(group) if self.profile(kind).installs_together => group.push(item),
                _ => groups.push(vec![item]),
            }
        }
        groups
    }
}
