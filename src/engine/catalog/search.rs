//! Searching the catalogue by name and keywords.

use super::definition::Catalog;
use crate::engine::{item::Item, text};

/// How well an item matches a search. The best comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    NameStart,
    WordsInName,
    WordsInKeywords,
    /// The name has the query's letters in order, with others between them.
    ScatteredLetters,
}

impl Catalog {
    /// Returns the items that match `query`, with the best first.
    pub fn search(&self, query: &str) -> Vec<&Item> {
        let query = query.trim().to_lowercase();
        let mut matches = Vec::new();
        for item in &self.items {
            if let Some(rank) = self.rank(item, &query) {
                matches.push((rank, item));
            }
        }
        matches.sort_by_key(|(rank, _)| *rank);
        // Scattered letters are only worth showing when nothing better was found.
        if matches
            .iter()
            .any(|(rank, _)| *rank < Rank::ScatteredLetters)
        {
            matches.retain(|(rank, _)| *rank < Rank::ScatteredLetters);
        }
        matches.into_iter().map(|(_, item)| item).collect()
    }

    /// `query` must be in lower case.
    fn rank(&self, item: &Item, query: &str) -> Option<Rank> {
        let name = item.name.to_lowercase();
        if name.starts_with(query) {
            Some(Rank::NameStart)
        } else if has_words(&name, query) {
            Some(Rank::WordsInName)
        } else if has_words(&self.searchable_text(item), query) {
            Some(Rank::WordsInKeywords)
        } else if has_letters_in_order(&name, query) {
            Some(Rank::ScatteredLetters)
        } else {
            None
        }
    }

    fn searchable_text(&self, item: &Item) -> String {
        let mut parts = vec![&item.name, &item.id.id];
        parts.extend(self.format_of(item).keywords(item));
        text::join(parts, " ").to_lowercase()
    }
}

fn has_words(text: &str, query: &str) -> bool {
    query.split_whitespace().all(|word| text.contains(word))
}

fn has_letters_in_order(text: &str, query: &str) -> bool {
    let mut letters = text.chars();
    query
        .chars()
        .all(|wanted| letters.any(|letter| letter == wanted))
}
