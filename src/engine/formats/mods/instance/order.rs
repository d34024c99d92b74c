//! Mods can work together only if their jar mods, libraries and main classes can be put in order.
//!
//! This file makes that check, and orders the jar mods.

use super::{
    installed_mod::{JarMod, Mod},
    record::Instance,
    sort::{cycle_error, topological_sort},
};
use crate::engine::error::{Error, Result};

/// This is a jar mod together with the mod that ships it.
#[derive(Clone, Copy)]
pub struct AppliedJarMod<'a> {
    pub owner: &'a Mod,
    pub jar_mod: &'a JarMod,
}

impl AppliedJarMod<'_> {
    fn must_precede(self, other: Self) -> bool {
        self.owner.id != other.owner.id
            && (self.jar_mod.before.contains(&other.owner.id)
                || other.jar_mod.after.contains(&self.owner.id))
    }
}

impl Instance {
    /// Fails if the mods cannot work together.
    pub fn check_order(&self) -> Result<()> {
        self.jar_mods()?;
        self.classpath()?;
        self.main_class()?;
        Ok(())
    }

    /// Returns the jar mods in the order in which they are applied, so a later one wins.
    pub fn jar_mods(&self) -> Result<Vec<AppliedJarMod<'_>>> {
        let mut jar_mods = Vec::new();
        for owner in &self.mods {
            for jar_mod in &owner.jar_mods {
                jar_mods.push(AppliedJarMod { owner, jar_mod });
            }
        }
        if self.vanilla.is_bundle
            && let Some(first) = jar_mods.first()
        {
            return Err(self.bundled_jar_error(first.owner));
        }
        let sorted = topological_sort(&jar_mods, |first, second| {
            jar_mods[first].must_precede(jar_mods[second])
        });
        sorted.map_err(|cycle| {
            cycle_error("jar mods", cycle.iter().map(|member| member.owner.label()))
        })
    }

    fn bundled_jar_error(&self, owner: &Mod) -> Error {
        let what = format!("{} cannot be installed in {}", owner.label(), self.name);
        Error::failed(what)
            .why(
                "it is a jar mod, and this server's jar is a bundle with the game nested inside, \
                 out of its reach",
            )
            .remedy("use a version of the mod for a loader")
    }
}
