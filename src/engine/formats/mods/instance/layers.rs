//! Where several mods ship one path, their copies form a stack, and the top one is installed.
//!
//! A mod's copy lies above that of a mod that it depends on. Different copies from unrelated mods
//! are refused unless the user forces the change.

use std::collections::{BTreeMap, BTreeSet};

use super::{installed_mod::Mod, managed_files::DesiredFile, record::Instance};
use crate::engine::{
    error::{Error, Result},
    fs::{hash::Sha256, path::RelPath},
};

/// A layer is what one mod ships at one path.
#[derive(Clone, Copy)]
struct Layer<'a> {
    owner: &'a Mod,
    sha256: Sha256,
    executable: bool,
}

/// No path is without a layer, and a path's layers are in the order of their mods.
type LayersByPath<'a> = BTreeMap<&'a RelPath, Vec<Layer<'a>>>;

impl Instance {
    /// Works out `stacks`, and returns the files that belong in the game folder. The layers that
    /// `baseline` has too keep their order, so that a clash that was forced is not refused later.
    pub fn restack(
        &mut self,
        baseline: &Self,
        force: bool,
    ) -> Result<BTreeMap<RelPath, DesiredFile>> {
        let layers_by_path = self.layers_by_path()?;
        let old_layers_by_path = baseline.layers_by_path()?;
        let mut stacks = BTreeMap::new();
        let mut desired = BTreeMap::new();
        for (&path, layers) in &layers_by_path {
            let old_layers = old_layers_by_path.get(path).map(Vec::as_slice);
            let (mut stack, new_layers): (Vec<Layer>, Vec<Layer>) = layers
                .iter()
                .partition(|layer| layer.is_among(old_layers.unwrap_or_default()));
            if let Some(old_order) = baseline.stacks.get(path) {
                stack.sort_by_key(|layer| old_order.iter().position(|id| *id == layer.owner.id));
            }
            for layer in new_layers {
                let position = self.position_in_stack(path, layer, &stack, force)?;
                stack.insert(position, layer);
            }
            check_no_parent_is_a_file(path, layers[0].owner, &layers_by_path)?;

            if stack.len() > 1 {
                let ids = stack.iter().map(|layer| layer.owner.id.clone()).collect();
                stacks.insert(path.clone(), ids);
            }
            if let Some(top) = stack.last() {
                desired.insert(path.clone(), top.to_desired_file());
            }
        }
        self.stacks = stacks;
        Ok(desired)
    }

    /// Returns each path's layers. If a mod ships a path twice, only its last copy counts.
    fn layers_by_path(&self) -> Result<LayersByPath<'_>> {
        let mut layers_by_path = LayersByPath::new();
        for owner in &self.mods {
            for file in &owner.files {
                let layers = layers_by_path.entry(&file.path).or_default();
                layers.retain(|layer| layer.owner.id != owner.id);
                layers.push(Layer {
                    owner,
                    sha256: file.content.hash()?,
                    executable: file.executable,
                });
            }
        }
        Ok(layers_by_path)
    }

    /// Returns where `layer` goes in `stack`: on top, but below every different copy whose mod
    /// depends on its mod and not the other way round.
    fn position_in_stack(
        &self,
        path: &RelPath,
        layer: Layer,
        stack: &[Layer],
        force: bool,
    ) -> Result<usize> {
        let mut position = stack.len();
        for (index, other) in stack.iter().enumerate().rev() {
            if other.sha256 == layer.sha256 || self.depends_on(layer.owner, other.owner) {
                continue;
            }
            if self.depends_on(other.owner, layer.owner) {
                position = index;
            } else if !force {
                let how = "with different contents";
                return Err(clash_error(path, layer.owner, other.owner, how));
            }
        }
        Ok(position)
    }

    /// Returns whether `dependent` needs `dependency`, directly or through other mods.
    fn depends_on(&self, dependent: &Mod, dependency: &Mod) -> bool {
        let mut pending = vec![dependent];
        let mut needed = BTreeSet::new();
        while let Some(current) = pending.pop() {
            for id in current.dependencies() {
                if needed.insert(id)
                    && let Some(installed) = self.find_mod(id)
                {
                    pending.push(installed);
                }
            }
        }
        needed.contains(dependency.id.as_str())
    }
}

impl Layer<'_> {
    /// Returns whether one of `layers` has the same mod and the same content.
    fn is_among(&self, layers: &[Layer]) -> bool {
        layers
            .iter()
            .any(|other| other.owner.id == self.owner.id && other.sha256 == self.sha256)
    }

    fn to_desired_file(self) -> DesiredFile {
        DesiredFile {
            owner: self.owner.id.clone(),
            sha256: self.sha256,
            executable: self.executable,
        }
    }
}

/// Fails if some mod ships a file where `owner` needs a folder for `path`.
fn check_no_parent_is_a_file(
    path: &RelPath,
    owner: &Mod,
    layers_by_path: &LayersByPath,
) -> Result<()> {
    for folder in path.parent().ancestors() {
        if let Some(layers) = layers_by_path.get(&folder) {
            let how = "as a folder and as a file";
            return Err(clash_error(&folder, owner, layers[0].owner, how));
        }
    }
    Ok(())
}

fn clash_error(path: &RelPath, newcomer: &Mod, owner: &Mod, how: &str) -> Error {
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
