//! What a plan will do, in words: the review screen and the `plan` command.
//!
//! Nothing here contacts a host. Sizes come from the cache, or are unknown.

use super::{
    Plan, SuggestedFix, action::Action, consent::Consent, question::AnswerKey, request::Goal,
};
use crate::engine::{
    config::setup::Setup,
    formats::components::build::{SourceKind, step},
    fs::disk,
    net::Download,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

impl Plan {
    /// Blocks the plan if what is known of its size will not fit.
    pub fn check_space(&mut self, setup: &Setup) {
        let sizes = self.actions().filter_map(|action| match action {
            Action::Fetch { download, .. } => setup.cache().size_of(&download.url),
            Action::DeliverRom { dump, .. } => dump.formats.first()?.size,
            _ => None,
        });
        let largest = sizes.max().unwrap_or(0);
        if let Err(error) =
            disk::require_space(&setup.data_dir, largest, &format!("for {}", self.name))
        {
            self.block(error, SuggestedFix::None);
        }
    }

    pub fn review(&self, setup: &Setup) -> DetailRows {
        let mut detail_rows = DetailRows::default();
        for blocker in &self.blockers {
            let fix = blocker
                .error
                .remedy
                .iter()
                .map(|remedy| (Mark::Plain, remedy.clone()));
            detail_rows.marked(
                "Blocked",
                [(Mark::Bad, blocker.error.to_string())]
                    .into_iter()
                    .chain(fix),
            );
        }
        let asked = self
            .consents
            .iter()
            .filter(|consent| !matches!(consent, Consent::RunCode(_) | Consent::ChangeOthers(_)));
        let warnings = self.warnings.iter().cloned().chain(self.unreachable(setup));
        let warnings = warnings.chain(asked.map(|consent| consent.wording().0));
        detail_rows.marked("Warning", warnings.map(|warning| (Mark::Warning, warning)));
        detail_rows.lines("Note", self.notes.clone());
        detail_rows.lines(
            "Answers",
            self.choices
                .iter()
                .map(|(prompt, label)| format!("{prompt}: {label}")),
        );
        detail_rows.lines("Changes", self.changes.clone());
        detail_rows.marked(
            "Contacts",
            self.downloads().map(|download| contact(download, setup)),
        );
        detail_rows.lines(
            "Contacts",
            self.hosts
                .iter()
                .filter(|host| !self.downloads().any(|it| it.url.host() == *host))
                .cloned(),
        );
        detail_rows.marked("Runs", self.runs());
        let roms = self.actions().filter_map(|action| match action {
            Action::DeliverRom { dump, .. } => Some(format!("ROM {}, copied", dump.title)),
            _ => None,
        });
        detail_rows.lines("Uses", roms);

        let target = self.target.at(&setup.data_dir);
        let is_removal =
            matches!(self.request.goal, Goal::Uninstall { .. }) && self.writes.is_none();
        detail_rows.line(
            if is_removal { "Removes" } else { "Writes" },
            text::path(self.writes.as_ref().unwrap_or(&target.root())),
        );
        let installed = target.current().receipt().ok().flatten();
        self.add_fate(installed.as_ref(), &mut detail_rows);
        detail_rows.lines("Download", self.download_total(setup));
        let free = disk::free_space(&setup.data_dir);
        detail_rows.lines(
            "Space",
            free.map(|free| format!("{} free", text::bytes(free))),
        );
        detail_rows.line("Steps", self.step_counts());
        detail_rows
    }

    fn unreachable(&self, setup: &Setup) -> Option<String> {
        let is_cached = |download: &Download| setup.cache().size_of(&download.url).is_some();
        let first = self
            .downloads()
            .find(|it| setup.network.offline && !is_cached(it))?;
        Some(format!(
            "offline mode is on, and {} is not in the cache",
            first.url.file_name()
        ))
    }

    fn runs(&self) -> Vec<(Mark, String)> {
        let mut lines: Vec<_> = self
            .all_code()
            .into_iter()
            .map(|code| (Mark::Plain, code))
            .collect();
        let no_sandbox = self
            .consents
            .iter()
            .any(|consent| matches!(consent, Consent::NoSandbox(_)));
        let how = match (no_sandbox || self.grants.no_sandbox, self.grants.network) {
            (true, _) => "NOT sandboxed",
            (false, true) => "sandboxed, with network",
            (false, false) => "sandboxed, no network",
        };
        if !lines.is_empty() {
            lines.push((Mark::Warning, format!("the recipe's code; {how}")));
        }
        lines
    }

    fn download_total(&self, setup: &Setup) -> Option<String> {
        let sizes: Vec<_> = self
            .downloads()
            .map(|it| setup.cache().size_of(&it.url))
            .collect();
        let cached = text::bytes(sizes.iter().flatten().sum());
        Some(match sizes.iter().filter(|size| size.is_none()).count() {
            _ if sizes.is_empty() => return None,
            0 => format!("{cached}, all of it cached"),
            unknown if unknown == sizes.len() => {
                format!(
                    "{} of unknown size, none cached",
                    text::count(unknown, "file")
                )
            }
            unknown => format!(
                "{} of unknown size; {cached} cached",
                text::count(unknown, "file")
            ),
        })
    }

    fn step_counts(&self) -> String {
        let class = |action: &Action| match action {
            Action::Fetch { .. } => "download",
            Action::Extract { .. } => "unpack",
            Action::Copy { .. }
            | Action::FetchLocal { .. }
            | Action::DeliverRom { .. }
            | Action::Seed { .. } => "copy",
            Action::Run(_) => "build",
            Action::Bundle(_) | Action::RetroDeck(_) => "apply",
            Action::Build(step) => match &**step {
                step::BuildStep::Fetch(source) if source.kind == SourceKind::Local => "copy",
                step::BuildStep::Fetch(_) => "download",
                step::BuildStep::Extract(_) => "unpack",
                step::BuildStep::Asset(_) | step::BuildStep::Library(_) => "copy",
                _ => "other",
            },
            _ => "other",
        };
        let counts = ["download", "unpack", "copy", "build", "apply", "other"]
            .into_iter()
            .filter_map(|name| {
                let count = self
                    .actions()
                    .filter(|action| class(action) == name)
                    .count();
                (count > 0).then(|| format!("{name} {count}"))
            });
        match self.actions().all(|action| class(action) == "other") {
            true => self.steps.len().to_string(),
            false => format!("{}: {}", self.steps.len(), text::join(counts, ", ")),
        }
    }

    /// The command that does the same, less the options that choose folders and libraries.
    pub fn command_line(&self) -> String {
        let extras = self
            .request
            .answers
            .iter()
            .filter_map(|answer| match answer {
                (AnswerKey::Extra(item), "yes") => Some(item),
                _ => None,
            });
        let item = text::join(
            self.request
                .goal
                .items()
                .iter()
                .chain(extras)
                .map(|item| text::quote(&item.to_string())),
            " ",
        );
        let command = match &self.request.goal {
            Goal::Install { .. } => format!("install {item}"),
            Goal::CreateInstance(blueprint) => format!("instance create {}", blueprint.arguments()),
            Goal::UpdateInstance(name) => format!("instance update {}", text::quote(name)),
            Goal::RemoveInstance { name, purge } => {
                format!(
                    "instance remove {}{}",
                    text::quote(name),
                    if *purge { " --purge" } else { "" }
                )
            }
            Goal::Tend(tending) => format!("component {}", tending.arguments()),
            Goal::BuildComponent { recipe, out, .. } => format!(
                "component build {} --out {}",
                text::quote(&recipe.to_string_lossy()),
                text::quote(&out.to_string_lossy())
            ),
            Goal::Repair(_) => format!("verify {item} --repair"),
            Goal::Rollback(_) => format!("rollback {item}"),
            Goal::Uninstall { purge: true, .. } => format!("uninstall {item} --purge"),
            Goal::Uninstall { .. } => format!("uninstall {item}"),
            Goal::FetchLibrary(at) => format!("library add {}", text::quote(&at.to_string())),
        };
        let mut words = vec![command];
        words.extend(
            self.request
                .answers
                .iter()
                .map(|(key, value)| key.flag(value)),
        );
        words.extend(
            self.request
                .toolchain
                .map(|it| format!("--toolchain {}", it.name())),
        );
        words.extend(self.request.force.then(|| "--force".into()));
        words.extend(self.grants.network.then(|| "--allow-network".into()));
        words.extend(self.consents.iter().map(|consent| consent.flag().into()));
        words.retain(|word| !word.is_empty());
        words.dedup();
        words.join(" ")
    }
}

fn contact(download: &Download, setup: &Setup) -> (Mark, String) {
    let url = &download.url;
    let size = setup
        .cache()
        .size_of(url)
        .map_or("size unknown".into(), text::bytes);
    let host = match setup.network.locate(url) {
        Ok(mirror) if mirror != *url => format!("{} (mirror of {})", mirror.host(), url.host()),
        _ => url.host().to_owned(),
    };
    let (mark, checked) = match download.checksum {
        Some(_) => (Mark::Good, "checksum"),
        None => (Mark::Warning, "no checksum"),
    };
    (
        mark,
        format!("{host}: {}, {size}, {checked}", url.file_name()),
    )
}
