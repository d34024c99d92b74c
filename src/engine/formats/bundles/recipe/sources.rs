//! A source's imports are flattened here, because the game does not follow the imports of an
//! imported file.
//!
//! Each imported local file is staged: it gets a copy in the scratch folder, with its own import
//! lines left empty. The source then imports every copy itself, each once, and each after the files
//! that it needs. Every file keeps its line numbers.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    path::{Path, PathBuf},
};

use super::{
    game_path::{GamePath, HOME_PLACEHOLDER},
    greyscript::{self, IMPORT_CALL, MergedLine, MinifiedLine, SourceText},
    limits,
    local_files::{self, LocalFiles},
};
use crate::engine::{
    error::{Error, Result},
    text,
};

const MAX_IMPORT_DEPTH: usize = 100;
const MAX_STAGED_NAME_LENGTH: usize = 100;

pub(super) struct Sources {
    pub files: LocalFiles,
    /// These texts go in the scratch folder.
    pub staged: BTreeMap<GamePath, SourceText>,
    scratch_folder: GamePath,
    imported: HashMap<PathBuf, ImportedFile>,
}

/// This is the text that the game compiles from a source and its imports.
pub struct MergedSource {
    pub lines: Vec<MergedLine>,
    pub warnings: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Import {
    /// The file is expected on the game computer, at this path as the source spells it.
    OnComputer(String),
    Local(PathBuf),
}

enum SourceLine {
    Code(String),
    Import(Import),
}

/// This is a local file that has been imported and staged.
#[derive(Clone)]
struct ImportedFile {
    copy: GamePath,
    /// The file imports these in turn.
    imports: Vec<Import>,
}

/// This is the state of the search through one source's imports.
struct ImportWalk {
    /// The source has brought these in already.
    seen: HashSet<Import>,
    /// These files lead from the source to the one that is being followed.
    stack: Vec<PathBuf>,
}

/// Returns the text that the game compiles for the source `file`. `libraries` are the real paths
/// of the libraries in use.
pub fn merge(file: &Path, libraries: &[PathBuf]) -> Result<MergedSource> {
    let mut files = LocalFiles::new(file, libraries);
    let file = files.find_main_file(file)?;
    // No bundle is involved, so any id will do.
    let mut sources = Sources::new("x", files);
    let source = sources.flatten_file(&file)?;
    let lines = greyscript::link(&source, |path| Ok(sources.find_staged_or_warn(path)))?;
    Ok(MergedSource {
        lines,
        warnings: sources.files.into_warnings(),
    })
}

impl Sources {
    pub fn new(bundle_id: &str, files: LocalFiles) -> Self {
        let folder_name = importable_name(bundle_id);
        Self {
            files,
            staged: BTreeMap::new(),
            scratch_folder: GamePath::scratch().child("src").child(&folder_name),
            imported: HashMap::new(),
        }
    }

    /// Gives `source` a free name in the scratch folder, which starts with `stem` if it can.
    pub fn stage(&mut self, stem: &str, source: SourceText) -> Result<GamePath> {
        limits::check_length(&source.name, &source.text)?;
        let stem = importable_name(stem);
        let mut path = self.scratch_folder.child(&format!("{stem}.src"));
        let mut number = 1;
        while self.staged.contains_key(&path) {
            number += 1;
            path = self.scratch_folder.child(&format!("{stem}{number}.src"));
        }
        self.staged.insert(path.clone(), source);
        Ok(path)
    }

    /// Reads the local `file`, and flattens it as [`Self::flatten`] does.
    pub fn flatten_file(&mut self, file: &Path) -> Result<SourceText> {
        let original = local_files::read_text(file)?;
        Ok(SourceText {
            name: self.files.display_name(file),
            text: self.flatten(file, &original)?,
        })
    }

    /// Minifies `source`, which is written in `file`. Each of its import lines becomes one call for
    /// every file that the line is the first to bring in.
    pub fn flatten(&mut self, file: &Path, source: &str) -> Result<String> {
        let mut walk = ImportWalk {
            seen: HashSet::new(),
            stack: vec![file.into()],
        };
        let mut lines = Vec::new();
        for line in self.parse_lines(file, source)? {
            match line {
                SourceLine::Code(code) => lines.push(code),
                SourceLine::Import(import) => {
                    let mut calls = Vec::new();
                    self.follow_import(&import, &mut walk, &mut calls)?;
                    lines.push(calls.join(";"));
                }
            }
        }
        Ok(lines.join("\n"))
    }

    /// Minifies `source`, and tells its imports from its other lines.
    fn parse_lines(&mut self, file: &Path, source: &str) -> Result<Vec<SourceLine>> {
        let minified = greyscript::minify(source);
        let name = self.files.display_name(file);
        if minified.ends_in_string {
            self.files.warn(format!("{name} ends inside a string"));
        }
        (1..)
            .zip(minified.lines)
            .map(|(number, line)| self.parse_line(file, &name, number, line))
            .collect()
    }

    /// Parses line `number` of `file`, which messages call `name`.
    fn parse_line(
        &mut self,
        file: &Path,
        name: &str,
        number: usize,
        line: MinifiedLine,
    ) -> Result<SourceLine> {
        let Some(path) = line.import_path() else {
            if greyscript::has_import_call(&line.text) {
                self.files.warn(format!(
                    "{name}:{number}: this {IMPORT_CALL} is not a line of its own, \
                     so it is left as it is"
                ));
            }
            return Ok(SourceLine::Code(line.text));
        };
        if path.starts_with('/') || path.starts_with(HOME_PLACEHOLDER) {
            return Ok(SourceLine::Import(Import::OnComputer(path.into())));
        }
        let imported = self
            .files
            .find(file, path)
            .map_err(|error| error.at(format!("{name}:{number}")))?;
        Ok(SourceLine::Import(Import::Local(imported)))
    }

    /// Adds to `calls` one for `import`, after those for whatever it imports in turn. Nothing is
    /// added for a file that `walk` has seen.
    fn follow_import(
        &mut self,
        import: &Import,
        walk: &mut ImportWalk,
        calls: &mut Vec<String>,
    ) -> Result<()> {
        if let Import::Local(file) = import {
            self.check_import_chain(&walk.stack, file)?;
        }
        let is_new = walk.seen.insert(import.clone());
        if !is_new {
            return Ok(());
        }
        match import {
            Import::OnComputer(path) => calls.push(greyscript::import_call(path)),
            Import::Local(file) => {
                let imported = self.stage_import(file)?;
                walk.stack.push(file.clone());
                for nested in &imported.imports {
                    self.follow_import(nested, walk, calls)?;
                }
                walk.stack.pop();
                calls.push(greyscript::import_call(&imported.copy.source_text()));
            }
        }
        Ok(())
    }

    /// Fails if importing `file` from the last of `stack` makes a circle or goes too deep.
    fn check_import_chain(&self, stack: &[PathBuf], file: &PathBuf) -> Result<()> {
        let what = if stack.contains(file) {
            "these files import each other"
        } else if stack.len() > MAX_IMPORT_DEPTH {
            "these imports go too deep"
        } else {
            return Ok(());
        };
        let chain = stack.iter().chain([file]);
        let names = chain.map(|file| self.files.display_name(file));
        Err(Error::invalid(what)
            .why(text::join(names, " → "))
            .remedy("move what they share to a file of its own"))
    }

    /// Returns the scratch copy of the imported `file`, and makes it on first use.
    fn stage_import(&mut self, file: &Path) -> Result<ImportedFile> {
        if let Some(imported) = self.imported.get(file) {
            return Ok(imported.clone());
        }
        let original = local_files::read_text(file)?;
        let mut lines = Vec::new();
        let mut imports = Vec::new();
        for line in self.parse_lines(file, &original)? {
            match line {
                SourceLine::Code(code) => lines.push(code),
                SourceLine::Import(import) => {
                    lines.push(String::new());
                    imports.push(import);
                }
            }
        }
        let mut text = lines.join("\n");
        if !text.ends_with('\n') {
            text.push('\n');
        }

        let name = self.files.display_name(file);
        let copy = self.stage(&local_files::stem(file), SourceText { name, text })?;
        let imported = ImportedFile { copy, imports };
        self.imported.insert(file.into(), imported.clone());
        Ok(imported)
    }

    /// Returns the staged text that a flattened source imports as `path`.
    fn find_staged_or_warn(&mut self, path: &str) -> Option<SourceText> {
        for (copy, source) in &self.staged {
            if copy.source_text() == path {
                return Some(source.clone());
            }
        }
        self.files.warn(format!(
            "{path} is only on the game computer, \
             so the lines after its import are further down there"
        ));
        None
    }
}

/// Cuts `name` down to what the game accepts in an import's path.
fn importable_name(name: &str) -> String {
    let kept: String = name
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .take(MAX_STAGED_NAME_LENGTH)
        .collect();
    if kept.is_empty() { "x".into() } else { kept }
}
