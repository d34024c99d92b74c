//! Jar mods and libraries may ask to come before or after others. This sort grants those wishes,
//! and otherwise keeps the order that they had.

use crate::engine::{error::Error, text};

/// Keeps the order of `items`, but puts before each one whatever must precede it. `precedes` is
/// given two indexes of `items`. The error lists the members of a cycle.
pub fn topological_sort<T: Copy>(
    items: &[T],
    precedes: impl Fn(usize, usize) -> bool,
) -> Result<Vec<T>, Vec<T>> {
    let mut sorted = Vec::new();
    let mut is_sorted = vec![false; items.len()];
    for start in 0..items.len() {
        if is_sorted[start] {
            continue;
        }
        // Each item on the stack waits for the one above it.
        let mut stack = vec![start];
        while let Some(&current) = stack.last() {
            let predecessor = (0..items.len())
                .find(|&other| !is_sorted[other] && other != current && precedes(other, current));
            let Some(predecessor) = predecessor else {
                is_sorted[current] = true;
                sorted.push(items[current]);
                stack.pop();
                continue;
            };
            if let Some(cycle_start) = stack.iter().position(|&index| index == predecessor) {
                let cycle = &stack[cycle_start..];
                return Err(cycle.iter().map(|&index| items[index]).collect());
            }
            stack.push(predecessor);
        }
    }
    Ok(sorted)
}

/// Returns the error for a cycle among the `things`, such as "libraries", that have these labels.
pub fn cycle_error(things: &str, labels: impl Iterator<Item = String>) -> Error {
    Error::failed(format!("the {things} cannot be put in order"))
        .why(format!(
            "these each want to come before another, in a cycle: {}",
            text::join(labels, ", ")
        ))
        .remedy("leave one of them out")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sorts `items`, where the first index of each edge must precede the second.
    fn sort_by_edges(items: &[char], edges: &[(usize, usize)]) -> Result<Vec<char>, Vec<char>> {
        topological_sort(items, |first, second| edges.contains(&(first, second)))
    }

    #[test]
    fn an_entry_lands_just_before_the_one_it_must_precede() {
        let sorted = sort_by_edges(&['a', 'b', 'c', 'x'], &[(3, 1)]);

        assert_eq!(sorted, Ok(vec!['a', 'x', 'b', 'c']));
    }

    #[test]
    fn a_cycle_names_its_members_only() {
        let sorted = sort_by_edges(&['a', 'b', 'c'], &[(1, 0), (2, 1), (1, 2)]);

        assert_eq!(sorted, Err(vec!['b', 'c']));
    }
}
