//! From chosen releases to the mods of a record, and the steps that fetch their files.

use std::{collections::HashMap, sync::Arc};

use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::mods::{
        instance::{Content, Instance, JarMod, Library, Mod, Placed, Side},
        recipe::project::{File, Step},
        resolve::{Pick, Solution},
        step::InstanceChange,
    },
    fs::path::RelPath,
    net::Download,
    plan::{self, Action, Plan},
    progress::Reporter,
    text,
};

/// Gives each file its place in the staging root.
trait Supply {
    fn file(&mut self, file: &Arc<File>) -> Result<RelPath>;
    fn unzip(&mut self, file: &Arc<File>) -> Result<RelPath>;
}

/// For when only the order of mods matters.
struct NoFiles;

pub struct Fetcher<'a> {
    pub plan: &'a mut Plan,
    pub reporter: Reporter<'a>,
    /// Whose files are being fetched, for the steps' labels.
    pub owner: String,
    pub fetched: HashMap<*const File, RelPath>,
}

impl Supply for NoFiles {
    fn file(&mut self, _: &Arc<File>) -> Result<RelPath> {
        Ok(RelPath::root())
    }

    fn unzip(&mut self, file: &Arc<File>) -> Result<RelPath> {
        self.file(file)
    }
}

impl Supply for Fetcher<'_> {
    fn file(&mut self, file: &Arc<File>) -> Result<RelPath> {
        if let Some(path) = self.fetched.get(&Arc::as_ptr(file)) {
            return Ok(path.clone());
        }
        let dest = self.fetch(file)?;
        self.fetched.insert(Arc::as_ptr(file), dest.clone());
        Ok(dest)
    }

    fn unzip(&mut self, file: &Arc<File>) -> Result<RelPath> {
        let (src, dest) = (self.file(file)?, self.next_place());
        self.push(
            format!("Unpack {}", file.name),
            Action::Extract {
                src,
                dest: dest.clone(),
                plain_only: true,
            },
        );
        Ok(dest)
    }
}

impl<'a> Fetcher<'a> {
    pub fn new(plan: &'a mut Plan, reporter: Reporter<'a>) -> Self {
        Self {
            plan,
            reporter,
            owner: String::new(),
            fetched: HashMap::new(),
        }
    }

    fn next_place(&self) -> RelPath {
        InstanceChange::incoming().child(self.plan.steps.len().to_string())
    }

    fn push(&mut self, label: String, action: Action) {
        self.plan.steps.push(plan::Step {
            label: format!("{label} for {}", self.owner),
            action,
        });
    }

    /// Adds the step that gets `file`: from the first local copy that is right, else from the web.
    pub fn fetch(&mut self, file: &File) -> Result<RelPath> {
        let checksum = file
            .checksum
            .clone()
            .map_err(|error| error.at(&self.owner))?;
        // The name is kept for messages; the number makes it unique.
        let name = Some(file.name.replace(['/', '\0'], "_"))
            .filter(|name| !name.trim_matches('.').is_empty());
        let dest = self.next_place().child(name.as_deref().unwrap_or("file"));
        let mut faults = Vec::new();
        for source in file.local.iter().filter(|source| source.exists()) {
            match checksum
                .as_ref()
                .map_or(Ok(()), |checksum| source.verify(checksum, self.reporter))
            {
                Err(error) if error.kind == ErrorKind::Cancelled => return Err(error),
                Err(error) => faults.push(error),
                Ok(()) => {
                    self.push(
                        format!("Fetch {}", file.name),
                        Action::FetchLocal {
                            source: source.clone(),
                            checksum,
                            dest: dest.clone(),
                        },
                    );
                    return Ok(dest);
                }
            }
        }
        let Some((url, fallbacks)) = file.urls.split_first() else {
            let why = if faults.is_empty() {
                "it is not beside the recipe, and has no download".into()
            } else {
                text::join(faults, "\n")
            };
            return Err(
                Error::failed(format!("cannot get {} for {}", file.name, self.owner))
                    .why(why)
                    .remedy("put the right file beside the recipe"),
            );
        };
        let download = Download {
            url: url.clone(),
            fallbacks: fallbacks.to_vec(),
            checksum,
        };
        self.push(
            format!("Download {}", file.name),
            Action::Fetch {
                download,
                dest: dest.clone(),
            },
        );
        Ok(dest)
    }

    /// The mod that `pick` makes. Its optional files are among its branches.
    pub fn lower(&mut self, pick: &Pick, side: Side) -> Result<Mod> {
        self.owner = Mod::label_of(&pick.name, &pick.id);
        let mut lowered = bare(pick);
        pick.steps(side)
            .into_iter()
            .try_for_each(|step| add(&mut lowered, step, self))?;
        Ok(lowered)
    }
}

fn bare(pick: &Pick) -> Mod {
    let release = &pick.release;
    Mod {
        id: pick.id.clone(),
        name: pick.name.clone(),
        version: release.id.clone(),
        ordered: release.ordered.clone(),
        asked_for: false,
        forks: pick.branches.clone(),
        relations: Vec::new(),
        files: Vec::new(),
        folders: Vec::new(),
        jar_mods: Vec::new(),
        libraries: Vec::new(),
        main_classes: Vec::new(),
        arguments: release.arguments.clone(),
        prism_component: release.prism_component.clone(),
        modrinth: release.modrinth.clone(),
        copy: None,
        installed_at: jiff::Timestamp::now(),
    }
}

fn add(to: &mut Mod, step: &Step, supply: &mut dyn Supply) -> Result<()> {
    let mut content = |file| supply.file(file).map(Content::Incoming);
    match step {
        Step::Relation(relation) => to.relations.push(relation.clone()),
        Step::Optional { id, .. } if to.forks.get(id).is_none_or(|branch| branch != "yes") => {}
        Step::Place { path, file } | Step::Optional { path, file, .. } => {
            to.files.push(Placed::new(path.clone(), content(file)?))
        }
        Step::Unzip {
            into,
            file,
            folders,
        } => {
            let top = supply.unzip(file)?;
            let sources = folders
                .iter()
                .map(|folder| top.child(folder))
                .chain(folders.is_empty().then(|| top.clone()));
            to.files
                .extend(sources.map(|source| Placed::new(into.clone(), Content::Incoming(source))));
        }
        Step::JarMod {
            file,
            before,
            after,
        } => to.jar_mods.push(JarMod {
            content: content(file)?,
            before: before.clone(),
            after: after.clone(),
        }),
        Step::Library(library) => to.libraries.push(Library {
            name: library.name.clone(),
            artifact: library.artifact.as_ref().map(&mut content).transpose()?,
            natives: library
                .natives
                .as_ref()
                .map(|(key, file)| content(file).map(|it| (key.clone(), it)))
                .transpose()?,
            url: library
                .artifact
                .as_ref()
                .and_then(|file| Some(file.urls.first()?.to_string())),
            extract_exclude: library.extract_exclude.clone(),
            before: library.before.clone(),
            after: library.after.clone(),
        }),
        Step::MainClass(link) => to.main_classes.push(link.clone()),
        Step::RuledOut(_) | Step::Sided { .. } | Step::Fork(_) => {}
    }
    Ok(())
}

/// The mod that `pick` would make, with no files behind it.
pub fn outline(pick: &Pick, side: Side) -> Mod {
    let mut outline = bare(pick);
    // Only fetching can fail.
    let _ = pick
        .steps(side)
        .into_iter()
        .try_for_each(|step| add(&mut outline, step, &mut NoFiles));
    outline
}

/// The mods of `solution` in install order: an installed one keeps its place, new ones follow.
pub fn arrange(
    solution: &Solution,
    instance: &Instance,
    mut make: impl FnMut(&Pick) -> Result<Mod>,
) -> Result<Vec<Mod>> {
    let places: HashMap<_, _> = instance
        .mods
        .iter()
        .enumerate()
        .map(|(place, known)| (known.id.as_str(), place))
        .collect();
    let mut picks: Vec<_> = solution
        .iter()
        .map(|pick| (places.get(pick.id.as_str()).copied(), pick))
        .collect();
    picks.sort_by_key(|(place, _)| place.unwrap_or(usize::MAX));
    let to_mod =
        |(place, pick): (Option<usize>, &Pick)| match place.map(|place| &instance.mods[place]) {
            Some(known) if pick.is_kept => Ok(known.clone()),
            known => Ok(Mod {
                asked_for: known.is_some_and(|known| known.asked_for),
                ..make(pick)?
            }),
        };
    picks.into_iter().map(to_mod).collect()
}

pub fn check_order(solution: &Solution, instance: &Instance) -> Result<()> {
    // A new server's own main class is in a jar that is not here yet. The job checks again.
    if instance.vanilla.main_class.is_none() {
        return Ok(());
    }
    let mods = arrange(solution, instance, |pick| Ok(outline(pick, instance.side)))?;
    Instance {
        mods,
        ..instance.clone()
    }
    .check_order()
}
