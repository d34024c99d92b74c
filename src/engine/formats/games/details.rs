//! A game's details say what there is to know about it before it is installed.

use serde::Serialize;

use super::{
    dumps::GameDumps,
    game::Game,
    plan::tools,
    recipe::{
        metadata::Notice,
        platform::Platform,
        selection::SelectedBuild,
        spec::{SpecArg, SpecBuild, SpecStepKind, UserPath},
        template::Template,
    },
    roms::RomStore,
};
use crate::engine::{
    error::Result,
    item::RecipeDetails,
    process,
    progress::Reporter,
    store::rom_dump::RomDump,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

#[derive(Debug, Clone, Default, Serialize)]
pub struct GameDetails {
    description: Option<String>,
    year: Option<String>,
    #[serde(rename = "type")]
    version_type: Option<String>,
    tags: Vec<String>,
    default_version: Option<String>,
    /// The newest version comes first.
    versions: Vec<String>,
    platforms: Vec<String>,
    notices: Vec<Notice>,
    questions: Vec<SpecArg>,
    /// One ROM of each inner list is enough.
    roms: Vec<Vec<Requirement>>,
    tools: Vec<Requirement>,
    entries: Vec<String>,
    saves: Vec<String>,
}

/// A requirement is a ROM or a tool that the game needs.
#[derive(Debug, Clone, Serialize)]
struct Requirement {
    name: String,
    present: bool,
}

impl GameDetails {
    /// Describes the default build for this machine, or the first build if it has none.
    pub fn new(
        game: &Game,
        other_dumps: &[RomDump],
        roms: &RomStore,
        reporter: Reporter,
    ) -> Result<Self> {
        let spec = &game.spec;
        let metadata = &game.metadata;
        let host = Platform::host();
        let selected = match spec.select(&host, None) {
            Ok(selected) => Some(selected),
            Err(_) => spec.all_selections().next(),
        };
        let version = selected.as_ref().and_then(SelectedBuild::version_name);

        let mut details = Self {
            description: metadata.description.as_deref().map(text::from_markdown),
            year: metadata.year.clone(),
            version_type: metadata.version_type.clone(),
            tags: metadata.tags.clone(),
            default_version: version.map(str::to_owned),
            versions: spec.versions.iter().rev().cloned().collect(),
            platforms: spec.platforms(),
            notices: metadata.notices(version, &host),
            ..Self::default()
        };
        if let Some(selected) = selected {
            details.add_build(selected.build);
        }
        for group in rom_groups(game.dumps_with(other_dumps), &details.questions) {
            details.roms.push(rom_requirements(group, roms, reporter)?);
        }
        Ok(details)
    }

    fn add_build(&mut self, build: &SpecBuild) {
        self.questions = build.args.clone();
        for name in tools::expected_on_path(&build.dependencies) {
            self.tools.push(Requirement {
                name: name.into(),
                present: process::find_program(name).is_some(),
            });
        }
        self.entries = entry_titles(build);
        self.saves = build.user_paths.iter().map(describe_user_path).collect();
    }

    fn fine_print(&self) -> DetailRows {
        let mut rows = DetailRows::default();
        rows.lines("Questions", self.questions.iter().map(describe_arg));
        if self.versions.len() > 1 {
            rows.line("Versions", self.versions.join(", "));
        }
        rows.line("Platforms", self.platforms.join(", "));
        rows.line("Launches", self.entries.join(", "));
        rows.lines("Saves", self.saves.clone());
        if let Some(year) = &self.year {
            rows.line("Year", year);
        }
        let mut tags = self.tags.clone();
        if let Some(version_type) = &self.version_type {
            tags.insert(0, version_type.clone());
        }
        rows.line("Tags", tags.join(", "));
        rows
    }
}

impl RecipeDetails for GameDetails {
    fn description(&self) -> String {
        self.description.clone().unwrap_or_default()
    }

    fn add_detail_rows(&self, rows: &mut DetailRows) {
        rows.marked("Notice", self.notices.iter().map(Notice::line));
        if let Some(version) = &self.default_version {
            rows.line("Version", version);
        }
        let labels = self.questions.iter().map(|arg| &arg.label);
        rows.line("Asks", text::join(labels, ", "));
        for group in &self.roms {
            let mut lines = Vec::new();
            if group.len() > 1 {
                lines.push((Mark::Plain, "one is enough:".into()));
            }
            lines.extend(group.iter().map(Requirement::line));
            rows.marked("ROM", lines);
        }
        rows.marked("Tools", self.tools.iter().map(Requirement::line));
        rows.fine_print(self.fine_print());
    }
}

impl Requirement {
    fn line(&self) -> (Mark, String) {
        (Mark::good_if(self.present), self.name.clone())
    }
}

/// Returns the game's ROMs in groups, of each of which one is enough. A need that is named or
/// required is a group. The old-style needs and the ROMs that only options name form a last one.
fn rom_groups(dumps: GameDumps, args: &[SpecArg]) -> Vec<Vec<RomDump>> {
    let mut groups = Vec::new();
    let mut alternatives = Vec::new();
    for need in dumps.needs {
        if need.name.is_some() || need.required {
            groups.push(need.options.clone());
        } else {
            alternatives.extend_from_slice(&need.options);
        }
    }
    for title in args.iter().flat_map(SpecArg::rom_titles) {
        if !dumps.is_needed(title) && !alternatives.iter().any(|dump| dump.title == title) {
            alternatives.push(dumps.by_title(title));
        }
    }
    groups.push(alternatives);
    groups.retain(|group| !group.is_empty());
    groups
}

fn rom_requirements(
    dumps: Vec<RomDump>,
    roms: &RomStore,
    reporter: Reporter,
) -> Result<Vec<Requirement>> {
    let mut requirements = Vec::new();
    for dump in dumps {
        requirements.push(Requirement {
            present: roms.is_present(&dump, reporter)?,
            name: dump.title,
        });
    }
    Ok(requirements)
}

fn entry_titles(build: &SpecBuild) -> Vec<String> {
    let mut titles = Vec::new();
    for step in &build.steps {
        if let SpecStepKind::DefineExecutable {
            executable, title, ..
        } = &step.kind
        {
            titles.push(entry_title(executable, title.as_ref()));
        }
    }
    titles.dedup();
    titles
}

/// Returns the title of a launch entry, which is its program's file name if it has no other.
fn entry_title(executable: &Template, title: Option<&Template>) -> String {
    if let Some(title) = title {
        return title.to_string();
    }
    let path = executable.to_string();
    match path.rsplit_once('/') {
        Some((_, file_name)) => file_name.to_owned(),
        None => path,
    }
}

fn describe_user_path(user_path: &UserPath) -> String {
    match user_path {
        UserPath::InRoot { path, .. } => path.to_string(),
        UserPath::Elsewhere(path) => path.clone(),
    }
}

fn describe_arg(arg: &SpecArg) -> String {
    let values = match &arg.options {
        Some(options) => {
            let described = options
                .iter()
                .map(|option| format!("{} ({})", option.value, option.label));
            text::join(described, ", ")
        }
        None => "any text".to_owned(),
    };
    let mut description = format!("{}, --set {}= {values}", arg.label, arg.name);
    if let Some(default) = &arg.default {
        description += &format!("; default {default}");
    }
    description
}
