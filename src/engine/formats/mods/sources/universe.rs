//! Every project that one planning can use: the libraries', and those fetched when first needed.

use std::{cell::OnceCell, collections::HashMap, path::Path, sync::Arc};

use super::{
    linked, loaders,
    modrinth::{self, Modrinth},
    mojang::Manifest,
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::mods::{
        ids,
        instance::{Instance, Relation, RelationKind, Requirement, Subject, Version},
        recipe::{
            discover::ModLibrary,
            project::{self, Project, Step},
        },
        resolve::Known,
    },
    net::{ApiClient, WebUrl},
};

pub struct Universe<'a> {
    library: &'a ModLibrary,
    /// From the web: just now, or earlier and kept with the instance.
    fetched: HashMap<String, Arc<Project>>,
    /// For a dependency that gives no `url`, the one that another gave for the same project.
    addresses: HashMap<String, String>,
    /// By [`Self::attempt_key`].
    attempts: HashMap<String, Result<()>>,
    manifest: OnceCell<Result<Manifest>>,
    pub instance: &'a Instance,
    pub web: ApiClient<'a>,
}

impl Known for Universe<'_> {
    fn project(&self, id: &str) -> Option<Result<&Arc<Project>, &Error>> {
        self.fetched
            .get(id)
            .map(Ok)
            .or_else(|| Some(self.library.projects.get(id)?.1.as_ref()))
    }

    fn could_fetch(&self, relation: &Relation) -> bool {
        let Some(id) = relation
            .project()
            .filter(|_| relation.kind != RelationKind::Conflicts)
        else {
            return false;
        };
        let has_source = self.address(id, relation).is_some()
            || loaders::by_id(id).is_some()
            || id.starts_with(modrinth::PREFIX) && self.project(id).is_none();
        let is_met = || {
            let releases = self
                .project(id)
                .into_iter()
                .flatten()
                .flat_map(|project| &project.releases);
            let installed = self
                .instance
                .get(id)
                .map(|known| (&known.version, &known.ordered));
            releases
                .map(|it| (&it.id, &it.ordered))
                .chain(installed)
                .any(|(id, ordered)| relation.versions.matches(id, ordered))
        };
        has_source && !is_met() && !self.attempts.contains_key(&self.attempt_key(id, relation))
    }

    fn fetch_fault(&self, relation: &Relation) -> Option<&Error> {
        let id = relation.project()?;
        let attempt = self.attempts.get(&self.attempt_key(id, relation));
        attempt
            .and_then(|it| it.as_ref().err())
            .or(self.library.astray.get(id))
    }

    fn has_fact(&self, relation: &Relation) -> Result<bool, String> {
        let Instance {
            minecraft,
            java,
            released,
            ..
        } = self.instance;
        if relation.subject == Subject::Java {
            return Ok(relation.versions.for_java().matches(java, java));
        }
        let doubt = std::cell::Cell::new(None);
        let compare = |bound: &Version| {
            if minecraft.is_numbered() && bound.is_numbered() || minecraft == bound {
                return Some(minecraft.compare(bound));
            }
            let manifest = self
                .manifest
                .get_or_init(|| Manifest::fetch(self.web))
                .as_ref();
            let ours = released
                .as_ref()
                .and_then(|time| time.parse().ok())
                .or_else(|| manifest.ok()?.date(minecraft.as_str()));
            let dates: Option<(jiff::Timestamp, _)> = ours.zip(
                manifest
                    .ok()
                    .and_then(|manifest| manifest.date(bound.as_str())),
            );
            if dates.is_none() {
                let why = manifest
                    .err()
                    .map_or("Mojang's list does not date it".into(), Error::to_string);
                doubt.set(Some(format!(
                    "{bound} can be compared only by its date: {why}"
                )));
            }
            dates.map(|(ours, theirs)| ours.cmp(&theirs))
        };
        match (
            relation.versions.matches_by(minecraft, minecraft, &compare),
            doubt.take(),
        ) {
            (false, Some(doubt)) => Err(doubt),
            (matches, _) => Ok(matches),
        }
    }
}

impl<'a> Universe<'a> {
    pub fn new(
        library: &'a ModLibrary,
        instance: &'a Instance,
        data_dir: &Path,
        web: ApiClient<'a>,
    ) -> Self {
        let mut universe = Self {
            library,
            fetched: HashMap::new(),
            addresses: HashMap::new(),
            attempts: HashMap::new(),
            manifest: OnceCell::new(),
            instance,
            web,
        };
        for known in instance
            .mods
            .iter()
            .filter(|it| !library.projects.contains_key(&it.id))
        {
            if let Some(copy) = &known.copy {
                universe
                    .addresses
                    .insert(known.id.clone(), copy.url.to_string());
                // Should the copy be damaged, its address is the way to another.
                linked::kept(copy, instance, data_dir)
                    .into_iter()
                    .for_each(|it| universe.add(it));
            }
        }
        universe.learn_addresses(instance.mods.iter().flat_map(|known| &known.relations));
        universe
    }

    pub fn modrinth(&self) -> Modrinth<'a> {
        Modrinth {
            web: self.web,
            instance: self.instance,
        }
    }

    /// Its releases go ahead of those known already.
    pub fn add(&mut self, mut project: Project) {
        let earlier = self
            .project(&project.id)
            .into_iter()
            .flatten()
            .flat_map(|known| known.releases.clone());
        let earlier: Vec<_> = earlier
            .filter(|release| project.release(release.id.as_str()).is_none())
            .collect();
        project.releases.extend(earlier);
        self.learn_from(&project);
        self.fetched.insert(project.id.clone(), project.into());
    }

    fn learn_from(&mut self, project: &Project) {
        let side = self.instance.side;
        let steps = project
            .releases
            .iter()
            .flat_map(|it| project::reachable(&it.steps, side, &|_, _| true));
        self.learn_addresses(steps.filter_map(Step::relation));
    }

    fn learn_addresses<'r>(&mut self, relations: impl Iterator<Item = &'r Relation>) {
        let given = relations.filter_map(|it| it.project().zip(it.url.as_ref()));
        for (id, url) in given.filter(|it| !ids::is_remote(it.0)) {
            self.addresses
                .entry(id.into())
                .or_insert_with(|| url.clone());
        }
    }

    /// Where the file of `id` is, unless a library has it.
    fn address<'s>(&'s self, id: &str, relation: &'s Relation) -> Option<&'s str> {
        let url = relation.url.as_ref().or_else(|| self.addresses.get(id))?;
        (!self.library.projects.contains_key(id)).then_some(url)
    }

    fn attempt_key(&self, id: &str, relation: &Relation) -> String {
        match (self.address(id, relation), loaders::by_id(id)) {
            (Some(url), _) => format!("{id} {url}"),
            (None, Some(_)) => format!("{id} {}", relation.versions),
            (None, None) => id.into(),
        }
    }

    /// Gets the project that `relation` names. It is tried once, and a failure is remembered.
    pub fn fetch(&mut self, relation: &Relation) -> Result<()> {
        let id = relation.project().unwrap_or_default();
        let project = match (self.address(id, relation), loaders::by_id(id)) {
            (Some(url), _) => WebUrl::parse(url).and_then(|url| linked::fetch(id, &url, self.web)),
            (_, Some(loader)) => loader.project(&relation.versions, self.instance, self.web),
            _ => self.modrinth().project(id, None).map(|it| Project {
                id: id.into(),
                ..it
            }),
        };
        let (key, result) = (
            self.attempt_key(id, relation),
            project.map(|it| self.add(it)),
        );
        self.attempts.insert(key, result.clone());
        result
    }

    /// Makes sure that a project asked for by name is known. Returns the id that it has here.
    pub fn prepare(&mut self, id: &str, version: Option<&str>) -> Result<String> {
        if id.starts_with(modrinth::PREFIX) && self.project(id).is_none() {
            let project = self.modrinth().project(id, version)?;
            let id = project.id.clone();
            self.add(project);
            return Ok(id);
        }
        let versions = version
            .map(|version| Requirement::one_of(vec![version.into()]))
            .unwrap_or_default();
        let relation = Relation::new(RelationKind::Depends, Subject::Project(id.into()), versions);
        let has_source = loaders::by_id(id).is_some() || self.address(id, &relation).is_some();
        let is_newest_wanted = version.is_none() && self.project(id).is_none() && has_source;
        if is_newest_wanted || self.could_fetch(&relation) {
            self.fetch(&relation)?;
        } else if self.instance.get(id).is_some() || version.is_some() {
            self.look_for_later(id, version)?;
        }
        if let Some(project) = self.project(id).transpose().map_err(Clone::clone)?.cloned() {
            self.learn_from(&project);
        }
        Ok(id.into())
    }

    /// Asks a pack's update list, or the address that a kept project came from, for `version` or
    /// else the newest. That is only advice, unless it is the one way to the version named.
    pub fn look_for_later(&mut self, id: &str, version: Option<&str>) -> Result<()> {
        let Some(Ok(known)) = self.project(id) else {
            return Ok(());
        };
        let later = match &known.copy {
            Some(copy) if version.is_none() => linked::fetch(id, &copy.url, self.web).map(Some),
            _ => linked::pack_update(known, version, self.web),
        };
        match later {
            Err(error) if error.kind != ErrorKind::Cancelled && version.is_none() => {
                self.web.reporter.warn(format!(
                    "cannot look for updates of {}: {error}",
                    known.name
                ));
            }
            later => later?.into_iter().for_each(|project| self.add(project)),
        }
        Ok(())
    }
}
