//! What there is to know about a game before installing it.

use serde::Serialize;

use super::{
    game::Game,
    plan::{rom_choice::Shelf, tools},
    recipe::{
        metadata::Notice,
        platform::Platform,
        spec::{Arg, Build, StepKind, UserPath},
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

#[derive(Debug, Clone, Serialize)]
pub struct GameDetails {
    description: Option<String>,
    year: Option<String>,
    #[serde(rename = "type")]
    version_type: Option<String>,
    tags: Vec<String>,
    default_version: Option<String>,
    /// Newest first.
    versions: Vec<String>,
    platforms: Vec<String>,
    notices: Vec<Notice>,
    questions: Vec<Arg>,
    /// Of each inner list, one is enough.
    roms: Vec<Vec<Requirement>>,
    tools: Vec<Requirement>,
    entries: Vec<String>,
    saves: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
struct Requirement {
    name: String,
    present: bool,
}

impl Notice {
    pub fn mark(&self) -> Mark {
        if self.is_warning {
            Mark::Warning
        } else {
            Mark::Plain
        }
    }
}

impl Requirement {
    fn line(&self) -> (Mark, String) {
        (Mark::good_if(self.present), self.name.clone())
    }
}

impl GameDetails {
    pub fn of(
        game: &Game,
        others: &[RomDump],
        roms: &RomStore,
        reporter: Reporter,
    ) -> Result<Self> {
        let (spec, metadata, host) = (&game.spec, &game.metadata, Platform::host());
        let pick = spec
            .pick(&host, None)
            .ok()
            .or_else(|| spec.all_picks().next());
        let version = pick.as_ref().and_then(|pick| pick.version_name());
        let builds = || pick.iter().map(|pick| pick.build);
        let questions: Vec<_> = builds().flat_map(|build| build.args.clone()).collect();

        let requirement = |dump: &RomDump| {
            Ok(Requirement {
                name: dump.title.clone(),
                present: roms.is_present(dump, reporter)?,
            })
        };
        let groups = rom_groups(
            Shelf {
                needs: &game.needs,
                others,
            },
            &questions,
        );
        let tool = |name: &str| Requirement {
            name: name.into(),
            present: process::find_program(name).is_some(),
        };
        Ok(Self {
            description: metadata.description.as_deref().map(text::from_markdown),
            year: metadata.year.clone(),
            version_type: metadata.version_type.clone(),
            tags: metadata.tags.clone(),
            default_version: version.map(str::to_owned),
            versions: spec.versions.iter().rev().cloned().collect(),
            platforms: spec.platforms(),
            notices: metadata.notices(version, &host),
            roms: groups
                .iter()
                .map(|group| group.iter().map(requirement).collect())
                .collect::<Result<_>>()?,
            tools: builds()
                .flat_map(|build| tools::on_path(&build.dependencies))
                .map(tool)
                .collect(),
            entries: builds().flat_map(entry_titles).collect(),
            saves: builds()
                .flat_map(|build| &build.user_paths)
                .map(save_path)
                .collect(),
            questions,
        })
    }
}

impl RecipeDetails for GameDetails {
    fn description(&self) -> String {
        self.description.clone().unwrap_or_default()
    }

    fn add_detail_rows(&self, detail_rows: &mut DetailRows) {
        detail_rows.marked(
            "Notice",
            self.notices
                .iter()
                .map(|notice| (notice.mark(), notice.message.clone())),
        );
        detail_rows.lines("Version", self.default_version.clone());
        detail_rows.line(
            "Asks",
            text::join(self.questions.iter().map(|arg| &arg.label), ", "),
        );
        for group in &self.roms {
            let any = (group.len() > 1).then(|| (Mark::Plain, "one is enough:".into()));
            detail_rows.marked(
                "ROM",
                any.into_iter().chain(group.iter().map(Requirement::line)),
            );
        }
        detail_rows.marked("Tools", self.tools.iter().map(Requirement::line));

        let mut more = DetailRows::default();
        more.lines("Questions", self.questions.iter().map(describe_arg));
        more.line(
            "Versions",
            if self.versions.len() > 1 {
                self.versions.join(", ")
            } else {
                String::new()
            },
        );
        more.line("Platforms", self.platforms.join(", "));
        more.line("Launches", self.entries.join(", "));
        more.lines("Saves", self.saves.clone());
        more.lines("Year", self.year.clone());
        more.line(
            "Tags",
            text::join(self.version_type.iter().chain(&self.tags), ", "),
        );
        detail_rows.fine_print(more);
    }
}

/// Each named need is a group. Old-style entries and the options' own titles are alternatives.
fn rom_groups(shelf: Shelf, args: &[Arg]) -> Vec<Vec<RomDump>> {
    let (named, loose): (Vec<_>, Vec<_>) = shelf
        .needs
        .iter()
        .partition(|need| need.name.is_some() || need.required);
    let mut alternatives: Vec<_> = loose
        .into_iter()
        .flat_map(|need| need.options.clone())
        .collect();
    for title in args
        .iter()
        .flat_map(|arg| arg.options.iter().flatten())
        .filter_map(|it| it.rom_title.as_ref())
    {
        if !shelf
            .needed()
            .chain(&alternatives)
            .any(|dump| dump.title == *title)
        {
            alternatives.push(shelf.dump(title));
        }
    }
    let groups = named
        .into_iter()
        .map(|need| need.options.clone())
        .chain([alternatives]);
    groups.filter(|group| !group.is_empty()).collect()
}

fn entry_titles(build: &Build) -> Vec<String> {
    let titles = build.steps.iter().filter_map(|step| match &step.kind {
        StepKind::Entry {
            title: Some(title), ..
        } => Some(title.to_string()),
        StepKind::Entry { executable, .. } => {
            executable.to_string().rsplit('/').next().map(str::to_owned)
        }
        _ => None,
    });
    let mut titles: Vec<_> = titles.collect();
    titles.dedup();
    titles
}

fn save_path(path: &UserPath) -> String {
    match path {
        UserPath::InRoot(_, path) => path.to_string(),
        UserPath::Elsewhere(path) => path.clone(),
    }
}

fn describe_arg(arg: &Arg) -> String {
    let values = arg.options.as_ref().map_or("any text".into(), |options| {
        text::join(
            options
                .iter()
                .map(|option| format!("{} ({})", option.value, option.label)),
            ", ",
        )
    });
    let default = arg
        .default
        .as_ref()
        .map(|default| format!("; default {default}"));
    format!(
        "{}, --set {}= {values}{}",
        arg.label,
        arg.name,
        default.unwrap_or_default()
    )
}
