//! Each mod's `setMainClass` replaces one main class by another, so together they must form a
//! chain that starts at the game's own main class.

use std::collections::HashSet;

use super::{
    installed_mod::{MainClassChange, Mod},
    record::Instance,
};
use crate::engine::{
    error::{Error, Result},
    text,
};

/// The search gives up at this many partial chains. Real chains have two or three links, so this
/// only stops a hostile one.
const MAX_PARTIAL_CHAINS: usize = 100_000;

/// A link is one `setMainClass` of one mod.
struct Link<'a> {
    owner: &'a Mod,
    change: &'a MainClassChange,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct PartialChain<'a> {
    last_class: &'a str,
    /// This says, for each link, whether the chain has it.
    used: Vec<bool>,
}

impl Instance {
    /// Returns the class at the end of a chain that uses every mod's `setMainClass` once.
    pub fn main_class(&self) -> Result<&str> {
        let game_class = self.vanilla.main_class.as_deref().unwrap_or_default();
        let mut links = Vec::new();
        for owner in &self.mods {
            for change in &owner.main_classes {
                links.push(Link { owner, change });
            }
        }
        find_chain_end(game_class, &links).ok_or_else(|| broken_chain_error(game_class, &links))
    }
}

impl Link<'_> {
    fn can_replace(&self, class: &str, game_class: &str) -> bool {
        match &self.change.from {
            Some(classes) => classes.iter().any(|from| from == class),
            None => class == game_class,
        }
    }

    fn describe(&self, game_class: &str) -> String {
        let from = match &self.change.from {
            Some(classes) => classes.join(" or "),
            None => game_class.to_owned(),
        };
        format!(
            "{} turns {from} into {}",
            self.owner.label(),
            self.change.to
        )
    }
}

/// Searches depth first for a chain of all the links, and returns its last class.
fn find_chain_end<'a>(game_class: &'a str, links: &[Link<'a>]) -> Option<&'a str> {
    let mut pending = vec![PartialChain {
        last_class: game_class,
        used: vec![false; links.len()],
    }];
    let mut seen = HashSet::new();
    while seen.len() < MAX_PARTIAL_CHAINS {
        let chain = pending.pop()?;
        if !chain.used.contains(&false) {
            return Some(chain.last_class);
        }
        // The links are pushed in reverse, so that the earliest one is tried first.
        for (index, link) in links.iter().enumerate().rev() {
            if chain.used[index] || !link.can_replace(chain.last_class, game_class) {
                continue;
            }
            let mut longer = chain.clone();
            longer.last_class = &link.change.to;
            longer.used[index] = true;
            if seen.insert(longer.clone()) {
                pending.push(longer);
            }
        }
    }
    None
}

fn broken_chain_error(game_class: &str, links: &[Link]) -> Error {
    let descriptions = links.iter().map(|link| link.describe(game_class));
    Error::failed("the mods' main classes do not form a chain")
        .why(format!(
            "the game starts at {game_class}; {}",
            text::join(descriptions, "; ")
        ))
        .remedy("install the mod that fills the gap, or leave one of these out")
}
