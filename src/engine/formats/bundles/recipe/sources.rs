//! A bundle's local files: finding them inside its library, and flattening their imports.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use super::{
    greyscript::{self, CALL, MergedLine},
    limits,
    op::{GamePath, HOME},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    fs::{disk, path},
    text,
};

/// Comments and blanks may make a source many times what the game allows once it is slimmed.
const MAX_BYTES: u64 = 16 << 20;
const MAX_DEPTH: usize = 100;

pub struct Sources {
    /// Nothing outside it may be read. With no library, leaving `folder` only warns.
    library: Option<PathBuf>,
    folder: PathBuf,
    scratch: GamePath,
    /// Each imported file's copy, with what it imports in turn.
    imported: HashMap<PathBuf, (GamePath, Vec<Import>)>,
    /// The texts for the scratch folder, each with the name of the file it came from.
    pub staged: BTreeMap<GamePath, (String, String)>,
    pub warnings: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Import {
    OnComputer(String),
    Local(PathBuf),
}

/// What one entry file has brought in so far, and the files on the way to the present one.
#[derive(Default)]
struct Walk {
    seen: HashSet<Import>,
    trail: Vec<PathBuf>,
}

/// Cut down to what the game accepts in an import's path.
fn plain(name: &str) -> String {
    let kept: String = name
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .take(100)
        .collect();
    if kept.is_empty() { "x".into() } else { kept }
}

pub fn stem(file: &Path) -> String {
    file.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

impl Sources {
    pub fn new(id: &str, file: &Path, libraries: &[PathBuf]) -> Self {
        let place = path::real_parent(file);
        let library = libraries
            .iter()
            .filter(|library| place.starts_with(library))
            .min_by_key(|it| it.as_os_str().len())
            .cloned();
        let (folder, scratch) = (
            place.parent().unwrap_or(&place).into(),
            GamePath::scratch().child("src").child(&plain(id)),
        );
        Self {
            library,
            folder,
            scratch,
            imported: HashMap::new(),
            staged: BTreeMap::new(),
            warnings: Vec::new(),
        }
    }

    /// The real path of what the file `beside` calls `written`.
    pub fn find(&mut self, beside: &Path, written: &str) -> Result<PathBuf> {
        let folder = beside.parent().unwrap_or(beside);
        let as_written = Some(folder.join(written)).filter(|path| path.exists());
        let real =
            path::real(&as_written.unwrap_or_else(|| folder.join(written.replace('\\', "/"))));
        if self
            .library
            .as_ref()
            .is_some_and(|library| !real.starts_with(library))
        {
            return Err(
                Error::invalid(format!("`{written}` lies outside the bundle's library"))
                    .why("a bundle must not carry off your other files")
                    .remedy("copy the file into the library"),
            );
        }
        if !real.is_file() {
            let why = if real.exists() {
                "is not a file"
            } else {
                "is not there"
            };
            return Err(Error::invalid(format!("cannot read `{written}`"))
                .why(format!("{} {why}", real.display()))
                .remedy("correct the path, which is relative to the file that names it"));
        }
        let is_astray = self.library.is_none() && !real.starts_with(&self.folder);
        self.warn(is_astray.then(|| {
            format!(
                "{}: it takes in {}, which is outside the bundle's folder",
                beside.display(),
                real.display()
            )
        }));
        Ok(real)
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            self.warnings
                .extend((!self.warnings.contains(&warning)).then_some(warning));
        }
    }

    /// Patterns in their order, each one's matches by bytes, a file once.
    pub fn glob(&mut self, beside: &Path, patterns: &[String]) -> Result<Vec<PathBuf>> {
        let (mut all, mut empty, folder) =
            (Vec::new(), Vec::new(), beside.parent().unwrap_or(beside));
        for pattern in patterns {
            let mut found = vec![PathBuf::from(if pattern.starts_with('/') {
                "/"
            } else {
                ""
            })];
            for part in pattern.split(['/', '\\']).filter(|part| !part.is_empty()) {
                found = found
                    .iter()
                    .flat_map(|above| {
                        matching(&folder.join(above), part)
                            .into_iter()
                            .map(|name| above.join(name))
                    })
                    .take(100_000)
                    .collect();
            }
            found.retain(|path| folder.join(path).is_file());
            found.sort_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
            empty.extend(found.is_empty().then(|| format!("`{pattern}`")));
            for path in found {
                let real = self.find(beside, &path.to_string_lossy())?;
                all.extend((!all.contains(&real)).then_some(real));
            }
        }
        let nothing = format!("no file matches {}", empty.join(" or "));
        if all.is_empty() && !patterns.is_empty() {
            return Err(Error::invalid(nothing)
                .remedy("patterns are relative to the bundle, and `*` stays within one folder"));
        }
        self.warn((!empty.is_empty()).then(|| format!("{}: {nothing}", beside.display())));
        Ok(all)
    }

    /// What messages call a local file.
    pub fn name_of(&self, file: &Path) -> String {
        file.strip_prefix(&self.folder)
            .unwrap_or(file)
            .display()
            .to_string()
    }

    /// Gives `text` a free name in the scratch folder.
    pub fn stage(&mut self, stem: &str, origin: String, text: String) -> Result<GamePath> {
        limits::check_length(&origin, &text)?;
        let name = |number| {
            format!(
                "{}{}.src",
                plain(stem),
                if number == 1 {
                    String::new()
                } else {
                    format!("{number}")
                }
            )
        };
        let path = (1..)
            .map(|number| self.scratch.child(&name(number)))
            .find(|path| !self.staged.contains_key(path))
            .unwrap_or_else(GamePath::scratch);
        self.staged.insert(path.clone(), (origin, text));
        Ok(path)
    }

    /// An entry file, slimmed, with each import line calling all that it newly brings in.
    pub fn flatten(&mut self, file: &Path, source: &str) -> Result<String> {
        let mut walk = Walk {
            trail: vec![file.into()],
            ..Walk::default()
        };
        let lines = self.scan(file, source)?.into_iter().map(|(text, import)| {
            let (Some(import), mut calls) = (import, Vec::new()) else {
                return Ok(text);
            };
            self.bring_in(&import, &mut walk, &mut calls)?;
            Ok(text::join(
                calls.iter().map(|path| format!("{CALL}(\"{path}\")")),
                ";",
            ))
        });
        Ok(lines.collect::<Result<Vec<_>>>()?.join("\n"))
    }

    /// The slimmed lines. One that is an import is left empty.
    fn scan(&mut self, file: &Path, source: &str) -> Result<Vec<(String, Option<Import>)>> {
        let (slimmed, name) = (greyscript::slim(source), self.name_of(file));
        self.warn(
            slimmed
                .ends_in_string
                .then(|| format!("{name} ends inside a string")),
        );
        let each = |(number, line): (usize, greyscript::Line)| {
            let import = match line.import() {
                Some(path) if path.starts_with('/') || path.starts_with(HOME) => {
                    Import::OnComputer(path.into())
                }
                Some(path) => Import::Local(
                    self.find(file, path)
                        .map_err(|error| error.at(format!("{name}:{number}")))?,
                ),
                None => {
                    let why = "is not a line of its own, so it is left as it is";
                    let is_stray = greyscript::has_call(&line.text);
                    self.warn(is_stray.then(|| format!("{name}:{number}: this {CALL} {why}")));
                    return Ok((line.text, None));
                }
            };
            Ok((String::new(), Some(import)))
        };
        (1..).zip(slimmed.lines).map(each).collect()
    }

    fn bring_in(
        &mut self,
        import: &Import,
        walk: &mut Walk,
        calls: &mut Vec<String>,
    ) -> Result<()> {
        let file = match import {
            Import::Local(file) if walk.trail.contains(file) || walk.trail.len() > MAX_DEPTH => {
                let what = if walk.trail.contains(file) {
                    "these files import each other"
                } else {
                    "these imports go too deep"
                };
                let names = walk
                    .trail
                    .iter()
                    .chain([file])
                    .map(|file| self.name_of(file));
                return Err(Error::invalid(what)
                    .why(text::join(names, " → "))
                    .remedy("move what they share to a file of its own"));
            }
            _ if !walk.seen.insert(import.clone()) => return Ok(()),
            Import::OnComputer(path) => {
                calls.push(path.clone());
                return Ok(());
            }
            Import::Local(file) => file,
        };
        if !self.imported.contains_key(file) {
            let (lines, imports): (Vec<_>, Vec<_>) =
                self.scan(file, &read_text(file)?)?.into_iter().unzip();
            let mut text = lines.join("\n");
            text.extend((!text.ends_with('\n')).then_some('\n'));
            let copy = self.stage(&stem(file), self.name_of(file), text)?;
            self.imported.insert(
                file.clone(),
                (copy, imports.into_iter().flatten().collect()),
            );
        }
        let (copy, imports) = self.imported[file].clone();
        walk.trail.push(file.clone());
        imports
            .iter()
            .try_for_each(|import| self.bring_in(import, walk, calls))?;
        walk.trail.pop();
        calls.push(copy.in_source());
        Ok(())
    }
}

/// The names in `folder` that one part of a pattern means.
fn matching(folder: &Path, part: &str) -> Vec<PathBuf> {
    let Some(pattern) = wildcard_pattern(part) else {
        return vec![part.into()];
    };
    let options = glob::MatchOptions {
        require_literal_leading_dot: true,
        ..glob::MatchOptions::new()
    };
    disk::children(folder)
        .unwrap_or_default()
        .into_iter()
        .filter_map(|path| path.file_name().map(PathBuf::from))
        .filter(|name| pattern.matches_with(&name.to_string_lossy(), options))
        .collect()
}

/// Returns `None` for a plain name, and for one that is no valid pattern.
fn wildcard_pattern(part: &str) -> Option<glob::Pattern> {
    if !part.contains(['*', '?', '[']) {
        return None;
    }
    let mut pattern = part.replace("[^", "[!");
    // In a bundle, `**` means no more than `*`.
    while pattern.contains("**") {
        pattern = pattern.replace("**", "*");
    }
    glob::Pattern::new(&pattern).ok()
}

pub fn read_bytes(file: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(file)
        .and_then(|opened| opened.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .cannot("read", file)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Error::invalid(format!("{} is too large", file.display()))
            .why("the game allows 160,000 characters in a file")
            .remedy("split it"));
    }
    Ok(bytes)
}

pub fn read_text(file: &Path) -> Result<String> {
    String::from_utf8(read_bytes(file)?).map_err(|_| {
        Error::invalid(format!("{} is not UTF-8 text", file.display()))
            .remedy("save it as UTF-8, or give a `file` block the `encoding` base64 or ascii85")
    })
}

/// The text that the game compiles for the source `file`, and what is worth a warning.
pub fn merged_lines(file: &Path, libraries: &[PathBuf]) -> Result<(Vec<MergedLine>, Vec<String>)> {
    let mut sources = Sources::new("x", file, libraries);
    let file = sources.find(
        &path::real_parent(file),
        &file.file_name().unwrap_or_default().to_string_lossy(),
    )?;
    let entry = sources.flatten(&file, &read_text(&file)?)?;
    let lines = greyscript::link(&sources.name_of(&file), &entry, |path| {
        let copy = sources
            .staged
            .iter()
            .find(|copy| copy.0.in_source() == path)
            .map(|copy| copy.1.clone());
        let effect = "so the lines after its import are further down there";
        let is_absent = copy.is_none();
        sources.warn(is_absent.then(|| format!("{path} is only on the game computer, {effect}")));
        Ok(copy)
    })?;
    Ok((lines, sources.warnings))
}
