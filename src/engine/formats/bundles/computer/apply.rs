//! What each operation does to the working copy.

use std::io::Read;

use super::{
    table::{Entry, game_path},
    working_copy::WorkingCopy,
};
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::bundles::recipe::{
        greyscript::{self, MergedLine},
        op::{Attribute, GamePath, HOME, Name, Op, TABLE},
    },
    fs::{
        merge,
        path::{self, RelPath},
        tree::{EntryKind, TreeEntry},
    },
    progress::StepResult,
};

fn mismatch(path: &RelPath, is: &str, must_be: &str) -> Error {
    Error::failed(format!(
        "{} is a {is}, where a {must_be} must be",
        game_path(path)
    ))
    .remedy("move it away, or change the bundle")
}

impl WorkingCopy<'_> {
    pub fn apply(&mut self, op: &Op) -> Result<StepResult> {
        let user = self.user.clone();
        let at = |path: &GamePath| path.below_root(&user);
        match op {
            Op::Folder(path) => self.make_folder(&at(path), &user)?,
            Op::File {
                path,
                text,
                is_source: true,
            } => self.put(
                &at(path),
                &text.replace(HOME, &game_path(&user.home())),
                false,
            )?,
            Op::File { path, text, .. } => self.put(&at(path), text, false)?,
            Op::User {
                user: new,
                password,
            } => {
                self.table.add_user(new).password_md5 = Some(password.md5.clone());
                self.make_folder(&new.home(), new)?;
            }
            Op::Group { user, group } => {
                let groups = &mut self.table.user(user)?.groups;
                groups.extend((!groups.contains(group)).then(|| group.clone()));
            }
            Op::LeaveGroup { user, group } => self
                .table
                .require_group(group)
                .and_then(|()| self.table.user(user))?
                .groups
                .retain(|other| other != group),
            Op::RemoveUser { user, with_home } => self.remove_user(user, *with_home)?,
            Op::Set {
                path,
                what,
                recursive,
            } => self.set(&at(path), what, *recursive)?,
            Op::Build { source, target } => {
                let lines = self.link(source)?;
                self.put(
                    &at(target),
                    &lines
                        .iter()
                        .map(|line| line.text.as_str())
                        .collect::<String>(),
                    true,
                )?;
                self.linked.insert(at(target), lines);
                self.reporter.note("linked, not compiled");
                return Ok(StepResult::with_note("linked, not compiled"));
            }
            Op::Test { name, source } => return self.test(name, source),
            Op::Exec { cmd, args } => return self.exec(cmd, args),
            Op::Copy { from, to } => self.copy_all(&at(from), &at(to), "copy")?,
            Op::Move { from, to } => self
                .copy_all(&at(from), &at(to), "move")
                .and_then(|()| self.remove(&at(from)))?,
            Op::Delete(path) => {
                if self.existing(&at(path))?.is_dir() && !self.copy.list(&at(path))?.is_empty() {
                    return Err(Error::failed(format!("cannot delete {path}"))
                        .why("the folder is not empty")
                        .remedy("delete what it holds first"));
                }
                self.remove(&at(path))?;
            }
        }
        Ok(StepResult::Done)
    }

    pub(super) fn existing(&self, path: &RelPath) -> Result<TreeEntry> {
        let absent = || {
            Error::failed(format!("{} is not there", game_path(path)))
                .remedy("correct the path, or add the block that makes it")
        };
        if path.is_root() {
            return Ok(TreeEntry {
                path: path.clone(),
                kind: EntryKind::Dir { mode: 0o755 },
            });
        }
        self.copy.entry(path)?.ok_or_else(absent)
    }

    fn with_contents(&self, found: TreeEntry) -> Result<Vec<TreeEntry>> {
        let mut inside = if found.is_dir() {
            self.copy.walk(&found.path)?
        } else {
            Vec::new()
        };
        inside.retain(|found| found.path.to_string() != TABLE);
        Ok([vec![found], inside].concat())
    }

    fn remove(&mut self, path: &RelPath) -> Result<()> {
        self.copy.remove(path).map(|()| self.forget_the_gone())
    }

    /// `owner` gets the folder itself, if it is new.
    pub(super) fn make_folder(&mut self, path: &RelPath, owner: &Name) -> Result<()> {
        for folder in merge::missing_parents(&self.copy, &path.child("x"))? {
            if self.copy.symlink_metadata(&folder)?.is_some() {
                return Err(mismatch(&folder, "file", "folder"));
            }
            self.copy.create_dir(&folder)?;
            self.table.set(
                &folder,
                Entry::new(if folder == *path { owner } else { &self.user }, true),
            );
        }
        self.touched.extend(path.ancestors());
        Ok(())
    }

    fn make_way_for_file(&mut self, path: &RelPath) -> Result<()> {
        self.make_folder(&path.parent(), &self.user.clone())?;
        if self
            .copy
            .metadata(path)?
            .is_some_and(|about| about.is_dir())
        {
            Err(mismatch(path, "folder", "file"))
        } else {
            Ok(())
        }
    }

    /// A file that is there already keeps its owner and mode.
    fn put(&mut self, path: &RelPath, text: &str, program: bool) -> Result<()> {
        self.make_way_for_file(path)?;
        self.spare(path, text.as_bytes())?;
        let entry = Entry {
            program,
            ..self
                .table
                .get(path)
                .cloned()
                .unwrap_or_else(|| Entry::new(&self.user, true))
        };
        self.copy
            .remove(path)
            .and_then(|()| self.write(path, text.as_bytes(), entry.host_mode()))?;
        self.table.set(path, entry);
        self.touched.insert(path.clone());
        Ok(())
    }

    fn remove_user(&mut self, user: &Name, with_home: bool) -> Result<()> {
        self.table.user(user)?;
        if [&Name::root(), &self.user].contains(&user) {
            return Err(Error::failed(format!("cannot remove the user {user}"))
                .why("root and the installing user always exist")
                .remedy("install as another user (`--user`)"));
        }
        self.table.users.remove(user);
        if with_home {
            self.remove(&user.home())
        } else {
            Ok(())
        }
    }

    fn set(&mut self, path: &RelPath, what: &Attribute, recursive: bool) -> Result<()> {
        self.copy.metadata(path)?;
        let found = self.existing(path)?;
        for found in if recursive {
            self.with_contents(found)?
        } else {
            vec![found]
        } {
            let mut entry = self.entry_of(&found);
            match what {
                Attribute::Mode(change) => entry.mode = change.applied_to(&entry.mode),
                Attribute::Owner(user) => {
                    entry.owner = self.table.user(user).map(|_| user.clone())?
                }
                Attribute::Group(group) => {
                    entry.group = self.table.require_group(group).map(|()| group.clone())?
                }
            }
            if let (Attribute::Mode(_), EntryKind::File { .. }) = (what, &found.kind) {
                self.copy.set_mode(&found.path, entry.host_mode())?;
            }
            self.table.set(&found.path, entry);
        }
        Ok(())
    }

    fn copy_all(&mut self, from: &RelPath, to: &RelPath, verb: &str) -> Result<()> {
        self.copy.metadata(from)?;
        let found = self.existing(from)?;
        let real = |path: &RelPath| path::real(&self.copy.host_path(path));
        // A move that merges upwards could land on what it then removes.
        if real(to).starts_with(real(from))
            || verb == "move"
                && from.is_within(to)
                && self
                    .copy
                    .symlink_metadata(&from.rebase(to, from).unwrap_or_default())?
                    .is_some()
        {
            return Err(Error::failed(format!(
                "cannot {verb} {} to {}",
                game_path(from),
                game_path(to)
            ))
            .why("that would put it into itself")
            .remedy("choose a place outside it"));
        }
        for found in self.with_contents(found)? {
            let (dest, entry) = (
                found.path.rebase(from, to).unwrap_or_default(),
                self.entry_of(&found),
            );
            if found.is_dir() {
                let is_new = self.copy.symlink_metadata(&dest)?.is_none();
                self.make_folder(&dest, &entry.owner)?;
                is_new.then(|| self.table.set(&dest, entry));
                continue;
            }
            self.make_way_for_file(&dest)?;
            let body = self.read(&found.path, u64::MAX)?;
            self.spare(&dest, &body)?;
            self.copy
                .remove(&dest)
                .and_then(|()| self.write(&dest, &body[..], entry.host_mode()))?;
            self.table.set(&dest, entry);
            self.linked.extend(
                self.linked
                    .get(&found.path)
                    .cloned()
                    .map(|lines| (dest.clone(), lines)),
            );
            self.touched.insert(dest);
        }
        Ok(())
    }

    pub(super) fn read(&self, path: &RelPath, most: u64) -> Result<Vec<u8>> {
        if self.existing(path)?.is_dir() {
            return Err(mismatch(path, "folder", "file"));
        }
        let mut bytes = Vec::new();
        self.copy
            .open_file(path)?
            .take(most)
            .read_to_end(&mut bytes)
            .cannot("read", game_path(path))
            .map(|_| bytes)
    }

    /// `source` with its imports pasted in.
    pub(super) fn link(&self, source: &GamePath) -> Result<Vec<MergedLine>> {
        let read = |path: &GamePath| {
            let path = path.below_root(&self.user);
            let mut origins = self
                .edition
                .iter()
                .flat_map(|edition| &edition.script.origins);
            let name = origins
                .find(|it| it.0.below_root(&self.user) == path)
                .map_or_else(|| game_path(&path), |it| it.1.clone());
            Ok::<_, Error>((
                name,
                String::from_utf8_lossy(&self.read(&path, 16 << 20)?).into_owned(),
            ))
        };
        let (name, text) = read(source)?;
        if text.trim().is_empty() {
            return Err(Error::failed(format!("cannot build {source}"))
                .why("it is empty")
                .remedy("give it some code"));
        }
        greyscript::link(&name, &text, |path| {
            let import = GamePath::parse(path).and_then(|path| read(&path));
            import.map(Some).map_err(|error| {
                Error::failed(format!("cannot import {path} into {source}"))
                    .why(error.to_string())
                    .remedy("add the block that makes it")
            })
        })
    }
}
