//! Finding the mods, packs and Minecraft versions among a library's files.

use std::{
    collections::{BTreeMap, VecDeque},
    fmt::Display,
    sync::Arc,
};

use super::{
    parse_pack, parse_project, parse_step,
    project::{Origin, Project, Release},
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::mods::sources::{
        loaders,
        mojang::{self, VersionFile},
    },
    fs::path::RelPath,
    net::{Fetched, WebUrl},
    parallel,
    recipe::{
        folder::{self, RecipeFolder},
        json::{JsonSource, Node},
        library_file::LibraryFile,
    },
    text,
};

const MODIP_INDEX: &str = "index.modip.json";
const MODRINTH_INDEX: &str = "modrinth.index.json";

#[derive(Debug, Default)]
pub struct ModLibrary {
    /// Each with the place of the first library that has it.
    pub projects: BTreeMap<String, (usize, Result<Arc<Project>>)>,
    pub minecraft: BTreeMap<String, VersionFile>,
    /// Why a project is not where a relative `url` says.
    pub astray: BTreeMap<String, Error>,
    /// How many files were of these formats.
    pub files: usize,
    /// Faults in files that are no items.
    pub errors: Vec<Error>,
    /// Of interest to a recipe's author.
    pub warnings: Vec<String>,
    /// Of interest to anyone.
    pub clashes: Vec<String>,
}

#[expect(
    clippy::large_enum_variant,
    reason = "nearly all are projects, and none is kept"
)]
enum Found {
    Project(String, Result<Project>),
    Minecraft(String, VersionFile),
    /// Valid or not, it is no item: an update list, a loader's profile, a pack's index on its own.
    Part(Result<()>),
}

pub fn may_be_recipe(name: &str) -> bool {
    [".json", ".zip", ".mrpack"]
        .iter()
        .any(|end| name.ends_with(end))
        && !name.starts_with('.')
}

impl ModLibrary {
    pub fn read(folders: &[RecipeFolder]) -> Result<Self> {
        let files = folders
            .iter()
            .flat_map(|folder| folder.files.keys().map(move |name| (folder, name)));
        let files: Vec<_> = files.filter(|file| may_be_recipe(file.1)).collect();
        let read = parallel::map_with_state(
            &files,
            parallel::cores(),
            || (),
            |(), (folder, name)| {
                let mut warnings = Vec::new();
                Ok((read_file(folder, name, &mut warnings), warnings))
            },
        )?;
        let mut mods = Self::default();
        for ((folder, name), (found, warnings)) in files.into_iter().zip(read) {
            mods.files += usize::from(found.is_some());
            mods.warnings.extend(warnings);
            match found {
                Some(Found::Project(id, project)) => {
                    let file = folder.library.host_path(&folder.path.child(name));
                    mods.pool(id, folder.order, project, &file)
                }
                Some(Found::Minecraft(id, file)) => drop(mods.minecraft.entry(id).or_insert(file)),
                Some(Found::Part(result)) => mods.errors.extend(result.err()),
                None => {}
            }
        }
        mods.follow_links();
        Ok(mods)
    }

    /// Adds the projects that only a relative `url` leads to, whatever their files are called.
    fn follow_links(&mut self) {
        let links = |order: usize, project: &Project| {
            let linked = project
                .releases
                .iter()
                .flat_map(|release| release.linked.clone());
            linked
                .map(|(id, file)| (order, id, file))
                .collect::<Vec<_>>()
        };
        let listed = self
            .projects
            .values()
            .filter_map(|it| Some((it.0, it.1.as_ref().ok()?)));
        let mut pending: VecDeque<_> = listed.flat_map(|it| links(it.0, it.1)).collect();
        while let Some((order, id, file)) = pending.pop_front() {
            if self.projects.contains_key(&id) {
                continue;
            }
            match read_local(&file).and_then(|project| expect_id(project, &id, &file)) {
                Ok(project) => {
                    pending.extend(links(order, &project));
                    self.projects.insert(id, (order, Ok(project.into())));
                }
                Err(error) => drop(self.astray.entry(id).or_insert(error)),
            }
        }
        self.astray.retain(|id, _| !self.projects.contains_key(id));
        self.warnings
            .extend(self.astray.values().map(Error::in_full));
    }

    /// The Minecraft versions that the libraries have files for.
    pub fn minecraft_versions(&self) -> impl Iterator<Item = &str> {
        self.minecraft.keys().map(String::as_str)
    }

    /// Files that share an id pool their versions.
    fn pool(&mut self, id: String, order: usize, project: Result<Project>, file: &std::path::Path) {
        match (self.projects.get_mut(&id), project) {
            (None, project) => drop(self.projects.insert(id, (order, project.map(Arc::new)))),
            (Some((_, Ok(first))), Ok(mut second)) => {
                let twice = second
                    .releases
                    .extract_if(.., |release| first.release(release.id.as_str()).is_some());
                self.clashes.extend(
                    twice.map(|it| folder::shadowed_warning(format_args!("{id} {}", it.id), file)),
                );
                let first = Arc::make_mut(first);
                first.releases = by_date(std::mem::take(&mut first.releases), second.releases);
                first.updates = first.updates.take().or(second.updates);
            }
            (Some((_, first @ Ok(_))), Err(error)) => *first = Err(error),
            (Some((_, Err(_))), second) => self.errors.extend(second.err()),
        }
    }
}

/// Merges two lists, newest first, keeping the order within each.
fn by_date(first: Vec<Arc<Release>>, second: Vec<Arc<Release>>) -> Vec<Arc<Release>> {
    let (mut second, mut all) = (second.into_iter().peekable(), Vec::new());
    for release in first {
        let is_newer = |other: &Arc<Release>| {
            other
                .date
                .cmp(&release.date)
                .then_with(|| other.ordered.compare(&release.ordered))
                .is_gt()
        };
        all.extend(std::iter::from_fn(|| second.next_if(is_newer)));
        all.push(release);
    }
    all.into_iter().chain(second).collect()
}

fn invalid(error: Error) -> Error {
    error.with_kind(ErrorKind::Invalid)
}

pub fn read_index(index: &LibraryFile) -> Result<JsonSource> {
    index
        .read(|body, _| JsonSource::from_reader(body, index.to_string().into()))
        .map_err(invalid)
}

fn read_file(folder: &RecipeFolder, name: &str, warnings: &mut Vec<String>) -> Option<Found> {
    let file = LibraryFile::file(
        folder.library.path(),
        folder.path.child(folder.files.get(name)?),
    );
    let stem = [".modip.json", ".json", ".zip", ".mrpack"]
        .iter()
        .find_map(|end| name.strip_suffix(end))?;
    if name.ends_with(".mrpack") {
        return Some(Found::Project(
            stem.into(),
            mrpack(file.member(MODRINTH_INDEX), Origin::Library, stem, warnings),
        ));
    }
    if name.ends_with(".zip") {
        let index = Some(file.member(MODIP_INDEX)).filter(LibraryFile::exists)?;
        return Some(modip(
            read_index(&index),
            stem,
            Origin::Library(index),
            warnings,
        ));
    }
    if name.ends_with(".modip.json") {
        return Some(modip(
            folder.read(name),
            stem,
            Origin::Library(file),
            warnings,
        ));
    }
    // Any other JSON file counts only by what it holds, and most hold none of this.
    let marks = parse_step::TYPES
        .iter()
        .chain(&parse_step::EARLY_TYPES)
        .chain(&["mainClass", "formatVersion"]);
    let source = folder.read(name).ok().filter(|source| {
        marks
            .into_iter()
            .any(|mark| source.text.contains(&format!("\"{mark}\"")))
    })?;
    let (document, origin) = match source.parse() {
        Ok(document) => (document, Origin::Library(file)),
        Err(error)
            if ["\"mainClass\"", "\"downloads\""].map(|it| source.text.contains(it))
                == [true; 2] =>
        {
            return Some(Found::Part(Err(error)));
        }
        Err(error) => {
            return source
                .text
                .trim_start()
                .starts_with('[')
                .then(|| Found::Project(stem.into(), Err(error)));
        }
    };
    match document.root() {
        root if is_script(root) => Some(Found::Project(
            stem.into(),
            parse_project::bare_script(root, stem, &origin, warnings),
        )),
        root if loaders::is_profile(root) => {
            Some(Found::Part(loaders::profile_steps(root, &origin).map(drop)))
        }
        root if mojang::is_version_file(root) => Some(match mojang::libraries(root) {
            Ok(_) => Found::Minecraft(
                root.loose_text("id")?,
                VersionFile {
                    source: source.clone(),
                    origin,
                },
            ),
            Err(error) => Found::Part(Err(error)),
        }),
        root if name == MODRINTH_INDEX => Some(Found::Part(
            parse_pack::mrpack(root, stem, &origin, warnings).map(drop),
        )),
        _ => None,
    }
}

fn is_script(root: Node) -> bool {
    let is_step = |kind: String| {
        parse_step::TYPES
            .iter()
            .chain(&parse_step::EARLY_TYPES)
            .any(|known| *known == kind)
    };
    root.list().is_ok_and(|steps| {
        steps
            .iter()
            .filter_map(|step| step.loose_text("type"))
            .any(is_step)
    })
}

fn mrpack(
    index: LibraryFile,
    origin: impl FnOnce(LibraryFile) -> Origin,
    id: &str,
    warnings: &mut Vec<String>,
) -> Result<Project> {
    parse_pack::mrpack(
        read_index(&index)?.parse()?.root(),
        id,
        &origin(index),
        warnings,
    )
}

/// A MODIP file of any kind. One too broken to give its id goes by `stem`.
fn modip(
    source: Result<JsonSource>,
    stem: &str,
    origin: Origin,
    warnings: &mut Vec<String>,
) -> Found {
    let document = match source
        .as_ref()
        .map_err(Clone::clone)
        .and_then(JsonSource::parse)
    {
        Ok(document) => document,
        Err(error) => return Found::Project(stem.into(), Err(error)),
    };
    let root = document.root();
    let id = root.loose_text("id").unwrap_or_else(|| stem.into());
    let project = match root
        .get("formatType")
        .map(|node| (node, node.as_text().unwrap_or_default()))
    {
        None if root.is_list() => parse_project::bare_script(root, stem, &origin, warnings),
        None => parse_project::project(root, &origin, warnings),
        Some((_, "modipModpack")) => parse_pack::modip(root, &origin, warnings),
        Some((_, "modipUpdates")) => return Found::Part(parse_pack::updates(root).map(drop)),
        Some((node, other)) => Err(node
            .error(format!("unknown `formatType` `{other}`"))
            .remedy(text::suggest(other, ["modipModpack", "modipUpdates"]))),
    };
    // The file's name need not show whose fault it is.
    let project = project.map_err(|error| {
        if error.place().is_some_and(|place| place.contains(&id)) {
            error
        } else {
            error.at(&id)
        }
    });
    Found::Project(id, project)
}

/// A MODIP project or pack that something links to.
fn linked(source: Result<JsonSource>, name: &str, origin: Origin) -> Result<Project> {
    match modip(Ok(source?), name, origin, &mut Vec::new()) {
        Found::Project(_, project) => project,
        _ => Err(Error::failed(format!("{name} is not a MODIP project"))
            .remedy("correct the address that leads to it")),
    }
}

/// Refuses a project, read from `place`, that is not the one sought there.
pub fn expect_id(project: Project, id: &str, place: &dyn Display) -> Result<Project> {
    if project.id == id {
        return Ok(project);
    }
    Err(Error::failed(format!("cannot get {id} from {place}"))
        .why(format!("that file is the project {}", project.id))
        .remedy("add a library that has it"))
}

/// A MODIP file of a library, or a zip there that holds one.
pub fn read_local(file: &LibraryFile) -> Result<Project> {
    let index = Some(file.member(MODIP_INDEX))
        .filter(LibraryFile::exists)
        .unwrap_or(file.clone());
    linked(read_index(&index), &file.name(), Origin::Library(index))
}

/// A project file from the web.
pub fn read_remote(source: JsonSource, url: &WebUrl) -> Result<Project> {
    linked(Ok(source), &url.file_name(), Origin::Web(url.clone()))
}

/// A pack in the download cache: a `.mrpack` if it is given an id, else MODIP's.
pub fn read_download(fetched: &Fetched, mrpack_id: Option<&str>) -> Result<Project> {
    let (folder, name) = (
        fetched.path.parent().unwrap_or(&fetched.path),
        fetched.path.file_name().unwrap_or_default(),
    );
    let zip = LibraryFile::file(folder, RelPath::root().child(name));
    let origin = |index| Origin::Download(index, fetched.url.clone());
    match mrpack_id {
        Some(id) => mrpack(zip.member(MODRINTH_INDEX), origin, id, &mut Vec::new()),
        None => {
            let index = zip.member(MODIP_INDEX);
            linked(read_index(&index), &fetched.url.file_name(), origin(index))
        }
    }
}
