//! A bundle's blocks, and those of the bundles that it includes, are read here into operations.
//!
//! Reading goes on after a faulty block, so that an author hears of all the faults at once.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    fs::File,
    mem,
    path::{Path, PathBuf},
};

use super::{
    account::Password,
    attribute::Attribute,
    block::Block,
    block_type::BlockType,
    encoding::FileEncoding,
    game_path::GamePath,
    greyscript::SourceText,
    limits,
    local_files::{self, LocalFiles},
    op::{Op, Script},
    ordering, permission_blocks,
    sources::Sources,
};
use crate::engine::{
    error::{Error, IoContext, Result, gather},
    recipe::json::{JsonSource, Node},
    text,
};

const MAX_INCLUDE_DEPTH: usize = 100;
const ABOUT_KEYS: [&str; 4] = ["version", "description", "notes", "bundle-version"];
const NOT_A_LIST_REMEDY: &str =
    "a bundle is a list of blocks, as in [{\"type\": \"folder\", \"path\": \"~/bin\"}]";

/// This says whether a bundle's tests become operations.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TestPolicy {
    Include,
    Skip,
}

/// This is what a bundle's `about` blocks say.
#[derive(Debug, Clone, Default)]
pub struct BundleMetadata {
    pub version: Option<String>,
    pub description: Option<String>,
    pub notes: Option<String>,
}

pub struct BundleRecipe {
    pub script: Script,
    pub metadata: BundleMetadata,
    pub warnings: Vec<String>,
}

struct Reader {
    sources: Sources,
    tests: TestPolicy,
    /// A bundle is read only once, however often it is included.
    bundles_read: HashSet<PathBuf>,
    include_depth: usize,
    metadata: BundleMetadata,
    script: Script,
    /// No two blocks may write the same file.
    files_written: BTreeSet<GamePath>,
    /// This maps each local test and compiled source to its copy in the scratch folder.
    entry_points: BTreeMap<PathBuf, GamePath>,
}

/// Reads the bundle `id` from `file`. `libraries` are the real paths of the libraries in use.
pub fn read(
    id: &str,
    file: &Path,
    libraries: &[PathBuf],
    tests: TestPolicy,
) -> Result<BundleRecipe> {
    let mut local_files = LocalFiles::new(file, libraries);
    let file = local_files.find_main_file(file)?;
    let mut reader = Reader::new(Sources::new(id, local_files), tests);
    reader.read_bundle(&file)?;

    for (path, source) in mem::take(&mut reader.sources.staged) {
        let name = source.name.clone();
        reader
            .push_source(path, source)
            .map_err(|error| error.at(name).at(file.display()))?;
    }
    reader.script.ops = ordering::into_running_order(reader.script.ops);
    Ok(BundleRecipe {
        script: reader.script,
        metadata: reader.metadata,
        warnings: reader.sources.files.into_warnings(),
    })
}

impl Reader {
    fn new(sources: Sources, tests: TestPolicy) -> Self {
        Self {
            sources,
            tests,
            bundles_read: HashSet::new(),
            include_depth: 0,
            metadata: BundleMetadata::default(),
            script: Script::default(),
            files_written: BTreeSet::new(),
            entry_points: BTreeMap::new(),
        }
    }

    fn read_bundle(&mut self, file: &Path) -> Result<()> {
        let is_new = self.bundles_read.insert(file.into());
        if !is_new {
            return Ok(());
        }
        let opened = File::open(file).cannot("read", file)?;
        let source = JsonSource::from_reader(opened, file.into())?;
        let document = source.parse()?;
        let nodes = document
            .root()
            .list()
            .map_err(|error| error.remedy(NOT_A_LIST_REMEDY))?;
        gather((1..).zip(nodes).map(|(number, node)| {
            let block = Block { node, file };
            self.read_block(block)
                .map_err(|error| locate_in_block(error, block, number))
        }))?;
        Ok(())
    }

    fn read_block(&mut self, block: Block) -> Result<()> {
        let block_type = read_block_type(block.node)?;
        for (key, value) in block.node.members()? {
            if !block_type.allows_key(key) {
                self.warn(value.unknown_key(block_type.keys()));
            }
        }
        match block_type {
            BlockType::About => {
                self.read_about(block.node);
                Ok(())
            }
            BlockType::Bundle => self.read_included_bundle(block),
            BlockType::Folder => self.push(Op::Folder(block.path("path")?)),
            BlockType::File => self.read_file(block),
            BlockType::Source => self.read_source(block),
            BlockType::Build => self.push(Op::Build {
                source: block.path_below_top("source")?,
                target: block.path_below_top("target")?,
            }),
            BlockType::Test => self.read_test(block),
            BlockType::Compile => self.read_compile(block),
            BlockType::User => self.push(Op::AddUser {
                user: block.account_name("user")?,
                password: block.required("password", Password::parse)?,
            }),
            BlockType::Group => self.push(Op::JoinGroup {
                user: block.account_name("user")?,
                group: block.account_name("group")?,
            }),
            BlockType::RemoveUser => self.push(Op::RemoveUser {
                user: block.account_name("user")?,
                with_home: block.flag("rm-home")?,
            }),
            BlockType::RemoveGroup => self.push(Op::LeaveGroup {
                user: block.account_name("user")?,
                group: block.account_name("group")?,
            }),
            BlockType::Chmod => self.push_attributes(block, permission_blocks::read_chmod(block)?),
            BlockType::Chown => self.push_attributes(block, permission_blocks::read_chown(block)?),
            BlockType::Chgroup => {
                self.push_attributes(block, permission_blocks::read_chgroup(block)?)
            }
            BlockType::Exec => self.push(Op::Exec {
                cmd: block.path_below_top("cmd")?,
                args: block.words("arguments")?,
            }),
            BlockType::Copy => self.push(Op::Copy {
                from: block.path("from")?,
                to: block.path("to")?,
            }),
            BlockType::Move => self.push(Op::Move {
                from: block.path_below_top("from")?,
                to: block.path("to")?,
            }),
            BlockType::Delete => self.push(Op::Delete(block.path_below_top("path")?)),
        }
    }

    fn read_about(&mut self, node: Node) {
        for warning in node.misspelt_keys(&ABOUT_KEYS) {
            self.warn(warning);
        }
        if let Some(version) = about_text(node, "bundle-version")
            && version != "2"
        {
            let what = format!("`bundle-version` is {version}, and only 2 is known");
            self.warn(node.warning(what));
        }
        // An included bundle does not describe the one that includes it.
        if self.include_depth > 0 {
            return;
        }
        // The first block that gives a value wins.
        let known = mem::take(&mut self.metadata);
        self.metadata = BundleMetadata {
            version: known.version.or(about_text(node, "version")),
            description: known.description.or(about_text(node, "description")),
            notes: known.notes.or(about_text(node, "notes")),
        };
    }

    fn read_included_bundle(&mut self, block: Block) -> Result<()> {
        let file = self.find_local(block)?;
        self.include_depth += 1;
        if self.include_depth > MAX_INCLUDE_DEPTH {
            let what = format!("bundles include each other more than {MAX_INCLUDE_DEPTH} deep");
            return Err(Error::invalid(what).remedy("include them side by side"));
        }
        self.read_bundle(&file)?;
        self.include_depth -= 1;
        Ok(())
    }

    fn read_file(&mut self, block: Block) -> Result<()> {
        let encoding = block.optional("encoding", FileEncoding::parse)?;
        let path = block.path_below_top("path")?;
        let text = if block.has_local_contents()? {
            let file = self.find_local(block)?;
            match encoding {
                Some(encoding) => encoding.encode(&local_files::read_bytes(&file)?),
                None => local_files::read_text(&file)?,
            }
        } else {
            let contents = block.text("contents")?;
            match encoding {
                Some(encoding) => encoding.encode(contents.as_bytes()),
                None => contents.to_owned(),
            }
        };
        self.push(Op::File {
            path,
            text,
            is_source: false,
        })
    }

    fn read_source(&mut self, block: Block) -> Result<()> {
        let path = block.path_below_top("path")?;
        let file = self.find_local(block)?;
        let source = self.sources.flatten_file(&file)?;
        self.push_source(path, source)
    }

    fn read_test(&mut self, block: Block) -> Result<()> {
        let name = block.optional_text("name")?.unwrap_or("test");
        if block.has_local_contents()? {
            let patterns = block.strings("local")?;
            if patterns.is_empty() {
                return Err(
                    Error::invalid("`local` is an empty list").remedy("name the tests in it")
                );
            }
            return self.push_matching_tests(block, &patterns, name);
        }

        let contents = block.text("contents")?;
        if self.tests == TestPolicy::Skip {
            return Ok(());
        }
        let flattened = SourceText {
            name: format!("the contents of the test {name}"),
            text: self.sources.flatten(block.file, contents)?,
        };
        let source = self.sources.stage(name, flattened)?;
        self.push(Op::Test {
            name: name.into(),
            source,
        })
    }

    fn read_compile(&mut self, block: Block) -> Result<()> {
        let target = block.path_below_top("target")?;
        let file = self.find_local(block)?;
        let source = self.stage_entry_point(&file)?;
        let patterns = block.strings("local-tests")?;
        self.push_matching_tests(block, &patterns, &local_files::stem(&file))?;
        self.push(Op::Build { source, target })
    }

    /// Adds a test called `PREFIX-STEM` for each local file that one of `patterns` matches.
    fn push_matching_tests(
        &mut self,
        block: Block,
        patterns: &[String],
        prefix: &str,
    ) -> Result<()> {
        if self.tests == TestPolicy::Skip {
            return Ok(());
        }
        for file in self.sources.files.find_matching(block.file, patterns)? {
            let source = self.stage_entry_point(&file)?;
            let name = format!("{prefix}-{}", local_files::stem(&file));
            self.push(Op::Test { name, source })?;
        }
        Ok(())
    }

    fn push_attributes(&mut self, block: Block, attributes: Vec<Attribute>) -> Result<()> {
        let path = block.path("path")?;
        let recursive = block.flag("recursive")?;
        for attribute in attributes {
            self.push(Op::SetAttribute {
                path: path.clone(),
                attribute,
                recursive,
            })?;
        }
        Ok(())
    }

    fn push_source(&mut self, path: GamePath, source: SourceText) -> Result<()> {
        self.script.origins.insert(path.clone(), source.name);
        self.push(Op::File {
            path,
            text: source.text,
            is_source: true,
        })
    }

    fn push(&mut self, op: Op) -> Result<()> {
        limits::check(&op)?;
        if let Op::File { path, .. } = &op {
            let is_first_write = self.files_written.insert(path.clone());
            if !is_first_write {
                return Err(Error::invalid(format!("two blocks write {path}"))
                    .remedy("remove one of them, or change its path"));
            }
        }
        self.script.ops.push(op);
        Ok(())
    }

    /// Returns the scratch copy of a local test or compiled source, and makes it on first use.
    fn stage_entry_point(&mut self, file: &Path) -> Result<GamePath> {
        if let Some(copy) = self.entry_points.get(file) {
            return Ok(copy.clone());
        }
        let source = self.sources.flatten_file(file)?;
        let copy = self.sources.stage(&local_files::stem(file), source)?;
        self.entry_points.insert(file.into(), copy.clone());
        Ok(copy)
    }

    /// Returns the real path of the file that the block's `local` names.
    fn find_local(&mut self, block: Block) -> Result<PathBuf> {
        let files = &mut self.sources.files;
        block.required("local", |written| files.find(block.file, written))
    }

    fn warn(&mut self, warning: String) {
        self.sources.files.warn(warning);
    }
}

fn read_block_type(node: Node) -> Result<BlockType> {
    let name = node.object()?.required_text("type")?;
    let Some(block_type) = BlockType::from_name(name) else {
        let error = node.near("type").error(format!("unknown type `{name}`"));
        return Err(error.remedy(text::suggest(name, BlockType::all_names())));
    };
    Ok(block_type)
}

/// Names the block in `error`. A place in the bundle's file comes first, where an editor looks.
fn locate_in_block(error: Error, block: Block, number: usize) -> Error {
    let label = match block.node.loose_text("type") {
        Some(type_name) => format!("block {number} ({type_name})"),
        None => format!("block {number}"),
    };
    let file = block.file.to_string_lossy();
    let points_into_file = error.place().is_some_and(|place| place.starts_with(&*file));
    if points_into_file {
        error.in_part(label)
    } else {
        error.at(label).at(block.node.place())
    }
}

/// Returns a member of an `about` block as text. A list of texts becomes one line for each, and
/// any other shape is shown as JSON.
fn about_text(node: Node, key: &str) -> Option<String> {
    let member = node.get(key)?;
    match member.one_or_more() {
        Ok(lines) => Some(lines.join("\n")),
        Err(_) => Some(member.to_value().to_string()),
    }
}
