//! This module compares an instance's Minecraft and Java with the versions that a mod asks for.
//!
//! Snapshots and old betas can be ordered only by their dates. Mojang's manifest has those, and is
//! fetched when such a comparison first comes up.

use std::{
    cell::{Cell, OnceCell},
    cmp::Ordering,
};

use jiff::Timestamp;

use super::mojang::VersionManifest;
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{Instance, Relation, Requirement, Subject, Version},
        resolve::EnvironmentMatch,
    },
    net::ApiClient,
};

pub struct EnvironmentMatcher<'a> {
    instance: &'a Instance,
    client: ApiClient<'a>,
    manifest: OnceCell<Result<VersionManifest>>,
}

impl<'a> EnvironmentMatcher<'a> {
    pub fn new(instance: &'a Instance, client: ApiClient<'a>) -> Self {
        Self {
            instance,
            client,
            manifest: OnceCell::new(),
        }
    }

    pub fn match_relation(&self, relation: &Relation) -> EnvironmentMatch {
        if relation.subject == Subject::Java {
            self.match_java(&relation.versions)
        } else {
            self.match_minecraft(&relation.versions)
        }
    }

    fn match_java(&self, versions: &Requirement) -> EnvironmentMatch {
        let java = &self.instance.java;
        if versions.for_java().matches(java, java) {
            EnvironmentMatch::Matches
        } else {
            EnvironmentMatch::Differs
        }
    }

    fn match_minecraft(&self, versions: &Requirement) -> EnvironmentMatch {
        let minecraft = &self.instance.minecraft;
        let why_unknown = Cell::new(None);
        let is_match = versions.matches_by(minecraft, minecraft, &|bound| {
            self.compare_minecraft(bound, &why_unknown)
        });
        if is_match {
            return EnvironmentMatch::Matches;
        }
        match why_unknown.take() {
            Some(why) => EnvironmentMatch::Unknown(why),
            None => EnvironmentMatch::Differs,
        }
    }

    /// Returns how the instance's Minecraft stands to `bound`. If that cannot be told, it puts the
    /// reason in `why_unknown`.
    fn compare_minecraft(
        &self,
        bound: &Version,
        why_unknown: &Cell<Option<String>>,
    ) -> Option<Ordering> {
        let minecraft = &self.instance.minecraft;
        if (minecraft.is_numbered() && bound.is_numbered()) || minecraft == bound {
            return Some(minecraft.compare(bound));
        }
        let why_undated = match self.manifest() {
            Ok(manifest) => {
                if let Some(ours) = self.release_time(manifest)
                    && let Some(theirs) = manifest.release_time(bound.as_str())
                {
                    return Some(ours.cmp(&theirs));
                }
                "Mojang's list does not date it".to_owned()
            }
            Err(error) => error.to_string(),
        };
        let why = format!("{bound} can be compared only by its date: {why_undated}");
        why_unknown.set(Some(why));
        None
    }

    /// Returns when the instance's Minecraft came out, by its record or else by `manifest`.
    fn release_time(&self, manifest: &VersionManifest) -> Option<Timestamp> {
        if let Some(recorded) = &self.instance.released
            && let Ok(time) = recorded.parse()
        {
            return Some(time);
        }
        manifest.release_time(self.instance.minecraft.as_str())
    }

    fn manifest(&self) -> Result<&VersionManifest, &Error> {
        self.manifest
            .get_or_init(|| VersionManifest::fetch(self.client))
            .as_ref()
    }
}
