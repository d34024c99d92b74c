//! The index has every project that one planning can use: those of the libraries, and those that
//! are fetched when they are first needed. Each fetch is tried once, and a failure is remembered.

use std::{collections::HashMap, path::Path, sync::Arc};

use super::{environment::EnvironmentMatcher, linked, loaders, modrinth};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::mods::{
        ids,
        instance::{Instance, Relation, RelationKind, Requirement, Subject},
        loader::Loader,
        recipe::{InstallStep, ModLibrary, Project, script},
        resolve::{EnvironmentMatch, ProjectSource, WantedMod},
    },
    net::{ApiClient, WebUrl},
};

pub struct ProjectIndex<'a> {
    pub instance: &'a Instance,
    pub client: ApiClient<'a>,
    library: &'a ModLibrary,
    /// These projects came from the web, either just now or earlier and kept with the instance.
    fetched: HashMap<String, Arc<Project>>,
    /// A dependency that gives no `url` uses the one that another gave for the same project.
    known_urls: HashMap<String, String>,
    /// This has the result of each fetch, under its [`Self::attempt_key`].
    attempts: HashMap<String, Result<()>>,
    environment: EnvironmentMatcher<'a>,
}

impl<'a> ProjectIndex<'a> {
    pub fn new(
        library: &'a ModLibrary,
        instance: &'a Instance,
        data_dir: &Path,
        client: ApiClient<'a>,
    ) -> Self {
        let mut index = Self {
            instance,
            client,
            library,
            fetched: HashMap::new(),
            known_urls: HashMap::new(),
            attempts: HashMap::new(),
            environment: EnvironmentMatcher::new(instance, client),
        };
        index.add_kept_copies(data_dir);
        for installed in &instance.mods {
            for relation in &installed.relations {
                index.remember_url(relation);
            }
        }
        index
    }

    /// Adds the installed projects that no library has, from the copies that the instance keeps.
    fn add_kept_copies(&mut self, data_dir: &Path) {
        let instance = self.instance;
        for installed in &instance.mods {
            if self.library.projects.contains_key(&installed.id) {
                continue;
            }
            let Some(copy) = &installed.copy else {
                continue;
            };
            let url = copy.url.to_string();
            self.known_urls.insert(installed.id.clone(), url);
            // If the copy is damaged, its URL is the way to another.
            if let Ok(project) = linked::read_copy(copy, instance, data_dir) {
                self.add(project);
            }
        }
    }

    /// Adds `project`, whose releases go ahead of any that are known for its id already.
    pub fn add(&mut self, mut project: Project) {
        if let Some(known) = self.valid_project(&project.id) {
            let mut earlier = known.releases.clone();
            earlier.retain(|release| project.release(release.id.as_str()).is_none());
            project.releases.extend(earlier);
        }
        self.remember_urls_of(&project);
        self.fetched.insert(project.id.clone(), Arc::new(project));
    }

    /// Fetches the project that `relation` names, and remembers how that went.
    pub fn fetch(&mut self, relation: &Relation) -> Result<()> {
        let id = relation.project().unwrap_or_default();
        let key = self.attempt_key(id, relation);
        match self.fetch_project(id, relation) {
            Ok(project) => {
                self.add(project);
                self.attempts.insert(key, Ok(()));
                Ok(())
            }
            Err(error) => {
                self.attempts.insert(key, Err(error.clone()));
                Err(error)
            }
        }
    }

    fn fetch_project(&self, id: &str, relation: &Relation) -> Result<Project> {
        if let Some(url) = self.url_for(id, relation) {
            return linked::fetch_project(self.client, id, &WebUrl::parse(url)?);
        }
        if let Some(loader) = Loader::by_id(id) {
            return loaders::fetch_project(self.client, loader, &relation.versions, self.instance);
        }
        let mut project = modrinth::fetch_project(self.client, self.instance, id, None)?;
        project.id = id.into();
        Ok(project)
    }

    /// Finds a project that the user asks for by name, and fetches it if need be. The result has
    /// the id and the version that they go by here.
    pub fn find_wanted(&mut self, id: &str, version: Option<&str>) -> Result<WantedMod> {
        let id = self.load_wanted(id, version)?;
        let project = match self.valid_project(&id) {
            Some(project) if !project.releases.is_empty() => project,
            _ => {
                return Err(Error::failed(format!("{id} cannot be installed"))
                    .why("no library has a version of it")
                    .remedy("add a library that has one"));
            }
        };
        let version = match version {
            Some(typed) => Some(self.exact_version(&id, project, typed)?),
            None => None,
        };
        Ok(WantedMod { id, version })
    }

    /// Makes sure that the index has the project `id`, and returns the id that it has here.
    fn load_wanted(&mut self, id: &str, version: Option<&str>) -> Result<String> {
        let is_unknown = self.project(id).is_none();
        if is_unknown && ids::is_modrinth(id) {
            let project = modrinth::fetch_project(self.client, self.instance, id, version)?;
            let local_id = project.id.clone();
            self.add(project);
            return Ok(local_id);
        }
        let versions = match version {
            Some(version) => Requirement::one_of(vec![version.into()]),
            None => Requirement::default(),
        };
        let relation = Relation::new(RelationKind::Depends, Subject::Project(id.into()), versions);
        let needs_newest = version.is_none() && is_unknown && self.has_source(id, &relation);
        if needs_newest || self.could_fetch(&relation) {
            self.fetch(&relation)?;
        } else if self.instance.find_mod(id).is_some() || version.is_some() {
            self.fetch_later_version(id, version)?;
        }
        match self.project(id) {
            Some(Ok(project)) => {
                let project = project.clone();
                self.remember_urls_of(&project);
            }
            Some(Err(error)) => return Err(error.clone()),
            None => {}
        }
        Ok(id.into())
    }

    /// Returns the version that `typed` means. It may be a release's id, Modrinth's own id for a
    /// release, or the installed version.
    fn exact_version(&self, id: &str, project: &Project, typed: &str) -> Result<String> {
        let mut releases = project.releases.iter();
        let release = project
            .release(typed)
            .or_else(|| releases.find(|release| release.has_modrinth_id(typed)));
        if let Some(release) = release {
            return Ok(release.id.to_string());
        }
        match self.instance.find_mod(id) {
            Some(installed) if installed.version.as_str() == typed => Ok(typed.into()),
            _ => Err(project.unknown_version_error(typed)),
        }
    }

    /// Asks a pack's update list, or the URL that a kept project came from, for `version` or else
    /// for the newest. A failure is only a warning, unless a version was named.
    pub fn fetch_later_version(&mut self, id: &str, version: Option<&str>) -> Result<()> {
        let Some(known) = self.valid_project(id) else {
            return Ok(());
        };
        let later = match &known.copy {
            Some(copy) if version.is_none() => {
                linked::fetch_project(self.client, id, &copy.url).map(Some)
            }
            _ => linked::fetch_pack_update(self.client, known, version),
        };
        match later {
            Ok(Some(project)) => self.add(project),
            Ok(None) => {}
            Err(error) if error.kind == ErrorKind::Cancelled || version.is_some() => {
                return Err(error);
            }
            Err(error) => {
                let warning = format!("cannot look for updates of {}: {error}", known.name);
                self.client.reporter.warn(warning);
            }
        }
        Ok(())
    }

    fn remember_urls_of(&mut self, project: &Project) {
        let side = self.instance.side;
        for release in &project.releases {
            let steps = script::all_steps(&release.steps, &[side]);
            for relation in steps.into_iter().filter_map(InstallStep::relation) {
                self.remember_url(relation);
            }
        }
    }

    fn remember_url(&mut self, relation: &Relation) {
        if let Some(id) = relation.project()
            && let Some(url) = &relation.url
            && !ids::is_remote(id)
        {
            let entry = self.known_urls.entry(id.into());
            entry.or_insert_with(|| url.clone());
        }
    }

    /// Returns where the file of the project `id` is, unless a library has it.
    fn url_for<'s>(&'s self, id: &str, relation: &'s Relation) -> Option<&'s str> {
        let url = relation.url.as_ref().or_else(|| self.known_urls.get(id))?;
        if self.library.projects.contains_key(id) {
            return None;
        }
        Some(url)
    }

    /// Returns whether there is somewhere to fetch the project `id` from.
    fn has_source(&self, id: &str, relation: &Relation) -> bool {
        self.url_for(id, relation).is_some()
            || Loader::by_id(id).is_some()
            || (ids::is_modrinth(id) && self.project(id).is_none())
    }

    /// Returns whether `relation` names a known release of `id`, or the installed one.
    fn has_matching_version(&self, id: &str, relation: &Relation) -> bool {
        if let Some(project) = self.valid_project(id) {
            let mut releases = project.releases.iter();
            if releases.any(|release| release.matches(relation)) {
                return true;
            }
        }
        let Some(installed) = self.instance.find_mod(id) else {
            return false;
        };
        let versions = &relation.versions;
        versions.matches(&installed.version, &installed.ordered)
    }

    /// Returns a key that two relations share if fetching for them would make the same request.
    fn attempt_key(&self, id: &str, relation: &Relation) -> String {
        if let Some(url) = self.url_for(id, relation) {
            format!("{id} {url}")
        } else if Loader::by_id(id).is_some() {
            format!("{id} {}", relation.versions)
        } else {
            id.into()
        }
    }
}

impl ProjectSource for ProjectIndex<'_> {
    fn project(&self, id: &str) -> Option<Result<&Arc<Project>, &Error>> {
        match self.fetched.get(id) {
            Some(project) => Some(Ok(project)),
            None => self.library.project(id),
        }
    }

    fn could_fetch(&self, relation: &Relation) -> bool {
        let Some(id) = relation.project() else {
            return false;
        };
        relation.kind != RelationKind::Conflicts
            && self.has_source(id, relation)
            && !self.has_matching_version(id, relation)
            && !self.attempts.contains_key(&self.attempt_key(id, relation))
    }

    fn fetch_error(&self, relation: &Relation) -> Option<&Error> {
        let id = relation.project()?;
        match self.attempts.get(&self.attempt_key(id, relation)) {
            Some(Err(error)) => Some(error),
            _ => self.library.broken_links.get(id),
        }
    }

    fn match_environment(&self, relation: &Relation) -> EnvironmentMatch {
        self.environment.match_relation(relation)
    }
}
