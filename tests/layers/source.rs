//! Reading which files of `src/` name which others. Unit tests are left out.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

pub struct SourceFile {
    /// This is its path from the crate's root, such as `engine::plan::action`.
    pub module: String,
    /// These are all the paths in its code, with `a::{b, c}` spelt out.
    pub paths: Vec<Vec<String>>,
}

/// One file's use of something that another defines or re-exports.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Import {
    pub from: String,
    pub to: String,
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

pub fn files() -> Vec<SourceFile> {
    let mut files = Vec::new();
    add_files(&root(), &[], &mut files);
    files
}

fn add_files(folder: &Path, module: &[&str], files: &mut Vec<SourceFile>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut inner = module.to_vec();
        if !matches!(name, "mod" | "lib") {
            inner.push(name);
        }
        if name == "main" || is_only_for_tests(folder, name) {
            continue;
        }
        if path.is_dir() {
            add_files(&path, &inner, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            files.push(SourceFile::parse(&inner.join("::"), &text));
        }
    }
}

fn is_only_for_tests(folder: &Path, name: &str) -> bool {
    let declaration = format!("#[cfg(test)]\nmod {name};");
    let parents = [
        folder.join("mod.rs"),
        folder.join("lib.rs"),
        folder.with_extension("rs"),
    ];
    parents
        .iter()
        .any(|parent| fs::read_to_string(parent).is_ok_and(|text| text.contains(&declaration)))
}

pub fn imports(files: &[SourceFile]) -> Vec<Import> {
    let modules: BTreeSet<_> = files.iter().map(|file| file.module.as_str()).collect();
    let mut imports = BTreeSet::new();
    for file in files {
        for path in &file.paths {
            if let Some(to) = file.resolve(path, &modules)
                && to != file.module
            {
                imports.insert(Import {
                    from: file.module.clone(),
                    to,
                });
            }
        }
    }
    imports.into_iter().collect()
}

impl SourceFile {
    pub fn parse(module: &str, text: &str) -> Self {
        let mut paths = Vec::new();
        add_paths(text.parse().unwrap(), &[], &mut paths);
        Self {
            module: module.into(),
            paths,
        }
    }

    /// Returns the file that `path` leads into, if it starts at `crate`, `super`, `self` or a child.
    fn resolve(&self, path: &[String], modules: &BTreeSet<&str>) -> Option<String> {
        let mut whole: Vec<_> = self.module.split_terminator("::").collect();
        let first = path[0].as_str();
        let child = [&whole[..], &[first]].concat().join("::");
        let is_ours =
            matches!(first, "crate" | "super" | "self") || modules.contains(child.as_str());
        if path.len() < 2 || !is_ours {
            return None;
        }
        for name in path {
            match name.as_str() {
                "crate" => whole.clear(),
                "super" => whole.truncate(whole.len() - 1),
                "self" => {}
                name => whole.push(name),
            }
        }
        (0..=whole.len())
            .rev()
            .map(|length| whole[..length].join("::"))
            .find(|module| modules.contains(module.as_str()))
    }
}

/// Adds each path in `stream`, with `prefix` in front of it.
fn add_paths(stream: TokenStream, prefix: &[String], paths: &mut Vec<Vec<String>>) {
    let mut path = Vec::new();
    let mut colons = 0;
    let mut tokens = stream.into_iter();
    while let Some(token) = tokens.next() {
        if matches!(&token, TokenTree::Punct(punct) if punct.as_char() == ':') {
            colons += 1;
            continue;
        }
        let continues_path = std::mem::take(&mut colons) == 2;
        if !continues_path && !path.is_empty() {
            paths.push(std::mem::take(&mut path));
        }
        match token {
            TokenTree::Ident(name) if continues_path => path.push(name.to_string()),
            TokenTree::Ident(name) => path = [prefix, &[name.to_string()]].concat(),
            TokenTree::Group(group) if continues_path => {
                add_paths(group.stream(), &std::mem::take(&mut path), paths)
            }
            TokenTree::Group(group) if group.to_string().replace(' ', "") == "[cfg(test)]" => {
                skip_item(&mut tokens)
            }
            // `pub(in …)` imports nothing.
            TokenTree::Group(group) if group.to_string().starts_with("(in ") => {}
            TokenTree::Group(group) => add_paths(group.stream(), &[], paths),
            TokenTree::Punct(_) | TokenTree::Literal(_) => {}
        }
    }
    if !path.is_empty() {
        paths.push(path);
    }
}

fn skip_item(tokens: &mut impl Iterator<Item = TokenTree>) {
    for token in tokens {
        match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => return,
            TokenTree::Punct(punct) if punct.as_char() == ';' => return,
            _ => {}
        }
    }
}
