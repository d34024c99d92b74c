//! Operations in terms of what the in-game importer can do, which is less than a bundle can say.

use std::collections::BTreeSet;

use super::stream::{Field, LONGEST_ASCII, LONGEST_WIDE, Stream, Type};
use crate::engine::{
    error::{Error, Result},
    formats::bundles::recipe::op::{self, Attribute, GamePath, HOME, Op, Script},
};

const PRINT_REFUSAL: &str = "if said isa string then print(said)\n";

#[derive(Default)]
struct Importer {
    stream: Stream,
    /// What the plan has made by now.
    folders: BTreeSet<GamePath>,
    files: BTreeSet<GamePath>,
    launches: u16,
    warnings: Vec<String>,
}

/// The plain stream, and what is worth a warning.
pub fn stream_of(script: &Script) -> Result<(Vec<u8>, Vec<String>)> {
    let mut importer = Importer::default();
    let (folders, rest) = script.ops.split_at(
        script
            .ops
            .iter()
            .take_while(|op| matches!(op, Op::Folder(_)))
            .count(),
    );
    // The importer builds tests there, but does not make it.
    let for_tests = rest
        .iter()
        .any(|op| matches!(op, Op::Test { .. }))
        .then(|| Op::Folder(GamePath::scratch().child("tests")));
    for op in folders.iter().chain(&for_tests).chain(rest) {
        importer
            .add(op)
            .map_err(|error| error.at(format!("cannot pack \"{op}\"")))?;
    }
    if importer.launches > 1 {
        let count = importer.launches;
        importer.warnings.push(format!(
            "it has {count} tests and launches; the game is said to allow one launch every 2 s, \
             and a refused one stops the import"
        ));
    }
    Ok((importer.stream.finish(), importer.warnings))
}

fn file_and_folder(path: &GamePath) -> Error {
    Error::invalid(format!("{path} would be both a file and a folder"))
        .remedy("give the file a path of its own")
}

fn text(value: impl ToString) -> Field {
    Field::Text(value.to_string())
}

fn whole(path: &GamePath) -> Field {
    if path.in_home {
        Field::InHome(path.parts.join("/"))
    } else {
        text(path)
    }
}

/// Parent and name. `top` is how this kind of block spells the parent of a top-level entry.
fn halves(path: &GamePath, top: &str) -> Result<[Field; 2]> {
    let (parent, name) = path.split().ok_or_else(|| {
        Error::invalid(format!("{path} is a folder")).remedy("give the file's whole new path")
    })?;
    Ok([
        if parent.in_home || !parent.parts.is_empty() {
            whole(&parent)
        } else {
            text(top)
        },
        text(name),
    ])
}

/// Cuts `text` into pieces that each fit one string.
fn pieces(mut text: &str) -> Vec<Field> {
    let mut all = Vec::new();
    while !text.is_empty() {
        let ascii = text
            .bytes()
            .take(LONGEST_ASCII)
            .take_while(u8::is_ascii)
            .count();
        let wide = text
            .char_indices()
            .nth(LONGEST_WIDE)
            .map_or(text.len(), |next| next.0);
        let (piece, rest) = text.split_at(ascii.max(wide));
        all.push(Field::Text(piece.into()));
        text = rest;
    }
    all
}

impl Importer {
    fn add(&mut self, op: &Op) -> Result<()> {
        match op {
            Op::Folder(path) => self.folder(path),
            Op::File {
                path,
                text,
                is_source,
            } => self.file(path, text, *is_source),
            Op::User { user, password } => {
                self.folders.extend(GamePath::home_of(user).lineage());
                self.stream
                    .add(Type::User, [text(user), text(&password.written)])
            }
            Op::Group { user, group } => self.stream.add(Type::Group, [text(user), text(group)]),
            Op::LeaveGroup { user, group } => {
                self.stream.add(Type::LeaveGroup, [text(user), text(group)])
            }
            Op::RemoveUser { user, with_home } => {
                let stays =
                    |path: &GamePath| !(*with_home && path.is_within(&GamePath::home_of(user)));
                self.folders.retain(stays);
                self.files.retain(stays);
                let call = format!("delete_user(\"{user}\", {})", u8::from(*with_home));
                self.run(&format!(
                    "said = get_shell.host_computer.{call}\n{PRINT_REFUSAL}"
                ))
            }
            Op::Set {
                path,
                what,
                recursive,
            } => {
                let (kind, value) = match what {
                    Attribute::Mode(change) => (Type::Chmod, text(change.as_str())),
                    Attribute::Owner(user) => (Type::Chown, text(user)),
                    Attribute::Group(group) => (Type::Chgroup, text(group)),
                };
                self.stream
                    .add(kind, [whole(path), value, Field::Byte((*recursive).into())])
            }
            Op::Build { source, target } => self.transfer(Type::Build, source, target),
            Op::Test { name, source } => {
                self.launches = self.launches.saturating_add(1);
                self.stream.add(
                    Type::Test,
                    [Field::Number(self.launches), text(name), whole(source)],
                )
            }
            Op::Exec { cmd, args } => self.launch(cmd, args),
            Op::Copy { from, to } if self.is_folder(from) => {
                self.transfer_folder(Type::Copy, from, to)
            }
            Op::Move { from, to } if self.is_folder(from) => {
                self.transfer_folder(Type::Move, from, to)
            }
            Op::Copy { from, to } => self.transfer(Type::Copy, from, to),
            Op::Move { from, to } => self.transfer(Type::Move, from, to),
            Op::Delete(path) if self.is_folder(path) => {
                let mut made = self.folders.iter().chain(&self.files);
                match made.find(|inside| *inside != path && inside.is_within(path)) {
                    Some(inside) => Err(Error::invalid(format!("{path} still holds {inside}"))
                        .remedy("delete what it holds first")),
                    None => self.delete_folders(std::slice::from_ref(path)),
                }
            }
            Op::Delete(path) => {
                self.files.remove(path);
                self.stream.add(Type::Delete, [whole(path)])
            }
        }
    }

    fn is_folder(&self, path: &GamePath) -> bool {
        path.parts.is_empty() || self.folders.contains(path)
    }

    fn folder(&mut self, path: &GamePath) -> Result<()> {
        if self.is_folder(path) {
            return Ok(());
        }
        if self.files.contains(path) {
            return Err(file_and_folder(path));
        }
        self.parents(path)?;
        self.folders.insert(path.clone());
        self.stream.add(Type::Folder, halves(path, "")?)
    }

    /// They were all made at the start, but a move or a delete may have taken them since.
    fn parents(&mut self, path: &GamePath) -> Result<()> {
        path.split()
            .map_or(Ok(()), |(parent, _)| self.folder(&parent))
    }

    fn note_file(&mut self, path: &GamePath) -> Result<()> {
        if self.is_folder(path) {
            return Err(file_and_folder(path));
        }
        self.files.insert(path.clone());
        self.parents(path)
    }

    /// The importer's own way to fill in the home is broken, so a source is joined from parts.
    fn file(&mut self, path: &GamePath, contents: &str, is_source: bool) -> Result<()> {
        self.note_file(path)?;
        let runs = if is_source {
            contents.split(HOME).collect()
        } else {
            vec![contents]
        };
        let mut parts: Vec<_> = runs
            .into_iter()
            .flat_map(|run| {
                [Field::InHome(String::new())]
                    .into_iter()
                    .chain(pieces(run))
            })
            .skip(1)
            .collect();
        if let [] | [Field::Text(_)] = parts[..] {
            return self.stream.add(
                Type::File,
                halves(path, "")?
                    .into_iter()
                    .chain([parts.pop().unwrap_or(text(""))]),
            );
        }
        parts
            .into_iter()
            .try_for_each(|part| self.stream.add(Type::Part, [part]))?;
        self.stream.add(Type::LastPart, halves(path, "")?)
    }

    fn transfer(&mut self, kind: Type, from: &GamePath, to: &GamePath) -> Result<()> {
        if kind == Type::Move {
            self.files.remove(from);
        }
        self.note_file(to)?;
        self.stream
            .add(kind, [whole(from)].into_iter().chain(halves(to, "/")?))
    }

    fn transfer_folder(&mut self, kind: Type, from: &GamePath, to: &GamePath) -> Result<()> {
        if to.is_within(from) || from.parts.is_empty() && !from.in_home {
            return Err(Error::invalid(format!("{to} lies inside {from}"))
                .remedy("choose a place outside it"));
        }
        self.warnings.push(format!(
            "the importer cannot take a folder whole: of {from}, only the files that the bundle \
             has put there reach {to}"
        ));
        let inside = |all: &BTreeSet<GamePath>| {
            all.iter()
                .filter_map(|path| Some((path.clone(), path.moved(from, to)?)))
                .collect::<Vec<_>>()
        };
        let (folders, files) = (inside(&self.folders), inside(&self.files));
        [to].into_iter()
            .chain(folders.iter().map(|it| &it.1))
            .try_for_each(|folder| self.folder(folder))?;
        files
            .iter()
            .try_for_each(|(old, new)| self.transfer(kind, old, new))?;
        if kind == Type::Move {
            // A move that merges upwards may fill a folder that it has just emptied.
            let is_left = |old: &&GamePath| !folders.iter().any(|it| it.1 == **old);
            let left = folders.iter().rev().map(|it| &it.0).filter(is_left);
            self.delete_folders(&left.cloned().collect::<Vec<_>>())
        } else {
            Ok(())
        }
    }

    fn delete_folders(&mut self, folders: &[GamePath]) -> Result<()> {
        self.folders.retain(|folder| !folders.contains(folder));
        let delete = |folder: &GamePath| {
            let path = folder.in_source();
            format!(
                "folder = get_shell.host_computer.File(\"{path}\")\n\
                 if folder == null then\nprint(\"{path} is not there\")\n\
                 else if folder.get_files.len + folder.get_folders.len > 0 then\n\
                 print(\"{path} is not empty\")\n\
                 else\nsaid = folder.delete\nif said then print(said)\nend if\n"
            )
        };
        self.run(&folders.iter().map(delete).collect::<String>())
    }

    /// Ships a program of our own, builds it and launches it.
    fn run(&mut self, source: &str) -> Result<()> {
        let named = |ending: &str| {
            GamePath::scratch().child(&format!("forgestep{}{ending}", self.launches))
        };
        let (file, program) = (named(".src"), named(""));
        self.file(&file, source, true)?;
        self.transfer(Type::Build, &file, &program)?;
        self.launch(&program, &[])
    }

    fn launch(&mut self, program: &GamePath, args: &[String]) -> Result<()> {
        self.launches = self.launches.saturating_add(1);
        let is_mangled = |arg: &&String| {
            arg.is_empty()
                || arg.contains("//")
                || arg.contains(|c: char| c.is_whitespace() || "[]{}();\\".contains(c))
        };
        self.warnings.extend(
            args.iter().filter(is_mangled).map(|arg| {
                format!("the game will split or refuse the argument `{arg}` of {program}")
            }),
        );
        let fields = args.iter().map(|arg| {
            op::below_home(arg).map_or_else(|| text(arg), |rest| Field::InHome(rest.into()))
        });
        self.stream.add(
            Type::Launch,
            [Field::Byte(args.len() as u8 + 1), whole(program)]
                .into_iter()
                .chain(fields),
        )
    }
}
