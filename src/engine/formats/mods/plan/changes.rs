//! This module compares an instance's mods before and after a job, and puts the differences and
//! their reasons into words.

use std::collections::HashMap;

use crate::engine::formats::mods::instance::{Instance, Mod, Relation, RelationKind};

pub struct Changes<'a> {
    before: &'a Instance,
    after: &'a [Mod],
    after_by_id: HashMap<&'a str, &'a Mod>,
    /// The mods that the user has named come first, and in each group the removals come last.
    pub entries: Vec<ModChange<'a>>,
}

pub struct ModChange<'a> {
    pub id: &'a str,
    pub kind: ChangeKind<'a>,
    /// The user has named this mod, so its change needs no reason and no consent.
    pub is_named: bool,
}

#[derive(Clone, Copy)]
pub enum ChangeKind<'a> {
    Install(&'a Mod),
    /// The mod gets another version, which may be an older one.
    Update {
        old: &'a Mod,
        new: &'a Mod,
    },
    Reinstall {
        old: &'a Mod,
        new: &'a Mod,
    },
    Remove(&'a Mod),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ChangeScope {
    All,
    /// This leaves out the mods that the user has named.
    OtherMods,
}

/// A `ModRule` is a relation that the mod `owner` has to the project `other`.
pub struct ModRule<'a> {
    pub owner: &'a Mod,
    pub relation: &'a Relation,
    pub other: &'a str,
}

impl<'a> ChangeKind<'a> {
    pub fn is_removal(self) -> bool {
        matches!(self, Self::Remove(_))
    }

    fn old_mod(self) -> Option<&'a Mod> {
        match self {
            Self::Install(_) => None,
            Self::Update { old, .. } | Self::Reinstall { old, .. } | Self::Remove(old) => Some(old),
        }
    }

    fn new_mod(self) -> Option<&'a Mod> {
        match self {
            Self::Install(new) | Self::Update { new, .. } | Self::Reinstall { new, .. } => {
                Some(new)
            }
            Self::Remove(_) => None,
        }
    }

    /// Describes the change, and calls the mod what `name_of` returns for it.
    pub fn describe(self, name_of: fn(&Mod) -> String) -> String {
        match self {
            Self::Install(new) => format!("Install {} {}", name_of(new), new.version),
            Self::Update { old, new } => {
                // Modrinth's version numbers have no order.
                let is_older = new.modrinth.is_none() && new.ordered.compare(&old.ordered).is_lt();
                let verb = if is_older { "Downgrade" } else { "Update" };
                format!("{verb} {} {} to {}", name_of(new), old.version, new.version)
            }
            Self::Reinstall { new, .. } => format!("Reinstall {} {}", name_of(new), new.version),
            Self::Remove(old) => format!("Remove {} {}", name_of(old), old.version),
        }
    }
}

impl ModRule<'_> {
    /// Describes the rule, and calls the other project `other_name`.
    fn describe(&self, other_name: &str) -> String {
        let owner = &self.owner.name;
        let versions = &self.relation.versions;
        match self.relation.kind {
            RelationKind::Depends if versions.is_any() => format!("{owner} needs {other_name}"),
            RelationKind::Depends => format!("{owner} needs {other_name} {versions}"),
            RelationKind::Conflicts | RelationKind::Recommends => {
                let description = format!("{owner} conflicts with {other_name} {versions}");
                description.trim_end().to_owned()
            }
        }
    }
}

impl<'a> Changes<'a> {
    /// `is_touched` tells which mods of `after` are installed afresh, and `is_named` tells which
    /// mods the user has named.
    pub fn new(
        before: &'a Instance,
        after: &'a [Mod],
        is_touched: impl Fn(&str) -> bool,
        is_named: impl Fn(&str) -> bool,
    ) -> Self {
        let after_by_id: HashMap<_, _> = after.iter().map(|new| (new.id.as_str(), new)).collect();
        let mut entries = Vec::new();
        for new in after.iter().filter(|new| is_touched(&new.id)) {
            let kind = match before.find_mod(&new.id) {
                None => ChangeKind::Install(new),
                Some(old) if old.version == new.version => ChangeKind::Reinstall { old, new },
                Some(old) => ChangeKind::Update { old, new },
            };
            entries.push(ModChange {
                id: &new.id,
                kind,
                is_named: is_named(&new.id),
            });
        }
        for old in &before.mods {
            if !after_by_id.contains_key(old.id.as_str()) {
                entries.push(ModChange {
                    id: &old.id,
                    kind: ChangeKind::Remove(old),
                    is_named: is_named(&old.id),
                });
            }
        }
        entries.sort_by_key(|change| (!change.is_named, change.kind.is_removal()));
        Self {
            before,
            after,
            after_by_id,
            entries,
        }
    }

    /// Returns a line for each change in `scope`, with its reason if it was not asked for.
    pub fn lines(&self, scope: ChangeScope) -> Vec<String> {
        let reasons = self.reasons();
        let mut lines = Vec::new();
        for change in &self.entries {
            if change.is_named && scope == ChangeScope::OtherMods {
                continue;
            }
            let description = change.kind.describe(Mod::label);
            match reasons.get(change.id) {
                Some(reason) if !change.is_named => lines.push(format!("{description}: {reason}")),
                _ => lines.push(description),
            }
        }
        lines
    }

    /// Returns, by a mod's id, the rule that would be broken if that mod stayed as it was. Another
    /// mod's rule on it goes before a rule of its own.
    pub fn reasons(&self) -> HashMap<&'a str, String> {
        let mut reasons = HashMap::new();
        for rule in self.after.iter().flat_map(rules_of) {
            if !rule.relation.is_met_by(self.before.find_mod(rule.other)) {
                let is_any_version = rule.relation.versions.is_any();
                let other_name = if is_any_version { "it" } else { "version" };
                reasons
                    .entry(rule.other)
                    .or_insert_with(|| rule.describe(other_name));
            }
        }
        for change in &self.entries {
            if let Some(old) = change.kind.old_mod()
                && let Some(rule) = rules_of(old).find(|rule| !self.holds_after(rule))
            {
                let other_name = self.name_of(rule.other);
                reasons
                    .entry(change.id)
                    .or_insert_with(|| rule.describe(other_name));
            }
        }
        reasons
    }

    /// Returns what the arriving mods recommend and the instance will not have, each project once.
    pub fn recommendations(&self) -> Vec<ModRule<'a>> {
        let arriving = self
            .entries
            .iter()
            .filter_map(|change| change.kind.new_mod());
        let mut recommendations: Vec<ModRule> = Vec::new();
        for rule in arriving.flat_map(rules_of) {
            if rule.relation.kind == RelationKind::Recommends
                && self.mod_after(rule.other).is_none()
                && !recommendations
                    .iter()
                    .any(|known| known.other == rule.other)
            {
                recommendations.push(rule);
            }
        }
        recommendations
    }

    /// Returns a warning for each rule, of or on a named mod, that does not hold afterwards.
    pub fn overridden_rules(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for rule in self.after.iter().flat_map(rules_of) {
            let involves_named_mod = self.is_named(&rule.owner.id) || self.is_named(rule.other);
            if involves_named_mod && !self.holds_after(&rule) {
                let other_label = match self.mod_after(rule.other) {
                    Some(other) => other.label(),
                    None => rule.other.to_owned(),
                };
                warnings.push(format!("ignored: {}", rule.describe(&other_label)));
            }
        }
        warnings
    }

    /// Returns the labels of the dependencies that nothing will need any more.
    pub fn orphans(&self) -> Vec<String> {
        let mut labels = Vec::new();
        for remaining in self.after {
            if !remaining.asked_for
                && is_needed(&remaining.id, &self.before.mods)
                && !is_needed(&remaining.id, self.after)
            {
                labels.push(remaining.label());
            }
        }
        labels
    }

    fn mod_after(&self, id: &str) -> Option<&'a Mod> {
        self.after_by_id.get(id).copied()
    }

    fn holds_after(&self, rule: &ModRule) -> bool {
        rule.relation.is_met_by(self.mod_after(rule.other))
    }

    fn name_of(&self, id: &'a str) -> &'a str {
        match self.mod_after(id).or(self.before.find_mod(id)) {
            Some(known) => &known.name,
            None => id,
        }
    }

    fn is_named(&self, id: &str) -> bool {
        self.entries
            .iter()
            .any(|change| change.id == id && change.is_named)
    }
}

/// Returns the relations that `owner` has to other projects, and none on Minecraft or Java.
fn rules_of(owner: &Mod) -> impl Iterator<Item = ModRule<'_>> {
    owner
        .relations
        .iter()
        .filter_map(|relation| rule_from(owner, relation))
}

fn rule_from<'a>(owner: &'a Mod, relation: &'a Relation) -> Option<ModRule<'a>> {
    Some(ModRule {
        owner,
        relation,
        other: relation.project()?,
    })
}

fn is_needed(id: &str, mods: &[Mod]) -> bool {
    mods.iter()
        .flat_map(Mod::dependencies)
        .any(|dependency| dependency == id)
}
