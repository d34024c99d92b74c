//! Every project that one planning can use: the libraries', and those fetched when first needed.

use std::{
    cell::OnceCell,
    collections::{HashMap, HashSet},
    sync::Arc,
};

use super::{
    Mods, loaders,
    modrinth::{self, Modrinth},
    mojang::Manifest,
    parse_pack,
    project::Project,
    resolve::Known,
    shelve,
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    host::fetch::{Download, Web, WebUrl},
    instances::{Bond, Instance, Relation, Requirement, Subject, Version},
    json::Source,
};

pub struct Universe<'a> {
    library: &'a Mods,
    fetched: HashMap<String, Arc<Project>>,
    tried: HashSet<String>,
    manifest: OnceCell<Result<Manifest>>,
    pub instance: &'a Instance,
    pub web: Web<'a>,
}

fn attempt_key(id: &str, relation: &Relation) -> String {
    match loaders::by_id(id) {
        Some(_) => format!("{id} {}", relation.versions),
        None => format!("{id} {}", relation.url.as_deref().unwrap_or_default()),
    }
}

impl Known for Universe<'_> {
    fn project(&self, id: &str) -> Option<Result<&Arc<Project>, &Error>> {
        self.fetched.get(id).map(Ok).or_else(|| Some(self.library.projects.get(id)?.1.as_ref()))
    }

    fn could_fetch(&self, relation: &Relation) -> bool {
        let Some(id) = relation.project().filter(|_| relation.bond != Bond::Conflicts) else {
            return false;
        };
        let is_unknown = self.project(id).is_none();
        let has_source = loaders::by_id(id).is_some()
            || (is_unknown && (relation.url.is_some() || id.starts_with(modrinth::PREFIX)));
        let is_met = || {
            let releases =
                self.project(id).into_iter().flatten().flat_map(|project| &project.releases);
            let installed = self.instance.get(id).map(|known| (&known.version, &known.ordered));
            releases
                .map(|it| (&it.id, &it.ordered))
                .chain(installed)
                .any(|(id, ordered)| relation.versions.matches(id, ordered))
        };
        has_source && !is_met() && !self.tried.contains(&attempt_key(id, relation))
    }

    fn has_fact(&self, relation: &Relation) -> Result<bool, String> {
        let Instance { minecraft, java, released, .. } = self.instance;
        if relation.subject == Subject::Java {
            return Ok(relation.versions.for_java().matches(java, java));
        }
        let doubt = std::cell::Cell::new(None);
        let compare = |bound: &Version| {
            if minecraft.is_numbered() && bound.is_numbered() || minecraft == bound {
                return Some(minecraft.compare(bound));
            }
            let manifest = self.manifest.get_or_init(|| Manifest::fetch(self.web)).as_ref();
            let ours = released
                .as_ref()
                .and_then(|time| time.parse().ok())
                .or_else(|| manifest.ok()?.date(minecraft.as_str()));
            let dates: Option<(jiff::Timestamp, _)> =
                ours.zip(manifest.ok().and_then(|manifest| manifest.date(bound.as_str())));
            if dates.is_none() {
                let why = manifest
                    .err()
                    .map_or("Mojang's list does not date it".into(), Error::to_string);
                doubt.set(Some(format!("{bound} can be compared only by its date: {why}")));
            }
            dates.map(|(ours, theirs)| ours.cmp(&theirs))
        };
        match (relation.versions.matches_by(minecraft, minecraft, &compare), doubt.take()) {
            (false, Some(doubt)) => Err(doubt),
            (matches, _) => Ok(matches),
        }
    }
}

impl<'a> Universe<'a> {
    pub fn new(library: &'a Mods, instance: &'a Instance, web: Web<'a>) -> Self {
        Self {
            library,
            fetched: HashMap::new(),
            tried: HashSet::new(),
            manifest: OnceCell::new(),
            instance,
            web,
        }
    }

    pub fn modrinth(&self) -> Modrinth<'a> {
        Modrinth { web: self.web, instance: self.instance }
    }

    /// Its releases go ahead of those known already.
    pub fn add(&mut self, mut project: Project) {
        let earlier = self
            .project(&project.id)
            .into_iter()
            .flatten()
            .flat_map(|known| known.releases.clone());
        let earlier: Vec<_> =
            earlier.filter(|release| project.release(release.id.as_str()).is_none()).collect();
        project.releases.extend(earlier);
        self.fetched.insert(project.id.clone(), project.into());
    }

    /// Gets the project that `relation` names.
    pub fn fetch(&mut self, relation: &Relation) -> Result<()> {
        let id = relation.project().unwrap_or_default();
        let project = match (&relation.url, loaders::by_id(id)) {
            (Some(url), _) if self.project(id).is_none() => {
                self.by_url(id, &WebUrl::parse(url)?)?
            }
            (_, Some(loader)) => loader.project(&relation.versions, self.instance, self.web)?,
            _ => Project { id: id.into(), ..self.modrinth().project(id, None)? },
        };
        self.tried.insert(attempt_key(id, relation));
        self.add(project);
        Ok(())
    }

    fn by_url(&self, id: &str, url: &WebUrl) -> Result<Project> {
        let absent = |why: String| {
            Error::failed(format!("cannot get {id} from {url}"))
                .why(why)
                .remedy("add a library that has it")
        };
        let bytes =
            self.web.bytes(url, None)?.ok_or_else(|| absent("the server answered 404".into()))?;
        let project = shelve::read_remote(&bytes, url)?;
        if project.id == id {
            Ok(project)
        } else {
            Err(absent(format!("that file is the project {}", project.id)))
        }
    }

    /// Makes sure that a project asked for by name is known. Returns the id that it has here.
    pub fn prepare(&mut self, id: &str, version: Option<&str>) -> Result<String> {
        if id.starts_with(modrinth::PREFIX) && self.project(id).is_none() {
            let project = self.modrinth().project(id, version)?;
            let id = project.id.clone();
            self.add(project);
            return Ok(id);
        }
        let versions =
            version.map(|version| Requirement::one_of(vec![version.into()])).unwrap_or_default();
        let relation = Relation::new(Bond::Depends, Subject::Project(id.into()), versions);
        let is_newest_wanted =
            version.is_none() && self.project(id).is_none() && loaders::by_id(id).is_some();
        if is_newest_wanted || self.could_fetch(&relation) {
            self.fetch(&relation)?;
        }
        match self.project(id).transpose().map_err(Clone::clone)?.cloned() {
            Some(pack) if self.instance.get(id).is_some() || version.is_some() => {
                match self.pack_update(&pack, version) {
                    // The list is only advice, unless it is the one way to the version asked for.
                    Err(error) if error.kind != ErrorKind::Cancelled && version.is_none() => {
                        self.web
                            .watch
                            .warn(format!("cannot look for updates of {}: {error}", pack.name));
                    }
                    update => update?.into_iter().for_each(|update| self.add(update)),
                }
            }
            _ => {}
        }
        Ok(id.into())
    }

    /// The version of `pack` that its update list has and we lack: the one named, else the newest.
    pub fn pack_update(&self, pack: &Project, version: Option<&str>) -> Result<Option<Project>> {
        let Some(url) =
            pack.updates.as_ref().filter(|_| version.is_none_or(|it| pack.release(it).is_none()))
        else {
            return Ok(None);
        };
        let gone = || Error::failed(format!("cannot ask {url}")).why("the server answered 404");
        let source = Source::from_reader(
            &*self.web.bytes(url, None)?.ok_or_else(gone)?,
            url.to_string().into(),
        )?;
        let listed = parse_pack::updates(source.parse()?.root())?;
        // A list that has not heard of our version may be the older of the two.
        let is_newer = |update: &&parse_pack::Update| {
            pack.releases.first().is_none_or(|ours| match (&update.date, &ours.date) {
                _ if listed.iter().any(|it| it.version == ours.id.as_str()) => true,
                (Some(theirs), Some(ours)) => theirs > ours,
                _ => Version::new(&update.version).compare(&ours.ordered).is_gt(),
            })
        };
        let update = match version {
            Some(wanted) => listed.iter().find(|update| update.version == wanted),
            None => listed.first().filter(is_newer),
        };
        let update = update.filter(|it| pack.release(&it.version).is_none());
        let urls = update
            .iter()
            .flat_map(|update| &update.downloads)
            .map(|text| url.join(text))
            .collect::<Result<Vec<_>>>()?;
        let Some((first, fallbacks)) = urls.split_first() else { return Ok(None) };
        let fetched = self.web.file(Download {
            fallbacks: fallbacks.to_vec(),
            ..Download::new(first.clone(), None)
        })?;
        match shelve::read_download(&fetched, None)? {
            update if update.id == pack.id => Ok(Some(update)),
            other => Err(Error::failed(format!(
                "the update of {} is another pack, {}",
                pack.id, other.id
            ))),
        }
    }
}
