//! What a plan will do, in words, for the review screen and the `plan` command.
//!
//! Nothing here contacts a host. Sizes come from the cache, or are unknown.

use super::{
    consent::Consent,
    definition::{Plan, SuggestedFix},
    effects::StepClass,
    request::Goal,
    wording::ExistingFilesNotice,
};
use crate::engine::{
    config::setup::Setup,
    fs::disk,
    net::Download,
    store::target::Target,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

impl Plan {
    /// Blocks the plan if what is known of its size will not fit.
    pub(in crate::engine) fn check_space(&mut self, setup: &Setup) {
        let written = self.effects().filter_map(|effects| effects.bytes);
        let downloaded = self
            .downloads()
            .filter_map(|download| cached_size(download, setup));
        let largest = written.chain(downloaded).max().unwrap_or(0);
        let purpose = format!("for {}", self.name);
        if let Err(error) = disk::require_space(&setup.data_dir, largest, &purpose) {
            self.block(error, SuggestedFix::None);
        }
    }

    /// Returns the first of its downloads that is not in the cache.
    pub(in crate::engine) fn first_uncached(&self, setup: &Setup) -> Option<&Download> {
        self.downloads()
            .find(|download| cached_size(download, setup).is_none())
    }

    pub(in crate::engine) fn review(&self, setup: &Setup) -> DetailRows {
        let mut rows = DetailRows::default();
        self.add_obstacles(&mut rows, setup);
        rows.lines("Note", self.notes.clone());
        let answers = self
            .choices
            .iter()
            .map(|(prompt, label)| format!("{prompt}: {label}"));
        rows.lines("Answers", answers);
        rows.lines("Changes", self.changes.clone());
        self.add_contacts(&mut rows, setup);
        rows.marked("Runs", self.code_lines());
        rows.lines("Uses", self.effects().filter_map(|effects| effects.uses));
        self.add_destination(&mut rows, &self.target.at(&setup.data_dir));
        rows.lines("Download", self.download_total(setup));
        if let Some(free) = disk::free_space(&setup.data_dir) {
            rows.line("Space", format!("{} free", text::bytes(free)));
        }
        rows.line("Steps", self.step_counts());
        rows
    }

    fn add_obstacles(&self, rows: &mut DetailRows, setup: &Setup) {
        for blocker in &self.blockers {
            let mut lines = vec![(Mark::Bad, blocker.error.to_string())];
            if let Some(remedy) = &blocker.error.remedy {
                lines.push((Mark::Plain, remedy.clone()));
            }
            rows.marked("Blocked", lines);
        }

        let mut warnings = self.warnings.clone();
        if setup.network.offline
            && let Some(download) = self.first_uncached(setup)
        {
            let name = download.url.file_name();
            warnings.push(format!(
                "offline mode is on, and {name} is not in the cache"
            ));
        }
        for consent in &self.consents {
            // These two have rows of their own.
            if !matches!(consent, Consent::RunCode(_) | Consent::ChangeOthers(_)) {
                warnings.push(consent.statement());
            }
        }
        rows.marked(
            "Warning",
            warnings.into_iter().map(|warning| (Mark::Warning, warning)),
        );
    }

    fn add_contacts(&self, rows: &mut DetailRows, setup: &Setup) {
        let downloads = self
            .downloads()
            .map(|download| describe_download(download, setup));
        rows.marked("Contacts", downloads);
        let mut hosts = self.other_hosts();
        for download in self.downloads() {
            hosts.remove(download.url.host());
        }
        rows.lines("Contacts", hosts.into_iter().map(str::to_owned));
    }

    fn add_destination(&self, rows: &mut DetailRows, target: &Target) {
        match &self.writes {
            Some(folder) => rows.line("Writes", text::path(folder)),
            None if matches!(self.request.goal, Goal::Uninstall { .. }) => {
                rows.line("Removes", text::path(&target.root()))
            }
            None => rows.line("Writes", text::path(&target.root())),
        }
        match &self.existing_files {
            ExistingFilesNotice::None => {}
            ExistingFilesNotice::Replaces => rows.line("Replaces", describe_install(target)),
            ExistingFilesNotice::Keeps(kept) => rows.line("Keeps", kept),
            ExistingFilesNotice::Purges { deletes, keeps } => {
                rows.marked("Deletes", [(Mark::Warning, deletes.clone())]);
                rows.line("Keeps", keeps);
            }
        }
    }

    fn code_lines(&self) -> Vec<(Mark, String)> {
        let mut lines: Vec<_> = self
            .code()
            .into_iter()
            .map(|code| (Mark::Plain, code))
            .collect();
        if !lines.is_empty() {
            lines.push((
                Mark::Warning,
                format!("the recipe's code; {}", self.confinement()),
            ));
        }
        lines
    }

    fn confinement(&self) -> &'static str {
        let lacks_sandbox = self
            .consents
            .iter()
            .any(|consent| matches!(consent, Consent::NoSandbox(_)));
        if lacks_sandbox || self.grants.no_sandbox {
            "NOT sandboxed"
        } else if self.grants.network {
            "sandboxed, with network"
        } else {
            "sandboxed, no network"
        }
    }

    fn download_total(&self, setup: &Setup) -> Option<String> {
        let sizes: Vec<_> = self
            .downloads()
            .map(|download| cached_size(download, setup))
            .collect();
        if sizes.is_empty() {
            return None;
        }
        let cached = text::bytes(sizes.iter().flatten().sum());
        let unknown = sizes.iter().filter(|size| size.is_none()).count();
        let files = text::count(unknown, "file");
        Some(if unknown == 0 {
            format!("{cached}, all of it cached")
        } else if unknown == sizes.len() {
            format!("{files} of unknown size, none cached")
        } else {
            format!("{files} of unknown size; {cached} cached")
        })
    }

    fn step_counts(&self) -> String {
        let classes: Vec<_> = self.effects().map(|effects| effects.class).collect();
        if classes.iter().all(|class| *class == StepClass::Other) {
            return classes.len().to_string();
        }
        let mut counts = Vec::new();
        for class in StepClass::ALL {
            let count = classes.iter().filter(|other| **other == class).count();
            if count > 0 {
                counts.push(format!("{} {count}", class.name()));
            }
        }
        format!("{}: {}", classes.len(), counts.join(", "))
    }
}

fn cached_size(download: &Download, setup: &Setup) -> Option<u64> {
    setup.cache().size_of(&download.url)
}

fn describe_download(download: &Download, setup: &Setup) -> (Mark, String) {
    let url = &download.url;
    let size = cached_size(download, setup).map_or("size unknown".into(), text::bytes);
    let host = match setup.network.mirrored_url(url) {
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

fn describe_install(target: &Target) -> String {
    // Planning has already refused to replace an install whose receipt cannot be read.
    let Ok(Some(receipt)) = target.current().receipt() else {
        return "nothing".into();
    };
    let when = text::local_time(receipt.installed_at);
    match &receipt.version {
        Some(version) => format!("version {version}, installed {when}; saves are kept"),
        None => format!("installed {when}; saves are kept"),
    }
}
