//! What follows from all the mods together: the order of jar mods, the classpath, the main class.

use std::collections::HashSet;

use super::{
    maven::LibraryName,
    record::{Instance, JarMod, Library, MainClass, Mod},
};
use crate::engine::{
    error::{Error, Result},
    text,
};

/// Real chains have two or three links; this only stops a hostile one.
const MAX_CHAIN_STATES: usize = 100_000;

/// One jar of the classpath.
#[derive(Clone, Copy)]
pub enum Jar<'a> {
    /// With its place in the version file.
    Mojang(usize, &'a LibraryName),
    Ours(&'a Mod, &'a Library),
}

impl<'a> Jar<'a> {
    pub fn name(self) -> &'a LibraryName {
        match self {
            Self::Mojang(_, name) => name,
            Self::Ours(_, library) => &library.name,
        }
    }

    fn label(self) -> String {
        match self {
            Self::Mojang(_, name) => name.to_string(),
            Self::Ours(owner, library) => format!("{} of {}", library.name, owner.label()),
        }
    }
}

/// Keeps the order of `items`, but puts before each whatever must precede it. The error is a cycle.
fn sort<T: Copy>(items: &[T], precedes: impl Fn(usize, usize) -> bool) -> Result<Vec<T>, Vec<T>> {
    let (mut sorted, mut is_placed) = (Vec::new(), vec![false; items.len()]);
    for start in 0..items.len() {
        let mut path = Vec::from_iter((!is_placed[start]).then_some(start));
        while let Some(&current) = path.last() {
            match (0..items.len())
                .find(|other| !is_placed[*other] && *other != current && precedes(*other, current))
            {
                Some(other) if path.contains(&other) => {
                    return Err(path
                        .iter()
                        .skip_while(|index| **index != other)
                        .map(|index| items[*index])
                        .collect());
                }
                Some(other) => path.push(other),
                None => {
                    is_placed[current] = true;
                    sorted.push(items[current]);
                    path.pop();
                }
            }
        }
    }
    Ok(sorted)
}

fn cycle(what: &str, members: impl Iterator<Item = String>) -> Error {
    Error::failed(format!("the {what} cannot be put in order"))
        .why(format!(
            "these each want to come before another, in a cycle: {}",
            text::join(members, ", ")
        ))
        .remedy("leave one of them out")
}

impl Instance {
    /// Fails if the mods cannot work together.
    pub fn check_order(&self) -> Result<()> {
        self.jar_mods()
            .and(self.classpath())
            .and(self.main_class())
            .map(drop)
    }

    /// In the order applied, so later wins.
    pub fn jar_mods(&self) -> Result<Vec<(&Mod, &JarMod)>> {
        let all: Vec<_> = self
            .mods
            .iter()
            .flat_map(|owner| owner.jar_mods.iter().map(move |it| (owner, it)))
            .collect();
        if let Some((owner, _)) = all.first().filter(|_| self.vanilla.is_bundle) {
            return Err(Error::failed(format!("{} cannot be installed in {}", owner.label(), self.name))
                .why("it is a jar mod, and this server's jar is a bundle with the game nested inside, out of its reach")
                .remedy("use a version of the mod for a loader"));
        }
        let precedes = |a: usize, b: usize| {
            let ((first, one), (second, other)) = (all[a], all[b]);
            first.id != second.id
                && (one.before.contains(&second.id) || other.after.contains(&first.id))
        };
        sort(&all, precedes)
            .map_err(|members| cycle("jar mods", members.iter().map(|member| member.0.label())))
    }

    /// Earlier wins. There is one copy of each library: the highest, in the place of the first.
    pub fn classpath(&self) -> Result<Vec<Jar<'_>>> {
        let mojang = self
            .vanilla
            .libraries
            .iter()
            .enumerate()
            .filter(|(_, library)| library.on_classpath);
        let ours = self.mods.iter().flat_map(|owner| {
            owner
                .libraries
                .iter()
                .filter(|library| library.artifact.is_some())
                .map(move |library| Jar::Ours(owner, library))
        });
        // Each winner, with the wishes of every copy.
        let mut jars: Vec<(Jar, Vec<&Library>)> = Vec::new();
        for jar in mojang
            .map(|(index, library)| Jar::Mojang(index, &library.name))
            .chain(ours)
        {
            let place = jars
                .iter()
                .position(|known| known.0.name().is_same(jar.name()))
                .unwrap_or(jars.len());
            jars.extend((place == jars.len()).then_some((jar, Vec::new())));
            if jar
                .name()
                .version
                .compare(&jars[place].0.name().version)
                .is_gt()
            {
                jars[place].0 = jar;
            }
            if let Jar::Ours(_, library) = jar {
                jars[place].1.push(library);
            }
        }
        let precedes = |a: usize, b: usize| {
            let names = |patterns: &[String], other: usize| {
                patterns
                    .iter()
                    .any(|it| jars[other].0.name().is_meant_by(it))
            };
            jars[a].1.iter().any(|copy| names(&copy.before, b))
                || jars[b].1.iter().any(|copy| names(&copy.after, a))
        };
        let winners: Vec<_> = jars.iter().map(|jar| jar.0).collect();
        sort(&winners, precedes)
            .map_err(|members| cycle("libraries", members.into_iter().map(Jar::label)))
    }

    /// The end of a chain that uses every mod's `setMainClass` once.
    pub fn main_class(&self) -> Result<&str> {
        let start = self.vanilla.main_class.as_deref().unwrap_or_default();
        let links: Vec<_> = self
            .mods
            .iter()
            .flat_map(|owner| owner.main_classes.iter().map(move |it| (owner, it)))
            .collect();
        let follows = |link: &MainClass, class: &str| {
            link.from
                .as_ref()
                .map_or(class == start, |from| from.iter().any(|it| it == class))
        };
        let (mut pending, mut seen) = (vec![(start, vec![false; links.len()])], HashSet::new());
        while let Some((class, used)) = pending.pop().filter(|_| seen.len() < MAX_CHAIN_STATES) {
            if !used.contains(&false) {
                return Ok(class);
            }
            for (index, (_, link)) in links
                .iter()
                .enumerate()
                .rev()
                .filter(|(index, it)| !used[*index] && follows(it.1, class))
            {
                let mut used = used.clone();
                used[index] = true;
                pending.extend(
                    seen.insert((&link.to, used.clone()))
                        .then_some((link.to.as_str(), used)),
                );
            }
        }
        let describe = |(owner, link): &(&Mod, &MainClass)| {
            format!(
                "{} turns {} into {}",
                owner.label(),
                link.from
                    .as_ref()
                    .map_or(start.into(), |from| from.join(" or ")),
                link.to
            )
        };
        Err(Error::failed("the mods' main classes do not form a chain")
            .why(format!(
                "the game starts at {start}; {}",
                text::join(links.iter().map(describe), "; ")
            ))
            .remedy("install the mod that fills the gap, or leave one of these out"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_lands_just_before_the_one_it_must_precede() {
        assert_eq!(
            sort(&['a', 'b', 'c', 'x'], |first, second| (first, second)
                == (3, 1)),
            Ok(vec!['a', 'x', 'b', 'c'])
        );
    }

    #[test]
    fn a_cycle_names_its_members_only() {
        let edges = [(1, 0), (2, 1), (1, 2)];
        assert_eq!(
            sort(&['a', 'b', 'c'], |first, second| edges
                .contains(&(first, second))),
            Err(vec!['b', 'c'])
        );
    }
}
