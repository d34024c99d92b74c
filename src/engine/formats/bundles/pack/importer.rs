//! Operations are translated here into what the in-game importer can do, which is less than a
//! bundle can say.
//!
//! A folder is copied or moved one file at a time. Removing a user or a folder is left to a small
//! program, which the pack builds and launches.

use std::{collections::BTreeSet, slice};

use super::stream::{Field, MAX_ASCII_LENGTH, MAX_UTF16_LENGTH, Opcode, Stream};
use crate::engine::{
    error::{Error, Result},
    formats::bundles::recipe::{
        account::AccountName,
        attribute::Attribute,
        game_path::{self, GamePath, HOME_PLACEHOLDER},
        op::{Op, Script},
    },
};

pub struct Translation {
    /// This is the importer's stream, not yet compressed.
    pub stream: Vec<u8>,
    pub warnings: Vec<String>,
}

#[derive(Default)]
struct Translator {
    stream: Stream,
    /// These folders exist once the stream so far has run.
    folders: BTreeSet<GamePath>,
    /// These files exist once the stream so far has run.
    files: BTreeSet<GamePath>,
    /// This counts the tests and the programs that the stream has launched so far.
    launches: u16,
    warnings: Vec<String>,
}

/// The importer's operations do not agree on how `/` is spelt as a parent folder.
#[derive(Clone, Copy)]
enum RootSpelling {
    Empty,
    Slash,
}

/// This is one file or folder inside a folder that is copied or moved.
struct Relocation {
    old_path: GamePath,
    new_path: GamePath,
}

pub fn translate(script: &Script) -> Result<Translation> {
    let mut ops: Vec<&Op> = script.ops.iter().collect();
    // The importer builds tests in this folder, but does not make it.
    let tests_folder = Op::Folder(GamePath::scratch().child("tests"));
    if script.has_tests() {
        let leading_folders = ops.iter().take_while(|op| matches!(op, Op::Folder(_)));
        ops.insert(leading_folders.count(), &tests_folder);
    }

    let mut translator = Translator::default();
    for op in ops {
        translator
            .add_op(op)
            .map_err(|error| error.at(format!("cannot pack \"{op}\"")))?;
    }
    let launches = translator.launches;
    if launches > 1 {
        translator.warnings.push(format!(
            "it has {launches} tests and launches; the game is said to allow one launch every \
             2 s, and a refused one stops the import"
        ));
    }
    Ok(Translation {
        stream: translator.stream.finish(),
        warnings: translator.warnings,
    })
}

impl Translator {
    fn add_op(&mut self, op: &Op) -> Result<()> {
        match op {
            Op::Folder(path) => self.create_folder(path),
            Op::File {
                path,
                text,
                is_source,
            } => {
                if *is_source {
                    self.write_file(path, &source_parts(text))
                } else {
                    self.write_file(path, &text_parts(text))
                }
            }
            Op::AddUser { user, password } => {
                self.folders.extend(GamePath::user_home(user).ancestors());
                let fields = [Field::text(user), Field::text(&password.plain_text)];
                self.stream.add(Opcode::AddUser, &fields)
            }
            Op::JoinGroup { user, group } => {
                let fields = [Field::text(user), Field::text(group)];
                self.stream.add(Opcode::JoinGroup, &fields)
            }
            Op::LeaveGroup { user, group } => {
                let fields = [Field::text(user), Field::text(group)];
                self.stream.add(Opcode::LeaveGroup, &fields)
            }
            Op::RemoveUser { user, with_home } => self.remove_user(user, *with_home),
            Op::SetAttribute {
                path,
                attribute,
                recursive,
            } => self.set_attribute(path, attribute, *recursive),
            Op::Build { source, target } => self.derive_file(Opcode::Build, source, target),
            Op::Test { name, source } => self.run_test(name, source),
            Op::Exec { cmd, args } => self.launch(cmd, args),
            Op::Copy { from, to } => self.transfer(Opcode::Copy, from, to),
            Op::Move { from, to } => self.transfer(Opcode::Move, from, to),
            Op::Delete(path) => self.delete(path),
        }
    }

    fn is_folder(&self, path: &GamePath) -> bool {
        path.is_top() || self.folders.contains(path)
    }

    fn create_folder(&mut self, path: &GamePath) -> Result<()> {
        if self.is_folder(path) {
            return Ok(());
        }
        if self.files.contains(path) {
            return Err(both_file_and_folder(path));
        }
        self.create_parents(path)?;
        self.folders.insert(path.clone());
        let fields = parent_and_name(path, RootSpelling::Empty)?;
        self.stream.add(Opcode::Folder, &fields)
    }

    /// Creates the folders above `path`. They were all made at the start, but a move or a delete
    /// may have taken them since.
    fn create_parents(&mut self, path: &GamePath) -> Result<()> {
        if let Some(parent) = path.parent() {
            self.create_folder(&parent)?;
        }
        Ok(())
    }

    /// Records that `path` is about to be a file, and creates the folders above it.
    fn prepare_for_file(&mut self, path: &GamePath) -> Result<()> {
        if self.is_folder(path) {
            return Err(both_file_and_folder(path));
        }
        self.files.insert(path.clone());
        self.create_parents(path)
    }

    /// Writes a file whose text is all of `parts`, joined.
    fn write_file(&mut self, path: &GamePath, parts: &[Field]) -> Result<()> {
        self.prepare_for_file(path)?;
        let [parent, name] = parent_and_name(path, RootSpelling::Empty)?;
        match parts {
            [] => {
                let fields = [parent, name, Field::text("")];
                self.stream.add(Opcode::File, &fields)
            }
            [text @ Field::Text(_)] => self.stream.add(Opcode::File, &[parent, name, text.clone()]),
            _ => {
                for part in parts {
                    self.stream.add(Opcode::FilePart, slice::from_ref(part))?;
                }
                self.stream.add(Opcode::FileFromParts, &[parent, name])
            }
        }
    }

    fn remove_user(&mut self, user: &AccountName, with_home: bool) -> Result<()> {
        if with_home {
            let home = GamePath::user_home(user);
            self.folders.retain(|folder| !folder.is_within(&home));
            self.files.retain(|file| !file.is_within(&home));
        }
        let home_flag = u8::from(with_home);
        self.run_helper(&format!(
            "said = get_shell.host_computer.delete_user(\"{user}\", {home_flag})\n\
             if said isa string then print(said)\n"
        ))
    }

    fn set_attribute(
        &mut self,
        path: &GamePath,
        attribute: &Attribute,
        recursive: bool,
    ) -> Result<()> {
        let opcode = match attribute {
            Attribute::Mode(_) => Opcode::Chmod,
            Attribute::Owner(_) => Opcode::Chown,
            Attribute::Group(_) => Opcode::Chgroup,
        };
        let fields = [
            path_field(path),
            Field::text(attribute.value()),
            Field::Byte(recursive.into()),
        ];
        self.stream.add(opcode, &fields)
    }

    /// Copies or moves a file or a folder, as `opcode` says.
    fn transfer(&mut self, opcode: Opcode, from: &GamePath, to: &GamePath) -> Result<()> {
        if self.is_folder(from) {
            self.transfer_folder(opcode, from, to)
        } else {
            self.derive_file(opcode, from, to)
        }
    }

    /// Makes the file `to` by building, copying or moving the file `from`, as `opcode` says.
    fn derive_file(&mut self, opcode: Opcode, from: &GamePath, to: &GamePath) -> Result<()> {
        if opcode == Opcode::Move {
            self.files.remove(from);
        }
        self.prepare_for_file(to)?;
        let [parent, name] = parent_and_name(to, RootSpelling::Slash)?;
        self.stream.add(opcode, &[path_field(from), parent, name])
    }

    fn transfer_folder(&mut self, opcode: Opcode, from: &GamePath, to: &GamePath) -> Result<()> {
        if to.is_within(from) || from.is_root() {
            return Err(Error::invalid(format!("{to} lies inside {from}"))
                .remedy("choose a place outside it"));
        }
        self.warnings.push(format!(
            "the importer cannot take a folder whole: of {from}, only the files that the bundle \
             has put there reach {to}"
        ));
        let folders = relocations(&self.folders, from, to);
        let files = relocations(&self.files, from, to);

        self.create_folder(to)?;
        for folder in &folders {
            self.create_folder(&folder.new_path)?;
        }
        for file in &files {
            self.derive_file(opcode, &file.old_path, &file.new_path)?;
        }
        if opcode == Opcode::Move {
            self.delete_folders(&vacated_folders(&folders))?;
        }
        Ok(())
    }

    fn delete(&mut self, path: &GamePath) -> Result<()> {
        if !self.is_folder(path) {
            self.files.remove(path);
            return self.stream.add(Opcode::Delete, &[path_field(path)]);
        }
        let mut existing = self.folders.iter().chain(&self.files);
        if let Some(inside) = existing.find(|other| *other != path && other.is_within(path)) {
            return Err(Error::invalid(format!("{path} still holds {inside}"))
                .remedy("delete what it holds first"));
        }
        self.delete_folders(slice::from_ref(path))
    }

    fn delete_folders(&mut self, folders: &[GamePath]) -> Result<()> {
        self.folders.retain(|folder| !folders.contains(folder));
        let source: String = folders.iter().map(code_to_delete_empty_folder).collect();
        self.run_helper(&source)
    }

    /// Writes a program of our own from `source`, builds it and launches it.
    fn run_helper(&mut self, source: &str) -> Result<()> {
        let name = format!("forgestep{}", self.launches);
        let source_file = GamePath::scratch().child(&format!("{name}.src"));
        let program = GamePath::scratch().child(&name);
        self.write_file(&source_file, &source_parts(source))?;
        self.derive_file(Opcode::Build, &source_file, &program)?;
        self.launch(&program, &[])
    }

    fn run_test(&mut self, name: &str, source: &GamePath) -> Result<()> {
        self.launches = self.launches.saturating_add(1);
        let fields = [
            Field::Number(self.launches),
            Field::text(name),
            path_field(source),
        ];
        self.stream.add(Opcode::Test, &fields)
    }

    fn launch(&mut self, program: &GamePath, args: &[String]) -> Result<()> {
        self.launches = self.launches.saturating_add(1);
        // The count includes the program. The limit on arguments keeps it within a byte.
        let mut fields = vec![Field::Byte(args.len() as u8 + 1), path_field(program)];
        for arg in args {
            if is_mangled_by_game(arg) {
                self.warnings.push(format!(
                    "the game will split or refuse the argument `{arg}` of {program}"
                ));
            }
            match game_path::strip_home_prefix(arg) {
                Some(rest) => fields.push(Field::HomePath(rest.into())),
                None => fields.push(Field::text(arg)),
            }
        }
        self.stream.add(Opcode::Launch, &fields)
    }
}

fn path_field(path: &GamePath) -> Field {
    if path.is_in_home() {
        Field::HomePath(path.relative_text())
    } else {
        Field::text(path)
    }
}

fn parent_and_name(path: &GamePath, root_spelling: RootSpelling) -> Result<[Field; 2]> {
    let (Some(parent), Some(name)) = (path.parent(), path.name()) else {
        let what = format!("{path} is a folder");
        return Err(Error::invalid(what).remedy("give the file's whole new path"));
    };
    let parent_field = match root_spelling {
        RootSpelling::Empty if parent.is_root() => Field::text(""),
        RootSpelling::Empty | RootSpelling::Slash => path_field(&parent),
    };
    Ok([parent_field, Field::text(name)])
}

/// Cuts a source into parts, with the home's path as a part of its own wherever its placeholder
/// stands. The importer's own way to fill in the home is broken.
fn source_parts(source: &str) -> Vec<Field> {
    let mut parts = Vec::new();
    for (index, text) in source.split(HOME_PLACEHOLDER).enumerate() {
        if index > 0 {
            parts.push(Field::HomePath(String::new()));
        }
        parts.extend(text_parts(text));
    }
    parts
}

/// Cuts `text` into parts that each fit one string.
fn text_parts(text: &str) -> Vec<Field> {
    let mut parts = Vec::new();
    let mut rest = text;
    while !rest.is_empty() {
        let (part, after) = rest.split_at(longest_string_end(rest));
        parts.push(Field::text(part));
        rest = after;
    }
    parts
}

/// Returns how many bytes from the start of `text` fit one string, of whichever kind holds more.
fn longest_string_end(text: &str) -> usize {
    let as_ascii = text
        .bytes()
        .take(MAX_ASCII_LENGTH)
        .take_while(u8::is_ascii)
        .count();
    let as_utf16 = match text.char_indices().nth(MAX_UTF16_LENGTH) {
        Some((offset, _)) => offset,
        None => text.len(),
    };
    as_ascii.max(as_utf16)
}

/// Returns where each of `paths` that is within `from` goes when `from` becomes `to`.
fn relocations(paths: &BTreeSet<GamePath>, from: &GamePath, to: &GamePath) -> Vec<Relocation> {
    let mut relocations = Vec::new();
    for path in paths {
        if let Some(new_path) = path.rebase(from, to) {
            relocations.push(Relocation {
                old_path: path.clone(),
                new_path,
            });
        }
    }
    relocations
}

/// Returns the folders that a move leaves empty, each before the one that holds it.
fn vacated_folders(moved: &[Relocation]) -> Vec<GamePath> {
    let mut vacated = Vec::new();
    for folder in moved.iter().rev() {
        // A move that merges upwards may fill a folder that it has just emptied.
        let is_refilled = moved.iter().any(|other| other.new_path == folder.old_path);
        if !is_refilled {
            vacated.push(folder.old_path.clone());
        }
    }
    vacated
}

fn code_to_delete_empty_folder(folder: &GamePath) -> String {
    let path = folder.source_text();
    format!(
        "folder = get_shell.host_computer.File(\"{path}\")\n\
         if folder == null then\n\
         print(\"{path} is not there\")\n\
         else if folder.get_files.len + folder.get_folders.len > 0 then\n\
         print(\"{path} is not empty\")\n\
         else\n\
         said = folder.delete\n\
         if said then print(said)\n\
         end if\n"
    )
}

fn is_mangled_by_game(arg: &str) -> bool {
    arg.is_empty()
        || arg.contains("//")
        || arg.contains(char::is_whitespace)
        || arg.contains(['[', ']', '{', '}', '(', ')', ';', '\\'])
}

fn both_file_and_folder(path: &GamePath) -> Error {
    Error::invalid(format!("{path} would be both a file and a folder"))
        .remedy("give the file a path of its own")
}
