//! Reading a bundle's blocks, and those of the bundles it includes, into operations.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    fs::File,
    path::{Path, PathBuf},
};

use base64::Engine;

use super::{
    limits,
    op::{Attribute, GamePath, Name, Op, Password, Script},
    sources::{self, Sources},
};
use crate::engine::{
    error::{Error, IoContext, Result, gather},
    formats::bundles::{bundle::About, pack::ascii85},
    fs::path,
    recipe::json::{JsonSource, Node, Shape},
    text,
};

const MAX_NESTING: usize = 100;

type Read = fn(&mut Reader, Block) -> Result<()>;

/// Each type's names, its keys and its reader.
const TYPES: [(&[&str], &[&str], Read); 19] = [
    (&["about"], &[], Reader::about),
    (&["bundle"], &["local"], Reader::include),
    (&["folder"], &["path"], |reader, block| {
        reader.push(Op::Folder(block.path("path")?))
    }),
    (
        &["file"],
        &["path", "contents", "local", "encoding"],
        Reader::file,
    ),
    (&["source"], &["path", "local"], Reader::source),
    (&["build"], &["source", "target"], |reader, block| {
        reader.push(Op::Build {
            source: block.named("source")?,
            target: block.named("target")?,
        })
    }),
    (&["test"], &["name", "local", "contents"], Reader::test),
    (
        &["compile"],
        &["local", "target", "local-tests"],
        Reader::compile,
    ),
    (&["user"], &["user", "password"], |reader, block| {
        reader.push(Op::User {
            user: block.name("user")?,
            password: block.parsed("password", Password::parse)?,
        })
    }),
    (&["group"], &["user", "group"], |reader, block| {
        reader.push(Op::Group {
            user: block.name("user")?,
            group: block.name("group")?,
        })
    }),
    (&["rm-user"], &["user", "rm-home"], |reader, block| {
        reader.push(Op::RemoveUser {
            user: block.name("user")?,
            with_home: block.flag("rm-home")?,
        })
    }),
    (&["rm-group"], &["user", "group"], |reader, block| {
        reader.push(Op::LeaveGroup {
            user: block.name("user")?,
            group: block.name("group")?,
        })
    }),
    (
        &["chmod"],
        &["path", "recursive", "permissions", "user", "group", "other"],
        Reader::chmod,
    ),
    (
        &["chown"],
        &["path", "recursive", "owner", "user", "group"],
        Reader::chown,
    ),
    (
        &["chgroup"],
        &["path", "recursive", "group"],
        |reader, block| reader.set(block, vec![Attribute::Group(block.name("group")?)]),
    ),
    (&["exec", "run"], &["cmd", "arguments"], Reader::exec),
    (&["copy", "cp"], &["from", "to"], |reader, block| {
        reader.push(Op::Copy {
            from: block.path("from")?,
            to: block.path("to")?,
        })
    }),
    (
        &["move", "mv", "rename", "ren"],
        &["from", "to"],
        |reader, block| {
            reader.push(Op::Move {
                from: block.named("from")?,
                to: block.path("to")?,
            })
        },
    ),
    (&["delete", "del", "rm"], &["path"], |reader, block| {
        reader.push(Op::Delete(block.named("path")?))
    }),
];

struct Reader {
    sources: Sources,
    with_tests: bool,
    read: HashSet<PathBuf>,
    nesting: usize,
    about: About,
    script: Script,
    files: BTreeSet<GamePath>,
    /// The scratch copy of each test and compiled source.
    entries: BTreeMap<PathBuf, GamePath>,
}

#[derive(Clone, Copy)]
struct Block<'a> {
    node: Node<'a>,
    /// The bundle that holds it.
    file: &'a Path,
}

pub fn is_type(name: &str) -> bool {
    TYPES.iter().any(|known| known.0.contains(&name))
}

pub fn read(
    id: &str,
    file: &Path,
    libraries: &[PathBuf],
    with_tests: bool,
) -> Result<(Script, About, Vec<String>)> {
    let mut sources = Sources::new(id, file, libraries);
    let file = sources.find(
        &path::real_parent(file),
        &file.file_name().unwrap_or_default().to_string_lossy(),
    )?;
    let (about, script, files, entries) = Default::default();
    let mut reader = Reader {
        sources,
        with_tests,
        read: HashSet::new(),
        nesting: 0,
        about,
        script,
        files,
        entries,
    };
    reader.bundle(&file)?;
    for (path, (origin, text)) in std::mem::take(&mut reader.sources.staged) {
        reader
            .place(path, origin.clone(), text)
            .map_err(|error| error.at(&origin).at(file.display()))?;
    }
    reader.script.ops = in_order(reader.script.ops);
    Ok((reader.script, reader.about, reader.sources.warnings))
}

/// Folders, files, users, groups, and then the rest as written.
fn in_order(written: Vec<Op>) -> Vec<Op> {
    let (mut folders, mut removed, mut ranked) = (
        BTreeSet::from([GamePath::scratch()]),
        BTreeSet::new(),
        Vec::new(),
    );
    for op in written {
        folders.extend(
            op.made()
                .and_then(GamePath::split)
                .iter()
                .flat_map(|(parent, _)| parent.lineage()),
        );
        let rank = match &op {
            Op::Folder(path) => {
                folders.extend(path.lineage());
                continue;
            }
            Op::File { .. } => 0,
            Op::User { user, .. } if !removed.contains(user) => 1,
            Op::Group { user, .. } if !removed.contains(user) => 2,
            _ => 3,
        };
        if let Op::RemoveUser { user, .. } | Op::LeaveGroup { user, .. } = &op {
            removed.insert(user.clone());
        }
        ranked.push((rank, op));
    }
    ranked.sort_by_key(|it| it.0);
    folders
        .into_iter()
        .map(Op::Folder)
        .chain(ranked.into_iter().map(|it| it.1))
        .collect()
}

/// Other recipes may write a number where text is meant; a bundle may not.
fn string(node: Node<'_>) -> Result<&str> {
    node.as_text()
        .filter(|_| node.to_value().is_string())
        .ok_or_else(|| node.expected(Shape::Text))
}

/// One string, or a list of them.
fn strings(node: Node) -> Result<Vec<String>> {
    let items = if node.is_list() {
        node.list()?
    } else {
        vec![node]
    };
    items
        .into_iter()
        .map(|item| string(item).map(Into::into))
        .collect()
}

impl<'a> Block<'a> {
    fn parsed<T>(self, key: &str, parse: impl FnOnce(&'a str) -> Result<T>) -> Result<T> {
        let node = self.node.require(key)?;
        parse(string(node)?).map_err(|error| error.at(node.place()))
    }

    fn optional<T>(self, key: &str, parse: impl FnOnce(&'a str) -> Result<T>) -> Result<Option<T>> {
        self.node
            .get(key)
            .map(|_| self.parsed(key, parse))
            .transpose()
    }

    fn path(self, key: &str) -> Result<GamePath> {
        self.parsed(key, GamePath::parse)
    }

    /// A path that is neither `~` nor `/`.
    fn named(self, key: &str) -> Result<GamePath> {
        let nameless = |path: &str| {
            Error::invalid(format!("`{key}` cannot be `{path}` itself"))
                .remedy("name something inside it")
        };
        self.parsed(key, |text| {
            Some(GamePath::parse(text)?)
                .filter(|path| !path.parts.is_empty())
                .ok_or_else(|| nameless(text))
        })
    }

    fn name(self, key: &str) -> Result<Name> {
        self.parsed(key, Name::parse)
    }

    fn flag(self, key: &str) -> Result<bool> {
        Ok(self.node.optional(key, Node::flag)?.unwrap_or(false))
    }

    /// Whether it has `local`, which rules out `contents`.
    fn is_local(self) -> Result<bool> {
        match (self.node.get("local"), self.node.get("contents")) {
            (Some(_), None) => Ok(true),
            (None, Some(_)) => Ok(false),
            _ => Err(self
                .node
                .error("it needs exactly one of `contents` and `local`")
                .remedy(
                    self.node
                        .suggest_key(&["contents", "local"])
                        .unwrap_or_else(|| "give the text, or the file that holds it".into()),
                )),
        }
    }
}

impl Reader {
    fn bundle(&mut self, file: &Path) -> Result<()> {
        if !self.read.insert(file.into()) {
            return Ok(());
        }
        let source = JsonSource::from_reader(File::open(file).cannot("read", file)?, file.into())?;
        let document = source.parse()?;
        let blocks = document.root().list().map_err(|error| {
            error.remedy(
                "a bundle is a list of blocks, as in [{\"type\": \"folder\", \"path\": \"~/bin\"}]",
            )
        })?;
        gather((1..).zip(blocks).map(|(number, node)| {
            let label = format!(
                "block {number}{}",
                node.loose_text("type")
                    .map(|name| format!(" ({name})"))
                    .unwrap_or_default()
            );
            // The place comes first, where an editor looks for it.
            self.block(Block { node, file }).map_err(|error| {
                let is_placed = error
                    .place()
                    .is_some_and(|place| place.starts_with(&*file.to_string_lossy()));
                if is_placed {
                    error.in_part(label)
                } else {
                    error.at(label).at(node.place())
                }
            })
        }))
        .map(drop)
    }

    fn block(&mut self, block: Block) -> Result<()> {
        let name = block.node.object()?.required_text("type")?;
        let unknown = || {
            block
                .node
                .near("type")
                .error(format!("unknown type `{name}`"))
                .remedy(text::suggest(
                    name,
                    TYPES.iter().flat_map(|known| known.0).copied(),
                ))
        };
        let (_, keys, read) = TYPES
            .iter()
            .find(|known| known.0.contains(&name))
            .ok_or_else(unknown)?;
        for (key, value) in block.node.members()? {
            let is_known =
                name == "about" || key == "type" || key.starts_with('$') || keys.contains(&key);
            self.sources
                .warn((!is_known).then(|| value.unknown_key(keys)));
        }
        read(self, block)
    }

    fn push(&mut self, op: Op) -> Result<()> {
        limits::check(&op)?;
        if let Op::File { path, .. } = &op
            && !self.files.insert(path.clone())
        {
            return Err(Error::invalid(format!("two blocks write {path}"))
                .remedy("remove one of them, or change its path"));
        }
        self.script.ops.push(op);
        Ok(())
    }

    fn place(&mut self, path: GamePath, origin: String, text: String) -> Result<()> {
        self.script.origins.insert(path.clone(), origin);
        self.push(Op::File {
            path,
            text,
            is_source: true,
        })
    }

    fn local(&mut self, block: Block) -> Result<PathBuf> {
        block.parsed("local", |written| self.sources.find(block.file, written))
    }

    fn about(&mut self, Block { node, .. }: Block) -> Result<()> {
        let lines = |key| {
            Some(node.get(key)?).map(|value| {
                value
                    .one_or_more()
                    .map_or_else(|_| value.to_value().to_string(), |lines| lines.join("\n"))
            })
        };
        self.sources.warn(node.misspelt_keys(&[
            "version",
            "description",
            "notes",
            "bundle-version",
        ]));
        let format = lines("bundle-version").filter(|version| version != "2");
        self.sources.warn(format.map(|version| {
            node.warning(format!(
                "`bundle-version` is {version}, and only 2 is known"
            ))
        }));
        if self.nesting == 0 {
            let About {
                version,
                description,
                notes,
            } = std::mem::take(&mut self.about);
            self.about = About {
                version: version.or(lines("version")),
                description: description.or(lines("description")),
                notes: notes.or(lines("notes")),
            };
        }
        Ok(())
    }

    fn include(&mut self, block: Block) -> Result<()> {
        let file = self.local(block)?;
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(Error::invalid(format!(
                "bundles include each other more than {MAX_NESTING} deep"
            ))
            .remedy("include them side by side"));
        }
        self.bundle(&file).map(|()| self.nesting -= 1)
    }

    fn file(&mut self, block: Block) -> Result<()> {
        let encode = block.optional("encoding", |name| match name {
            "base64" => Ok(
                (|bytes| base64::engine::general_purpose::STANDARD.encode(bytes))
                    as fn(&[u8]) -> String,
            ),
            "ascii85" => Ok(ascii85),
            other => Err(Error::invalid(format!("unknown `encoding` `{other}`"))
                .remedy("use base64 or ascii85")),
        })?;
        let (path, local) = (
            block.named("path")?,
            block.is_local()?.then(|| self.local(block)).transpose()?,
        );
        let text = match (local, encode) {
            (Some(file), Some(encode)) => encode(&sources::read_bytes(&file)?),
            (Some(file), None) => sources::read_text(&file)?,
            (None, encode) => block.parsed("contents", |text| {
                Ok(encode.map_or_else(|| text.into(), |encode| encode(text.as_bytes())))
            })?,
        };
        self.push(Op::File {
            path,
            text,
            is_source: false,
        })
    }

    fn source(&mut self, block: Block) -> Result<()> {
        let (path, file) = (block.named("path")?, self.local(block)?);
        let text = self.sources.flatten(&file, &sources::read_text(&file)?)?;
        self.place(path, self.sources.name_of(&file), text)
    }

    fn entry(&mut self, file: &Path) -> Result<GamePath> {
        if !self.entries.contains_key(file) {
            let text = self.sources.flatten(file, &sources::read_text(file)?)?;
            self.entries.insert(
                file.into(),
                self.sources
                    .stage(&sources::stem(file), self.sources.name_of(file), text)?,
            );
        }
        Ok(self.entries[file].clone())
    }

    fn tests(&mut self, block: Block, key: &str, name: &str) -> Result<()> {
        let patterns = block.node.optional(key, strings)?.unwrap_or_default();
        if key == "local" && patterns.is_empty() {
            return Err(Error::invalid("`local` is an empty list").remedy("name the tests in it"));
        }
        if !self.with_tests {
            return Ok(());
        }
        for file in self.sources.glob(block.file, &patterns)? {
            let source = self.entry(&file)?;
            self.push(Op::Test {
                name: format!("{name}-{}", sources::stem(&file)),
                source,
            })?;
        }
        Ok(())
    }

    fn test(&mut self, block: Block) -> Result<()> {
        let name = block.optional("name", Ok)?.unwrap_or("test");
        if block.is_local()? {
            return self.tests(block, "local", name);
        }
        let contents = block.parsed("contents", Ok)?;
        if !self.with_tests {
            return Ok(());
        }
        let text = self.sources.flatten(block.file, contents)?;
        let source = self
            .sources
            .stage(name, format!("the contents of the test {name}"), text)?;
        self.push(Op::Test {
            name: name.into(),
            source,
        })
    }

    fn compile(&mut self, block: Block) -> Result<()> {
        let (target, file) = (block.named("target")?, self.local(block)?);
        let source = self.entry(&file)?;
        self.tests(block, "local-tests", &sources::stem(&file))?;
        self.push(Op::Build { source, target })
    }

    fn set(&mut self, block: Block, changes: Vec<Attribute>) -> Result<()> {
        let (path, recursive) = (block.path("path")?, block.flag("recursive")?);
        changes.into_iter().try_for_each(|what| {
            self.push(Op::Set {
                path: path.clone(),
                what,
                recursive,
            })
        })
    }

    fn chmod(&mut self, block: Block) -> Result<()> {
        let mut changes =
            Vec::from_iter(block.optional("permissions", |text| text.to_owned().try_into())?);
        for key in ["user", "group", "other"] {
            let refusal = |text| {
                Error::invalid(format!("`{key}` cannot be `{text}`"))
                    .remedy("use some of the letters rwx, or \"\" for none")
            };
            let Some(wanted) = block.optional(key, |text| {
                text.chars()
                    .all(|it| "rwx".contains(it))
                    .then_some(text)
                    .ok_or_else(|| refusal(text))
            })?
            else {
                continue;
            };
            for (sign, is_wanted) in [('-', false), ('+', true)] {
                let letters: String = "rwx"
                    .chars()
                    .filter(|letter| wanted.contains(*letter) == is_wanted)
                    .collect();
                changes.extend(format!("{}{sign}{letters}", &key[..1]).try_into().ok());
            }
        }
        if changes.is_empty() {
            return Err(Error::invalid("it changes nothing")
                .remedy("add `permissions`, `user`, `group` or `other`"));
        }
        self.set(block, changes.into_iter().map(Attribute::Mode).collect())
    }

    fn chown(&mut self, block: Block) -> Result<()> {
        if block.node.get("owner").is_some() && block.node.get("user").is_some() {
            return Err(Error::invalid("it has both `owner` and `user`").remedy("keep one"));
        }
        let side = |name: &str| (!name.is_empty()).then(|| Name::parse(name)).transpose();
        let both = block.optional("owner", |text| {
            text.split_once(':').map_or_else(
                || Ok((side(text)?, None)),
                |(user, group)| Ok((side(user)?, side(group)?)),
            )
        })?;
        let (user, group) = both.unwrap_or((block.optional("user", Name::parse)?, None));
        let named = block.optional("group", Name::parse)?;
        if named.is_some() && group.is_some() && named != group {
            return Err(Error::invalid("`owner` and `group` name two groups").remedy("keep one"));
        }
        let group = named.or(group);
        if user.is_none() && group.is_none() {
            return Err(
                Error::invalid("it changes nothing").remedy("add `owner`, `user` or `group`")
            );
        }
        self.set(
            block,
            user.map(Attribute::Owner)
                .into_iter()
                .chain(group.map(Attribute::Group))
                .collect(),
        )
    }

    fn exec(&mut self, block: Block) -> Result<()> {
        let split = |node: Node| match node.is_list() {
            true => strings(node),
            false => Ok(string(node)?.split_whitespace().map(Into::into).collect()),
        };
        self.push(Op::Exec {
            cmd: block.named("cmd")?,
            args: block.node.optional("arguments", split)?.unwrap_or_default(),
        })
    }
}
