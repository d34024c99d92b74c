//! A data folder moves in two tasks, between which the components are told of its new place. The
//! old folder loses only the files that the new one has too.

use std::path::Path;

use crate::engine::{
    config::setup::Setup,
    error::Result,
    formats::components::installed::ComponentSettings,
    fs::{disk, path, relocate, tree},
    progress::Reporter,
};

/// Copies the data folder `name` to `to`, and points the settings at the copy.
pub fn copy_data_folder(setup: &Setup, name: &str, to: &Path, reporter: Reporter) -> Result<()> {
    let mut settings = ComponentSettings::load(setup)?;
    settings.make_folders()?;
    let from = settings.check_move(name, to)?;
    let real_from = path::real(&from);
    let size = tree::size_of(&real_from);
    let still_to_copy = size.saturating_sub(tree::size_of(to));
    disk::require_space(to, still_to_copy, &format!("for {name}"))?;
    relocate::copy_checked(&real_from, to, &reporter.meter(Some(size)))?;
    disk::flush_drive(to)?;

    settings.rebase(&from, to);
    // Another data folder may be named by the place that this one links to.
    settings.rebase(&real_from, to);
    reporter.note(format!(
        "{name} is now {}; the old folder stays until every component has been told",
        to.display()
    ));
    settings.save()
}

/// Removes what `from` holds and `to` has a copy of. If `from` is a link to a folder that has now
/// gone, the link goes too.
pub fn remove_old_folder(from: &Path, to: &Path, reporter: Reporter) -> Result<()> {
    let is_all_removed = relocate::remove_copied(&path::real(from), to)?;
    if !is_all_removed {
        reporter.warn(format!(
            "{} still holds files that differ from those in {}",
            from.display(),
            to.display()
        ));
    }
    if from.is_symlink() && !from.exists() {
        tree::remove(from)?;
    }
    Ok(())
}
