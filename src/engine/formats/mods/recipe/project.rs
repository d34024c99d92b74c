//! The one form that every source of mods is read into.

use std::sync::Arc;

use serde::Serialize;

use crate::engine::{
    error::{Error, Result},
    formats::mods::instance::{
        LibraryName, MainClass, Mod, ModrinthOrigin, ProjectCopy, Relation, Side, Version,
    },
    fs::{hash::Checksum, path::RelPath},
    net::{RecipeUrl, WebUrl},
    recipe::{json::Place, library_file::LibraryFile},
    text,
};

#[derive(Debug, Clone)]
pub struct Project {
    pub id: String,
    pub name: String,
    pub about: About,
    /// Newest first. This order, not the version's text, decides what is newest.
    pub releases: Vec<Arc<Release>>,
    /// A pack's list of later versions.
    pub updates: Option<Origin>,
    /// Its file, if that came from a dependency's `url`.
    pub copy: Option<ProjectCopy>,
}

/// Only ever shown.
#[derive(Debug, Clone, Default, Serialize)]
pub struct About {
    pub summary: Option<String>,
    pub description: Option<String>,
    pub tags: Vec<String>,
    pub authors: Vec<String>,
    pub license: Option<String>,
    pub links: Vec<String>,
    pub successors: Vec<String>,
    pub predecessors: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct Release {
    pub id: Version,
    /// Its `semver` if it has one.
    pub ordered: Version,
    pub date: Option<String>,
    pub changelog: Option<String>,
    pub steps: Vec<Step>,
    pub arguments: Option<serde_json::Value>,
    pub prism_component: Option<String>,
    pub modrinth: Option<ModrinthOrigin>,
    pub is_mrpack: bool,
    /// The projects that its steps give a `url` for inside the library, each with that file.
    pub linked: Vec<(String, LibraryFile)>,
}

#[derive(Debug, Clone)]
pub enum Step {
    Relation(Relation),
    /// The release, or the branch, cannot be installed here, for this reason.
    RuledOut(String),
    Place {
        path: RelPath,
        file: Arc<File>,
    },
    /// The zip's `folders` in turn, or with none the whole of it.
    Unzip {
        into: RelPath,
        file: Arc<File>,
        folders: Vec<&'static str>,
    },
    JarMod {
        file: Arc<File>,
        before: Vec<String>,
        after: Vec<String>,
    },
    Library(Box<LibraryStep>),
    MainClass(MainClass),
    Sided {
        client: Vec<Step>,
        server: Vec<Step>,
    },
    Fork(Arc<Fork>),
    /// A pack's optional file: a fork of `yes` and `no` that affects nothing else.
    Optional {
        id: String,
        path: RelPath,
        file: Arc<File>,
    },
}

#[derive(Debug, Clone)]
pub struct LibraryStep {
    pub name: LibraryName,
    pub artifact: Option<Arc<File>>,
    pub natives: Option<(String, Arc<File>)>,
    pub extract_exclude: Vec<String>,
    pub before: Vec<String>,
    pub after: Vec<String>,
}

#[derive(Debug)]
pub struct Fork {
    pub id: String,
    pub branches: Vec<Branch>,
    /// Only places the cursor.
    pub preferred: Option<String>,
}

#[derive(Debug)]
pub struct Branch {
    pub id: String,
    pub label: String,
    pub steps: Vec<Step>,
}

#[derive(Debug)]
pub struct File {
    pub name: String,
    /// A malformed one is refused only when the file is needed.
    pub checksum: Result<Option<Checksum>>,
    /// Tried first, in order. They need not exist.
    pub local: Vec<LibraryFile>,
    pub urls: Vec<WebUrl>,
    /// Where its recipe describes it.
    pub place: Option<Place>,
}

/// Where a project's file was read from, which is where its relative URLs start.
#[derive(Debug, Clone)]
pub enum Origin {
    Library(LibraryFile),
    Web(WebUrl),
    /// An entry of a zip that is in the cache, and that zip's address.
    Download(LibraryFile, WebUrl),
}

impl Origin {
    /// A file called `name`: in the enclosing zip, beside the project's file, or at `urls`.
    pub fn file(
        &self,
        name: &str,
        checksum: Result<Option<Checksum>>,
        urls: &[String],
    ) -> Result<File> {
        let mut local = Vec::from_iter(self.zip().map(|zip| zip.member(name)));
        if let Self::Library(source) = self {
            let folder = source.file.parent();
            let beside = folder
                .resolve(name)
                .ok()
                .filter(|path| path.is_within(&folder));
            local.extend(beside.map(|path| LibraryFile::file(&source.library, path)));
        }
        let mut file = File {
            name: name.into(),
            checksum,
            local,
            urls: Vec::new(),
            place: None,
        };
        for url in urls {
            match self.follow(url)? {
                Self::Library(source) => file.local.push(source),
                Self::Web(url) | Self::Download(_, url) => file.urls.push(url),
            }
        }
        Ok(file)
    }

    /// Where `url` leads from here.
    pub fn follow(&self, url: &str) -> Result<Self> {
        Ok(match self {
            Self::Web(base) | Self::Download(_, base) => Self::Web(base.join(url)?),
            Self::Library(source) => match RecipeUrl::parse(url, &source.file.parent())? {
                RecipeUrl::Web(url) => Self::Web(url),
                RecipeUrl::Local(path) => Self::Library(LibraryFile::file(&source.library, path)),
            },
        })
    }

    /// The zip that the project's file lies in.
    pub fn zip(&self) -> Option<LibraryFile> {
        let (Self::Library(index) | Self::Download(index, _)) = self else {
            return None;
        };
        index.member.is_some().then(|| LibraryFile {
            member: None,
            ..index.clone()
        })
    }
}

impl Project {
    pub fn new(id: &str, name: &str, releases: Vec<Release>) -> Self {
        let releases = releases.into_iter().map(Arc::new).collect();
        Self {
            id: id.into(),
            name: name.into(),
            about: About::default(),
            releases,
            updates: None,
            copy: None,
        }
    }

    pub fn label(&self) -> String {
        Mod::label_of(&self.name, &self.id)
    }

    pub fn release(&self, id: &str) -> Option<&Arc<Release>> {
        self.releases
            .iter()
            .find(|release| release.id.as_str() == id)
    }

    pub fn unknown_version(&self, typed: &str) -> Error {
        let versions = self
            .releases
            .iter()
            .take(30)
            .map(|release| release.id.as_str());
        Error::invalid(format!("{} has no version `{typed}`", self.label()))
            .remedy(text::suggest(typed, versions))
    }

    /// Whether `--set NAME=…` could mean one of its forks.
    pub fn has_fork(&self, name: &str) -> bool {
        self.releases
            .iter()
            .any(|release| release.branches_of(name, None).is_some())
    }

    /// Whether a release that `side` could take comes before `installed`.
    pub fn has_newer(&self, installed: &Version, side: Side) -> bool {
        let is_usable = |release: &&Arc<Release>| {
            !direct(&release.steps, side)
                .iter()
                .any(|step| matches!(step, Step::RuledOut(_)))
        };
        match self
            .releases
            .iter()
            .position(|release| release.id == *installed)
        {
            Some(place) => self.releases[..place]
                .iter()
                .any(|release| is_usable(&release)),
            None => self
                .releases
                .iter()
                .filter(is_usable)
                .any(|release| release.id.compare(installed).is_gt()),
        }
    }
}

impl Release {
    pub fn new(id: &str, steps: Vec<Step>) -> Self {
        let id = Version::new(id);
        Self {
            ordered: id.clone(),
            id,
            date: None,
            changelog: None,
            steps,
            arguments: None,
            prism_component: None,
            modrinth: None,
            is_mrpack: false,
            linked: Vec::new(),
        }
    }

    /// The branches of every fork called `id` that `side`, or either side, could meet.
    pub fn branches_of(&self, id: &str, side: Option<Side>) -> Option<Vec<&str>> {
        let sides = side.map_or(vec![Side::Client, Side::Server], |side| vec![side]);
        let branches = sides
            .into_iter()
            .flat_map(|side| reachable(&self.steps, side, &|_, _| true))
            .flat_map(|step| match step {
                Step::Fork(fork) if fork.id == id => fork
                    .branches
                    .iter()
                    .map(|branch| branch.id.as_str())
                    .collect(),
                Step::Optional { id: optional, .. } if optional == id => vec!["yes", "no"],
                _ => Vec::new(),
            });
        let mut unique = Vec::new();
        branches.for_each(|branch| unique.extend((!unique.contains(&branch)).then_some(branch)));
        (!unique.is_empty()).then_some(unique)
    }
}

/// The steps for `side` in order, each fork followed by those of its branches that are `taken`.
pub fn reachable<'a>(
    steps: &'a [Step],
    side: Side,
    taken: &dyn Fn(&Fork, &Branch) -> bool,
) -> Vec<&'a Step> {
    let mut found = Vec::new();
    for step in steps {
        match step {
            Step::Sided { client, server } => found.extend(reachable(
                if side == Side::Client { client } else { server },
                side,
                taken,
            )),
            Step::Fork(fork) => {
                found.push(step);
                let branches = fork.branches.iter().filter(|branch| taken(fork, branch));
                found.extend(branches.flat_map(|branch| reachable(&branch.steps, side, taken)));
            }
            _ => found.push(step),
        }
    }
    found
}

/// The steps for `side`, without going into forks.
pub fn direct(steps: &[Step], side: Side) -> Vec<&Step> {
    reachable(steps, side, &|_, _| false)
}

impl Step {
    pub fn relation(&self) -> Option<&Relation> {
        match self {
            Self::Relation(relation) => Some(relation),
            _ => None,
        }
    }

    /// What `step` makes of each side.
    pub fn by_side(step: impl Fn(Side) -> Option<Self>) -> Self {
        Self::Sided {
            client: step(Side::Client).into_iter().collect(),
            server: step(Side::Server).into_iter().collect(),
        }
    }
}
