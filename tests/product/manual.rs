//! The README and docs/ as printed: every example works, and every link leads somewhere.
//!
//! A page's blocks are taken in order, in a clean home. An `sh` block is run, and must neither fail
//! nor warn. A `json` or `toml` block is saved under the name that the paragraph before it gives, as
//! in "Save this as `NAME`". Any other treatment is in [`EXCEPTIONS`].

use std::{path::PathBuf, process::Command};

use crate::support::*;

#[derive(Clone, Copy, PartialEq)]
enum Treatment {
    /// Its `forge-tui` commands are only parsed, because it needs this.
    Parsed(&'static str),
    /// It is run only where bubblewrap and Java are installed, and else parsed.
    NeedsTools,
    /// It is saved as this file of the home, and then this script is run.
    Tried(&'static str, &'static str),
}

use Treatment::*;

/// A page, words that only one of its blocks has, and what is done with that block.
const EXCEPTIONS: &[(&str, &str, Treatment)] = &[
    ("README.md", "cargo test", Parsed("cargo")),
    ("README.md", "scp ", Parsed("cargo and a Deck")),
    ("docs/components.md", "install pebble", NeedsTools),
    (
        "docs/games.md",
        "library add https:",
        Parsed("the internet"),
    ),
    (
        "docs/interface.md",
        "[colors]",
        Tried(
            ".config/forge-tui/themes/mine.toml",
            "forge-tui --demo --theme mine list",
        ),
    ),
    ("docs/mods.md", "instance launch", NeedsTools),
    ("docs/safety.md", "cargo test", Parsed("cargo")),
    ("docs/steam-deck.md", "scp ", Parsed("cargo and a Deck")),
    ("docs/steam-deck.md", "steam add", Parsed("Steam")),
    ("docs/steam-deck.md", "drive move", Parsed("an SD card")),
];

/// What the pages say to expect on a machine like the tests'.
const EXPECTED_WARNINGS: [&str; 2] = ["no display", "greybel"];

struct Page {
    /// From the top of the repository.
    name: String,
    /// All that is outside its blocks.
    prose: String,
    blocks: Vec<Block>,
}

struct Block {
    language: String,
    text: String,
    paragraph_before: String,
}

fn repository() -> Folder {
    Folder(env!("CARGO_MANIFEST_DIR").into())
}

fn pages() -> Vec<Page> {
    let docs = Folder(repository().path("docs")).files();
    let docs = docs
        .iter()
        .filter(|name| name.ends_with(".md"))
        .map(|name| format!("docs/{name}"));
    docs.chain(["README.md".into()]).map(Page::read).collect()
}

impl Page {
    fn read(name: String) -> Self {
        let text = repository().read(&name);
        let parts: Vec<_> = text.split("```").collect();
        assert!(parts.len() % 2 == 1, "{name} has a block that never ends");
        let block = |pair: &[&str]| {
            let (language, text) = pair[1].split_once('\n').unwrap();
            let paragraph = pair[0]
                .trim_end()
                .rsplit("\n\n")
                .next()
                .unwrap()
                .replace('\n', " ");
            Block {
                language: language.into(),
                text: text.into(),
                paragraph_before: paragraph,
            }
        };
        let blocks = parts.chunks_exact(2).map(block).collect();
        Self {
            name,
            prose: parts.into_iter().step_by(2).collect(),
            blocks,
        }
    }

    fn treatment(&self, block: &Block) -> Option<Treatment> {
        let mut rows = EXCEPTIONS.iter();
        rows.find(|row| row.0 == self.name && block.text.contains(row.1))
            .map(|row| row.2)
    }

    fn follow(&self, has_tools: bool) {
        let reader = Reader::new(&self.name, has_tools);
        for block in &self.blocks {
            match (
                self.treatment(block),
                block.language.as_str(),
                block.file_name(),
            ) {
                (Some(NeedsTools), ..) if has_tools => reader.run(&block.text),
                (Some(NeedsTools | Parsed(_)), ..) => reader.parse(&block.text),
                (Some(Tried(file, script)), ..) => {
                    reader.world.home.write(file, &block.text);
                    reader.run(script);
                }
                (None, "sh", _) => reader.run(&block.text),
                (None, "json" | "toml", Some(file)) => drop(reader.folder.write(file, &block.text)),
                (None, "text", _) => {}
                _ => panic!(
                    "{}: neither run, saved nor in EXCEPTIONS:\n{}",
                    self.name, block.text
                ),
            }
        }
    }

    /// As GitHub makes them from the headings.
    fn anchors(&self) -> Vec<String> {
        let anchor = |heading: &str| {
            let words = heading
                .trim_start_matches('#')
                .trim()
                .to_lowercase()
                .replace(' ', "-");
            words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
        };
        self.prose
            .lines()
            .filter(|line| line.starts_with('#'))
            .map(anchor)
            .collect()
    }

    fn relative_links(&self) -> impl Iterator<Item = &str> {
        let links = self
            .prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        links.filter(|link| !link.contains("://"))
    }

    fn path(&self) -> PathBuf {
        repository().path(&self.name).canonicalize().unwrap()
    }
}

impl Block {
    fn file_name(&self) -> Option<&str> {
        self.paragraph_before
            .split_once("Save this")?
            .1
            .split_once("as `")?
            .1
            .split('`')
            .next()
    }
}

/// Someone with `forge-tui` on their `PATH`, in a folder that holds only `demo-library`.
struct Reader<'a> {
    page: &'a str,
    world: World,
    folder: Folder,
}

impl<'a> Reader<'a> {
    fn new(page: &'a str, has_tools: bool) -> Self {
        let mut world = World::bare();
        if !has_tools {
            // Not the developer's own additions, such as greybel.
            world.env.insert(
                "PATH",
                format!("{}/bin:/usr/bin:/bin", world.top.0.display()).into(),
            );
        }
        world.top.link("bin/forge-tui", World::BINARY);
        let folder = world.top.create("work");
        folder.link("demo-library", repository().path("demo-library"));
        // So that an example which needs more fails on every machine, and reaches no other.
        world.ok("config offline true");
        let tools = ["bwrap", "java", "make"].into_iter().filter(|_| !has_tools);
        for name in tools.chain(["cargo", "curl", "git", "scp", "ssh"]) {
            world.stand_in(
                name,
                &format!("echo 'this needs {name}: see EXCEPTIONS' >&2; exit 1"),
            );
        }
        Self {
            page,
            world,
            folder,
        }
    }

    fn run(&self, script: &str) {
        // A list joined by `&&` does not stop a shell's `-e`.
        let mut shell = Command::new("sh");
        shell.args(["-exc", &script.replace(" && ", "\n"), self.page]);
        shell
            .env_clear()
            .envs(&self.world.env)
            .current_dir(&self.folder.0);
        let ran = Running::start(shell).exits(0);
        let mut warnings = ran
            .err
            .lines()
            .filter(|line| line.trim_start().starts_with("warning:"));
        assert!(
            warnings.all(|line| EXPECTED_WARNINGS.iter().any(|it| line.contains(it))),
            "a warning from {ran}"
        );
    }

    /// `--help` is reached only if the words before it are known.
    fn parse(&self, script: &str) {
        for line in script.lines() {
            let code = line
                .split(" #")
                .next()
                .unwrap()
                .trim_end()
                .trim_end_matches('\'');
            let after = |start| Some(code.split_once(start)?.1);
            let words = (code.strip_prefix("forge-tui "))
                .or(after("./forge-tui "))
                .or(after("cargo run --release -- "));
            if let Some(words) = words.and_then(|words| words.split(" -- ").next()) {
                self.world
                    .ok(&format!("{} --help", words.replace('"', "'")));
            }
        }
    }
}

#[test]
fn every_example_works_as_printed() {
    for page in pages() {
        page.follow(false);
    }
}

#[test]
#[ignore = "needs bubblewrap and Java"]
fn the_examples_that_need_tools_work_too() {
    let needs_tools = |page: &&Page| {
        page.blocks
            .iter()
            .any(|block| page.treatment(block) == Some(NeedsTools))
    };
    for page in pages().iter().filter(needs_tools) {
        page.follow(true);
    }
}

#[test]
fn each_exception_is_for_one_block() {
    for (name, words, _) in EXCEPTIONS {
        let blocks = Page::read(name.to_string()).blocks;

        let count = blocks
            .iter()
            .filter(|block| block.text.contains(words))
            .count();

        assert_eq!(count, 1, "blocks of {name} with {words:?}");
    }
}

#[test]
fn every_relative_link_and_anchor_resolves() {
    let pages = pages();
    for (page, link) in pages
        .iter()
        .flat_map(|page| page.relative_links().map(move |it| (page, it)))
    {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let target = if file.is_empty() {
            page.path()
        } else {
            page.path().with_file_name(file)
        };

        let target = target
            .canonicalize()
            .unwrap_or_else(|it| panic!("{}: {link}: {it}", page.name));

        let has_anchor =
            |other: &Page| other.path() == target && other.anchors().contains(&anchor.into());
        assert!(
            anchor.is_empty() || pages.iter().any(has_anchor),
            "{}: {link}",
            page.name
        );
    }
}
