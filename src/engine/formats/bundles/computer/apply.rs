//! Each of a bundle's operations is applied here to the working copy.

use super::{
    table::{self, FilePermissions, absolute_path},
    working_copy::WorkingCopy,
};
use crate::engine::{
    error::{Error, Result},
    formats::bundles::recipe::{
        account::AccountName,
        attribute::Attribute,
        game_path::{GamePath, HOME_PLACEHOLDER},
        greyscript,
        op::Op,
    },
    fs::{
        path::{self, RelPath},
        tree::{EntryKind, TreeEntry},
    },
    progress::StepResult,
};

const LINKED_NOTE: &str = "linked, not compiled";

#[derive(Clone, Copy, PartialEq, Eq)]
enum TextKind {
    Plain,
    LinkedProgram,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Transfer {
    Copy,
    Move,
}

impl Transfer {
    fn verb(self) -> &'static str {
        match self {
            Self::Copy => "copy",
            Self::Move => "move",
        }
    }
}

impl WorkingCopy<'_> {
    pub fn apply(&mut self, op: &Op) -> Result<StepResult> {
        match op {
            Op::Folder(path) => {
                let user = self.user.clone();
                self.create_folder(&self.resolve(path), &user)?;
            }
            Op::File {
                path,
                text,
                is_source,
            } => {
                let path = self.resolve(path);
                if *is_source {
                    let home = absolute_path(&self.user.home());
                    let text = text.replace(HOME_PLACEHOLDER, &home);
                    self.write_text(&path, &text, TextKind::Plain)?;
                } else {
                    self.write_text(&path, text, TextKind::Plain)?;
                }
            }
            Op::AddUser { user, password } => {
                self.table.add_user_with_password(user, password);
                self.create_folder(&user.home(), user)?;
            }
            Op::JoinGroup { user, group } => self.table.join_group(user, group)?,
            Op::LeaveGroup { user, group } => self.table.leave_group(user, group)?,
            Op::RemoveUser { user, with_home } => {
                self.remove_user(user)?;
                if *with_home {
                    self.remove(&user.home())?;
                }
            }
            Op::SetAttribute {
                path,
                attribute,
                recursive,
            } => self.set_attribute(&self.resolve(path), attribute, *recursive)?,
            Op::Build { source, target } => return self.build(source, target),
            Op::Test { name, source } => return self.run_test(name, source),
            Op::Exec { cmd, args } => return self.run_command(cmd, args),
            Op::Copy { from, to } => self.transfer(Transfer::Copy, from, to)?,
            Op::Move { from, to } => self.transfer(Transfer::Move, from, to)?,
            Op::Delete(path) => self.delete(path)?,
        }
        Ok(StepResult::Done)
    }

    /// Writes `text` at `path`. A file that is there already keeps its owner and mode.
    fn write_text(&mut self, path: &RelPath, text: &str, kind: TextKind) -> Result<()> {
        self.prepare_for_file(path)?;
        self.back_up_user_file(path, text.as_bytes())?;
        let mut permissions = match self.table.get(path) {
            Some(permissions) => permissions.clone(),
            None => FilePermissions::executable(&self.user),
        };
        permissions.is_program = kind == TextKind::LinkedProgram;
        self.replace_file(path, text.as_bytes(), permissions.host_mode())?;
        self.table.set(path, permissions);
        self.touched.insert(path.clone());
        Ok(())
    }

    fn build(&mut self, source: &GamePath, target: &GamePath) -> Result<StepResult> {
        let lines = self.link(source)?;
        let target = self.resolve(target);
        let text = greyscript::join_lines(&lines);
        self.write_text(&target, &text, TextKind::LinkedProgram)?;
        self.linked_programs.insert(target, lines);
        self.reporter.note(LINKED_NOTE);
        Ok(StepResult::with_note(LINKED_NOTE))
    }

    fn remove_user(&mut self, user: &AccountName) -> Result<()> {
        self.table.require_user(user)?;
        if *user == AccountName::root() || *user == self.user {
            return Err(Error::failed(format!("cannot remove the user {user}"))
                .why("root and the installing user always exist")
                .remedy("install as another user (`--user`)"));
        }
        self.table.remove_user(user);
        Ok(())
    }

    fn set_attribute(
        &mut self,
        path: &RelPath,
        attribute: &Attribute,
        recursive: bool,
    ) -> Result<()> {
        let top = self.require_confined_entry(path)?;
        let entries = if recursive {
            self.with_descendants(top)?
        } else {
            vec![top]
        };
        for entry in &entries {
            self.set_attribute_of_entry(entry, attribute)?;
        }
        Ok(())
    }

    fn set_attribute_of_entry(&mut self, entry: &TreeEntry, attribute: &Attribute) -> Result<()> {
        let mut permissions = self.permissions_of(entry);
        match attribute {
            Attribute::Mode(change) => {
                permissions.mode = change.apply(&permissions.mode);
                if matches!(entry.kind, EntryKind::File { .. }) {
                    self.tree.set_mode(&entry.path, permissions.host_mode())?;
                }
            }
            Attribute::Owner(user) => {
                self.table.require_user(user)?;
                permissions.owner = user.clone();
            }
            Attribute::Group(group) => {
                self.table.require_group(group)?;
                permissions.group = group.clone();
            }
        }
        self.table.set(&entry.path, permissions);
        Ok(())
    }

    /// Copies or moves a file, or a folder with all that it holds. `to` is the exact new name.
    fn transfer(&mut self, transfer: Transfer, from: &GamePath, to: &GamePath) -> Result<()> {
        let from = self.resolve(from);
        let to = self.resolve(to);
        let top = self.require_confined_entry(&from)?;
        if self.would_land_in_itself(transfer, &from, &to)? {
            let what = format!(
                "cannot {} {} to {}",
                transfer.verb(),
                absolute_path(&from),
                absolute_path(&to)
            );
            return Err(Error::failed(what)
                .why("that would put it into itself")
                .remedy("choose a place outside it"));
        }

        for entry in self.with_descendants(top)? {
            let dest = entry.path.rebase(&from, &to).unwrap_or_default();
            if entry.is_dir() {
                self.copy_folder_alone(&entry, &dest)?;
            } else {
                self.copy_file(&entry, dest)?;
            }
        }
        if transfer == Transfer::Move {
            self.remove(&from)?;
        }
        Ok(())
    }

    fn would_land_in_itself(
        &self,
        transfer: Transfer,
        from: &RelPath,
        to: &RelPath,
    ) -> Result<bool> {
        let real_to = path::real(&self.tree.host_path(to));
        let real_from = path::real(&self.tree.host_path(from));
        if real_to.starts_with(real_from) {
            return Ok(true);
        }
        if transfer == Transfer::Move && from.is_within(to) {
            // A move that merges upwards could land on what it then removes. Moving `a/b` to `a`
            // does so if there is an `a/b/b`.
            let lands_on_source = from.rebase(to, from).unwrap_or_default();
            return self.tree.contains(&lands_on_source);
        }
        Ok(false)
    }

    /// Copies `folder` without its contents. One that is at `dest` already keeps its permissions.
    fn copy_folder_alone(&mut self, folder: &TreeEntry, dest: &RelPath) -> Result<()> {
        let permissions = self.permissions_of(folder);
        let is_new = !self.tree.contains(dest)?;
        self.create_folder(dest, &permissions.owner)?;
        if is_new {
            self.table.set(dest, permissions);
        }
        Ok(())
    }

    fn copy_file(&mut self, file: &TreeEntry, dest: RelPath) -> Result<()> {
        let permissions = self.permissions_of(file);
        self.prepare_for_file(&dest)?;
        let contents = self.read_file(&file.path)?;
        self.back_up_user_file(&dest, &contents)?;
        self.replace_file(&dest, &contents, permissions.host_mode())?;
        self.table.set(&dest, permissions);
        if let Some(lines) = self.linked_programs.get(&file.path) {
            self.linked_programs.insert(dest.clone(), lines.clone());
        }
        self.touched.insert(dest);
        Ok(())
    }

    /// Deletes a file or an empty folder.
    fn delete(&mut self, game_path: &GamePath) -> Result<()> {
        let path = self.resolve(game_path);
        if self.require_entry(&path)?.is_dir() && !self.tree.list(&path)?.is_empty() {
            return Err(Error::failed(format!("cannot delete {game_path}"))
                .why("the folder is not empty")
                .remedy("delete what it holds first"));
        }
        self.remove(&path)
    }

    /// Removes whatever is at `path`, from the table too.
    fn remove(&mut self, path: &RelPath) -> Result<()> {
        self.tree.remove(path)?;
        self.prune_table();
        Ok(())
    }

    /// Returns what is at `path`. It fails if nothing is, or if a link there leads out of the copy.
    fn require_confined_entry(&self, path: &RelPath) -> Result<TreeEntry> {
        // Unlike `require_entry`, this follows a link, and so is refused for one that leads out.
        self.tree.metadata(path)?;
        self.require_entry(path)
    }

    /// Returns `top`, followed by everything below it except the table.
    fn with_descendants(&self, top: TreeEntry) -> Result<Vec<TreeEntry>> {
        if !top.is_dir() {
            return Ok(vec![top]);
        }
        let mut entries = self.tree.walk(&top.path)?;
        entries.retain(|entry| !table::is_table(&entry.path));
        entries.insert(0, top);
        Ok(entries)
    }
}
