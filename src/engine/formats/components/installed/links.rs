//! Telling the links that the user made from those that a component did.
//!
//! A link is a component's if it came in a component's folder, or if it appeared while a script
//! ran and leads outside. A preset's own links need no record: they cannot name an outside place.

use std::{
    collections::BTreeSet,
    fs,
    path::{Component, Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, Result},
    formats::components::installed,
    fs::path,
    progress::Reporter,
    store::{self, area::Area},
};

const MAX_LINKS: usize = 40;

/// Where a path leads, whether or not anything is there.
pub struct Route {
    pub real: PathBuf,
    pub hops: Vec<Hop>,
}

/// One link on a [`Route`].
pub struct Hop {
    pub link: PathBuf,
    text: PathBuf,
    /// Where it leads in the end.
    pub target: PathBuf,
}

pub struct Links {
    file: PathBuf,
    /// The folders that hold components, installed or staged, and our records.
    ours: [PathBuf; 2],
    record: Record,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Record {
    /// Each as its [`Hop::mark`].
    scripted: BTreeSet<String>,
    /// On disk while a script runs, so that the next job can finish it after a kill.
    survey: Option<Survey>,
}

#[derive(Serialize, Deserialize)]
struct Survey {
    folders: Vec<PathBuf>,
    /// Where links might lead before the script began.
    trusted: BTreeSet<PathBuf>,
}

impl Route {
    pub fn on_disk(path: &Path) -> Result<Self> {
        Self::of(path, &|place| place.read_link().ok())
    }

    /// `path` is absolute.
    pub fn of(path: &Path, read_link: &dyn Fn(&Path) -> Option<PathBuf>) -> Result<Self> {
        let (mut route, mut budget) = (
            Self {
                real: "/".into(),
                hops: Vec::new(),
            },
            MAX_LINKS,
        );
        route
            .walk(path, read_link, &mut budget)
            .map(|()| route)
            .ok_or_else(|| {
                Error::failed(format!("cannot follow {}", path.display()))
                    .why("its links lead round in a circle")
                    .remedy("delete one of them")
            })
    }

    fn walk(
        &mut self,
        path: &Path,
        read_link: &dyn Fn(&Path) -> Option<PathBuf>,
        budget: &mut usize,
    ) -> Option<()> {
        for part in path.components() {
            self.real = path::normalize(&self.real.join(part));
            if let (Component::Normal(_), Some(text)) = (part, read_link(&self.real)) {
                *budget = budget.checked_sub(1)?;
                let link = self.real.clone();
                self.real.pop();
                self.walk(&text, read_link, budget)?;
                self.hops.push(Hop {
                    link,
                    text,
                    target: self.real.clone(),
                });
            }
        }
        Some(())
    }
}

impl Hop {
    /// Its name and text, which stay the same when its folder is moved.
    fn mark(&self) -> String {
        format!(
            "{} -> {}",
            self.link.file_name().unwrap_or_default().display(),
            self.text.display()
        )
    }
}

impl Survey {
    fn trusts(&self, target: &Path) -> bool {
        storable(target)
            .ancestors()
            .any(|above| self.trusted.contains(above))
    }
}

impl Links {
    pub fn load(data_dir: &Path) -> Result<Self> {
        let file = installed::state_folder(data_dir).join("links.json");
        Ok(Self {
            record: store::load(&file)?.unwrap_or_default(),
            ours: [Area::Components.folder(), "state"].map(|it| path::real(&data_dir.join(it))),
            file,
        })
    }

    /// Whether only an install may change `real`.
    pub fn is_ours(&self, real: &Path) -> bool {
        self.ours.iter().any(|folder| real.starts_with(folder))
    }

    pub fn is_a_components(&self, hop: &Hop) -> bool {
        let is_new = |survey: &Survey| {
            survey.folders.iter().any(|it| hop.link.starts_with(it)) && !survey.trusts(&hop.target)
        };
        self.is_ours(&hop.link)
            || self.record.scripted.contains(&hop.mark())
            || self.record.survey.as_ref().is_some_and(is_new)
    }

    pub fn refusal(&self, hop: &Hop, path: &Path) -> Error {
        let (link, target) = (hop.link.display(), hop.target.display());
        let error = Error::failed(format!("refused to use {}", path.display())).why(format!(
            "a component made the link {link}, which leads to {target}"
        ));
        // One that the user made during a job passes for a script's.
        error.remedy(match self.record.scripted.contains(&hop.mark()) {
            true => format!(
                "delete it; if you made it, take it out of {}",
                self.file.display()
            ),
            false => "tell the component's author".into(),
        })
    }

    /// Where `path` leads, provided that no component has had a say in it.
    pub fn follow(&self, path: &Path) -> Result<PathBuf> {
        let route = Route::on_disk(path)?;
        let is_foreign = |hop: &&Hop| self.is_a_components(hop) || self.is_ours(&hop.target);
        route
            .hops
            .iter()
            .find(is_foreign)
            .map_or(Ok(route.real), |hop| Err(self.refusal(hop, path)))
    }

    /// Before a script that may write in `folders`, and link to `allowed`.
    pub fn begin_survey<'a>(
        &mut self,
        folders: Vec<PathBuf>,
        allowed: impl Iterator<Item = &'a PathBuf>,
        reporter: Reporter,
    ) -> Result<()> {
        let found = links_in(&folders, &|| reporter.check())?;
        let targets = found.iter().filter_map(|link| self.follow(link).ok());
        let trusted = allowed
            .cloned()
            .chain(targets)
            .map(|it| storable(&it))
            .collect();
        let folders = folders.iter().map(|it| storable(it)).collect();
        self.record.survey = Some(Survey { folders, trusted });
        store::save(&self.file, &self.record)
    }

    /// Notes the links that have come to lead elsewhere. The caller holds the settings' lock.
    ///
    /// A cancel does not stop it, since the user's later links would then pass for the script's.
    pub fn finish_survey(&mut self) -> Result<()> {
        let Some(survey) = self.record.survey.take() else {
            return Ok(());
        };
        for link in links_in(&survey.folders, &|| Ok(()))? {
            let Ok(Route { real, hops }) = Route::on_disk(&link) else {
                continue;
            };
            if !survey.trusts(&real) {
                self.record.scripted.extend(hops.last().map(Hop::mark));
            }
        }
        store::save(&self.file, &self.record)
    }
}

pub fn dangling(link: &Path, target: &Path) -> Error {
    Error::failed(format!("cannot use {}", link.display()))
        .why(format!(
            "it is a link to {}, which is not there",
            target.display()
        ))
        .remedy("put its card or drive back, or delete the link")
}

fn storable(path: &Path) -> PathBuf {
    path.to_string_lossy().into_owned().into()
}

fn links_in(folders: &[PathBuf], check: &dyn Fn() -> Result<()>) -> Result<Vec<PathBuf>> {
    let (mut links, mut pending) = (Vec::new(), folders.to_vec());
    while let Some(folder) = pending.pop() {
        check()?;
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            match entry.file_type() {
                Ok(kind) if kind.is_symlink() => links.push(entry.path()),
                Ok(kind) if kind.is_dir() => pending.push(entry.path()),
                _ => {}
            }
        }
    }
    Ok(links)
}
