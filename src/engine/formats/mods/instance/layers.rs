//! Whose copy lies on top where several mods ship one path.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    footprint::Wanted,
    record::{Instance, Mod},
};
use crate::engine::{
    error::{Error, Result},
    fs::{hash::Sha256, path::RelPath},
};

/// A mod, what it ships at one path, and whether that is a program.
type Layer<'a> = (&'a Mod, Sha256, bool);

impl Instance {
    /// Each path's owners, with the last that a mod ships there.
    fn owners(&self) -> Result<BTreeMap<&RelPath, Vec<Layer<'_>>>> {
        let mut owners: BTreeMap<_, Vec<Layer>> = BTreeMap::new();
        for (owner, file) in self
            .mods
            .iter()
            .flat_map(|owner| owner.files.iter().map(move |file| (owner, file)))
        {
            let layers = owners.entry(&file.path).or_default();
            layers.retain(|layer| layer.0.id != owner.id);
            layers.push((owner, file.content.hash()?, file.executable));
        }
        Ok(owners)
    }

    fn depends(&self, dependent: &Mod, on: &Mod) -> bool {
        let (mut pending, mut seen) = (vec![dependent], BTreeSet::new());
        while let Some(next) = pending.pop() {
            pending.extend(
                next.dependencies()
                    .filter(|id| seen.insert(*id))
                    .filter_map(|id| self.get(id)),
            );
        }
        seen.contains(on.id.as_str())
    }

    /// Works out `stacks`, and returns what belongs in the game folder. What was settled in `before`
    /// stays as it was, so that an override is not tripped over later.
    pub(super) fn stack(
        &mut self,
        before: &Self,
        force: bool,
    ) -> Result<BTreeMap<RelPath, Wanted>> {
        let (owners, earlier) = (self.owners()?, before.owners()?);
        let (mut stacks, mut wanted) = (BTreeMap::new(), BTreeMap::new());
        for (&path, layers) in &owners {
            let is_settled = |layer: &&Layer| {
                earlier.get(path).is_some_and(|old| {
                    old.iter()
                        .any(|old| old.0.id == layer.0.id && old.1 == layer.1)
                })
            };
            let (mut stack, arriving): (Vec<&Layer>, Vec<&Layer>) =
                layers.iter().partition(is_settled);
            stack.sort_by_key(|layer| {
                before
                    .stacks
                    .get(path)
                    .and_then(|ids| ids.iter().position(|id| *id == layer.0.id))
            });
            for layer in arriving {
                let mut place = stack.len();
                for (index, other) in stack
                    .iter()
                    .enumerate()
                    .rev()
                    .filter(|(_, other)| other.1 != layer.1)
                {
                    match (
                        self.depends(layer.0, other.0),
                        self.depends(other.0, layer.0),
                    ) {
                        (false, true) => place = index,
                        (false, false) if !force => {
                            return Err(clash(path, layer.0, other.0, "with different contents"));
                        }
                        _ => {}
                    }
                }
                stack.insert(place, layer);
            }
            let mut folders = path.parent().ancestors();
            if let Some((folder, file)) = folders.find_map(|folder| owners.get_key_value(&folder)) {
                return Err(clash(
                    folder,
                    layers[0].0,
                    file[0].0,
                    "as a folder and as a file",
                ));
            }
            stacks.extend((stack.len() > 1).then(|| {
                (
                    path.clone(),
                    stack.iter().map(|layer| layer.0.id.clone()).collect(),
                )
            }));
            wanted.extend(stack.last().map(|top| {
                (
                    path.clone(),
                    Wanted {
                        owner: top.0.id.clone(),
                        sha256: top.1,
                        executable: top.2,
                    },
                )
            }));
        }
        self.stacks = stacks;
        Ok(wanted)
    }
}

fn clash(path: &RelPath, newcomer: &Mod, owner: &Mod, how: &str) -> Error {
    Error::failed(format!("two mods want {path}"))
        .why(format!(
            "{} and {} both ship it, {how}",
            owner.label(),
            newcomer.label()
        ))
        .remedy(format!(
            "uninstall {}, or add `--force` to lay the new file on top",
            owner.name
        ))
}
