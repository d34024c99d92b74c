//! `dir_prep`, `create_dir`, `move` and `rm`, made so that none of them loses a file.

use std::{
    cell::OnceCell,
    fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
};

use super::{bounds::Zone, existing_files::ExistingFiles, helper::Briefing, ipc::Stop};
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::components::installed::links,
    fs::{
        disk, path,
        relocate::{self, exists, is_folder},
        tree,
    },
    progress::Reporter,
};

pub struct Guards<'a> {
    briefing: &'a Briefing,
    reporter: Reporter<'a>,
    census: OnceCell<Option<ExistingFiles>>,
}

type Guarded<T = ()> = Result<T, Box<Stop>>;

impl<'a> Guards<'a> {
    pub fn new(briefing: &'a Briefing, reporter: Reporter<'a>) -> Self {
        Self {
            briefing,
            reporter,
            census: OnceCell::new(),
        }
    }

    /// Where `written` really is, a link at its end not followed. `None` for the zone is the private `/tmp`.
    fn place(
        &self,
        verb: &str,
        written: &Path,
        is_the_folder: bool,
    ) -> Guarded<(PathBuf, Option<Zone>)> {
        if written.as_os_str().is_empty() {
            return Err(refusal(
                verb,
                "an empty path".as_ref(),
                "a variable is probably unset",
            )
            .into());
        }
        let (bounds, tmp) = (&self.briefing.bounds, self.briefing.tmp());
        let place = path::real_parent(written);
        let is_in_home = |tmp: &Path| {
            std::env::home_dir().is_some_and(|home| {
                home.starts_with(tmp)
                    && home != *tmp
                    && (place.starts_with(&home) || home.starts_with(&place))
            })
        };
        let is_in_tmp = |tmp: &Path| {
            place.starts_with(tmp) && (place == *tmp || !is_in_home(tmp) && !bounds.is_root(&place))
        };
        match bounds.zone(&place) {
            None if !tmp.is_some_and(is_in_tmp) => {
                let folder = if is_the_folder {
                    Some(place.clone())
                } else {
                    place.parent().map(Into::into)
                };
                Err(Stop {
                    error: refusal(
                        verb,
                        written,
                        "it lies outside the components' private and data folders",
                    ),
                    folder,
                }
                .into())
            }
            zone => Ok((place, zone)),
        }
    }

    fn refuse_root(&self, verb: &str, place: &Path) -> Guarded {
        if self.briefing.bounds.is_root(place) || self.briefing.tmp() == Some(place) {
            return Err(refusal(
                verb,
                place,
                "it is one of the folders that all components share; a variable is probably unset",
            )
            .into());
        }
        Ok(())
    }

    fn make(&self, folder: &Path) -> Result<()> {
        match folder
            .ancestors()
            .find(|at| at.is_symlink() && !at.exists())
        {
            Some(link) => Err(links::dangling(link, &link.read_link().unwrap_or_default())),
            None => fs::create_dir_all(folder).cannot("create", folder),
        }
    }

    fn free_backup(&self, place: &Path) -> PathBuf {
        let wanted = self.briefing.backup.join(self.briefing.bounds.short(place));
        let is_free = |path: &PathBuf| {
            !exists(path)
                && path.ancestors().all(|above| {
                    !exists(above) || is_folder(above) || !above.starts_with(&self.briefing.backup)
                })
        };
        let again = (2..).map(|number| {
            self.briefing
                .backup
                .join(format!("again-{number}"))
                .join(self.briefing.bounds.short(place))
        });
        std::iter::once(wanted.clone())
            .chain(again)
            .find(is_free)
            .unwrap_or(wanted)
    }

    fn back_up(&self, place: &Path) -> Result<()> {
        let free = self.free_backup(place);
        relocate::move_checked(place, &free, &self.reporter.meter(None))?;
        self.reporter
            .note(format!("kept {} in {}", place.display(), free.display()));
        Ok(())
    }

    pub fn create_dir(&self, written: &Path, afresh: bool) -> Guarded {
        let (place, zone) = self.place("create", written, true)?;
        if afresh && zone != Some(Zone::Data) {
            self.refuse_root("empty", &place)?;
            self.discard(&place, zone)?;
        }
        Ok(self.make(&place)?)
    }

    /// Only what this job made is really deleted. The settings file stays, since it says where
    /// the saves are.
    fn discard(&self, place: &Path, zone: Option<Zone>) -> Result<()> {
        let conf = &self.briefing.conf;
        let settings = conf
            .starts_with(place)
            .then(|| fs::read(conf).ok())
            .flatten();
        if zone.is_none() || self.is_new(place) {
            tree::remove(place)?;
        } else {
            self.back_up(place)?;
        }
        settings.map_or(Ok(()), |bytes| disk::write_atomically(conf, &bytes))
    }

    /// A file that was moved here keeps one of its two times, even from another drive.
    fn is_new(&self, place: &Path) -> bool {
        let Ok(about) = place.symlink_metadata() else {
            return true;
        };
        let census = self
            .census
            .get_or_init(|| ExistingFiles::read(self.briefing.tmp()?));
        let is_recent = [about.created(), about.modified()]
            .into_iter()
            .all(|time| time.is_ok_and(|time| time >= self.briefing.started));
        match about.is_dir() {
            true => disk::children(place)
                .is_ok_and(|children| children.iter().all(|child| self.is_new(child))),
            false => is_recent && census.as_ref().is_some_and(|before| !before.has(place)),
        }
    }

    /// Returns `rm`'s own complaint, if it has one.
    pub fn remove(
        &self,
        written: &Path,
        recursive: bool,
        force: bool,
    ) -> Guarded<Option<&'static str>> {
        let (place, zone) = self.place("remove", written, false)?;
        self.refuse_root("remove", &place)?;
        Ok(match () {
            () if !exists(&place) => (!force).then_some("No such file or directory"),
            () if is_folder(&place) && !recursive => Some("Is a directory"),
            () => self.discard(&place, zone).map(|()| None)?,
        })
    }

    pub fn dir_prep(&self, real: &Path, link: &Path) -> Guarded {
        let is_through_link = path::normalize(real)
            .parent()
            .is_some_and(|it| it.starts_with(link));
        let ((folder, zone), (link, link_zone)) = (
            self.place("create", real, true)?,
            self.place("link", link, false)?,
        );
        if zone.is_none() && link_zone.is_some() {
            let why = format!("{} is deleted when the job ends", folder.display());
            return Err(refusal("link", &link, &why).into());
        }
        if is_through_link {
            return Err(refusal("link", &link, "it would lead into itself").into());
        }
        self.make(&folder)?;
        let target = path::real(&folder);
        if folder == link || target == link {
            return Ok(());
        }
        if target.starts_with(&link)
            || link.starts_with(&target) && !link.is_symlink() && exists(&link)
        {
            return Err(refusal(
                "link",
                &link,
                &format!("it and {} lie inside one another", folder.display()),
            )
            .into());
        }
        // As the script spelt it, so that the link follows a data folder that is itself a link.
        let wanted = Some(path::normalize(real))
            .filter(|it| it.is_absolute() && self.briefing.bounds.holds(it))
            .unwrap_or(folder);
        match link.read_link() {
            Ok(old) if old == wanted => return Ok(()),
            Ok(old) => {
                if is_left_behind(&link, &target) {
                    self.reporter.warn(format!(
                        "{} now leads to {}; {} still holds files",
                        link.display(),
                        wanted.display(),
                        old.display()
                    ));
                }
                fs::remove_file(&link).cannot("replace", &link)?;
            }
            Err(_) if is_folder(&link) => {
                self.refuse_root("replace", &link)?;
                self.merge(&link, &target, true)?;
                fs::remove_dir(&link).cannot("replace", &link)?;
            }
            Err(_) if exists(&link) => self.merge_one(
                &link,
                &target.join(link.file_name().unwrap_or_default()),
                true,
            )?,
            Err(_) => {}
        }
        self.make(link.parent().unwrap_or(&link))?;
        symlink(&wanted, &link).cannot("link", &link)?;
        if !link.exists() {
            // REAL was reached through the old link, so the two now lead to each other.
            fs::remove_file(&link)
                .and_then(|()| symlink(&target, &link))
                .cannot("link", &link)?;
        }
        Ok(())
    }

    pub fn move_into(&self, from: &Path, to: &Path) -> Guarded {
        let ((from, from_zone), (to, to_zone)) = (
            self.place("move", from, false)?,
            self.place("move to", to, true)?,
        );
        if path::real(&to).starts_with(path::real(&from)) {
            return if path::real(&to) == path::real(&from) {
                Ok(())
            } else {
                Err(refusal("move", &from, "it holds the folder it should go to").into())
            };
        }
        if to_zone.is_none() && self.briefing.backup.starts_with(path::real(&from)) {
            return Err(refusal("move", &from, "it holds the backups").into());
        }
        if from_zone.is_some() && to_zone.is_none() && !self.is_new(&from) {
            // The private `/tmp` goes with the job, whether or not the script moves them back.
            let copy = self.free_backup(&from);
            self.make(copy.parent().unwrap_or(&copy))?;
            relocate::copy_checked(&path::real(&from), &copy, &self.reporter.meter(None))?;
        }
        match () {
            () if !exists(&from) => self
                .reporter
                .warn(format!("{} is not there to be moved", from.display())),
            () if from.is_dir() => self
                .make(&to)
                .and_then(|()| self.merge(&from, &to, false))?,
            () if to.is_dir() => {
                self.merge_one(&from, &to.join(from.file_name().unwrap_or_default()), false)?
            }
            () => self.merge_one(&from, &to, false)?,
        }
        if !self.briefing.bounds.is_root(&from) {
            let _ = fs::remove_dir(&from);
        }
        Ok(())
    }

    fn merge(&self, from: &Path, to: &Path, must_empty: bool) -> Result<()> {
        disk::children(from)?.iter().try_for_each(|child| {
            self.merge_one(
                child,
                &to.join(child.file_name().unwrap_or_default()),
                must_empty,
            )
        })
    }

    /// With `must_empty`, of two that differ the newer keeps the name and the other is backed up.
    fn merge_one(&self, from: &Path, to: &Path, must_empty: bool) -> Result<()> {
        let (meter, time) = (self.reporter.meter(None), |path: &Path| {
            path.symlink_metadata()
                .and_then(|about| about.modified())
                .ok()
        });
        let is_same_thing = exists(to) && path::real(from) == path::real(to);
        match () {
            () if !exists(to) => relocate::move_checked(from, to, &meter),
            () if is_folder(from) && to.is_dir() && !is_same_thing => self
                .merge(from, to, must_empty)
                .map(|()| drop(fs::remove_dir(from))),
            () if !must_empty => {
                self.reporter.warn(format!(
                    "{} stays where it is: {} exists",
                    from.display(),
                    to.display()
                ));
                Ok(())
            }
            () if is_same_thing && from.is_symlink() || relocate::are_same(from, to)? => {
                fs::remove_file(from).cannot("delete", from)
            }
            () if is_same_thing || time(from) > time(to) && !to.is_dir() => self
                .back_up(to)
                .and_then(|()| relocate::move_checked(from, to, &meter)),
            () => self.back_up(from),
        }
    }
}

/// Whether the folder `old` holds a file that `new` lacks, or has in another version.
fn is_left_behind(old: &Path, new: &Path) -> bool {
    disk::children(old).unwrap_or_default().iter().any(|child| {
        let twin = new.join(child.file_name().unwrap_or_default());
        match (child.symlink_metadata(), twin.symlink_metadata()) {
            (Ok(about), _) if about.is_dir() => is_left_behind(child, &twin),
            (Ok(about), Ok(other)) => {
                about.is_file()
                    && (about.len() != other.len()
                        || about.modified().ok() != other.modified().ok())
                    && !relocate::are_same(child, &twin).unwrap_or(false)
            }
            _ => true,
        }
    })
}

fn refusal(verb: &str, path: &Path, why: &str) -> Error {
    Error::failed(format!("refused to {verb} {}", path.display()))
        .why(why)
        .remedy("the component's script is at fault; update the component, or tell its author")
}
