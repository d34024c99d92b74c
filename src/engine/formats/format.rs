//! All that the engine asks of a format.

use std::{
    collections::BTreeMap,
    ffi::OsString,
    fs::File,
    path::{Path, PathBuf},
};

use super::{check_report::CheckReport, profile::Profile};
use crate::engine::{
    config::setup::Setup,
    context::Context,
    error::{Error, Result},
    item::{Details, Item},
    launch::{Launch, LaunchOptions},
    plan::{AnswerKey, Planned, Request},
    progress::Reporter,
    recipe::folder::RecipeFolder,
    store::{manifest::VerifyReport, target::Target},
    system::doctor::Finding,
};

/// One recipe format, with the recipes and records that it has read.
///
/// A format starts empty, and [`Format::scan`] fills it. Any item that it is given afterwards is of
/// its own kind. The methods that have a body are those that a simple format can leave out.
pub trait Format: Sync {
    fn profile(&self) -> &'static Profile;

    /// Whether a file of this name may be a recipe. Only such files are listed in a
    /// [`RecipeFolder`].
    fn is_recipe_file(&self, name: &str) -> bool;

    /// Reads its recipes and what is installed. One broken recipe is one broken item, and no error.
    fn scan(&mut self, context: Context, libraries: &Libraries) -> Result<Vec<Item>>;

    /// Reads the recipes in `scope` for their author, and looks further than a scan has time to.
    fn check(&self, scope: &CheckScope, reporter: Reporter) -> Result<CheckReport>;

    /// Returns the target that holds `item`, or that would.
    fn target(&self, setup: &Setup, item: &Item) -> Result<Target>;

    fn details(&self, context: Context, item: &Item) -> Result<Details>;

    /// Plans a request to install, repair, roll back or uninstall. `item` is the first that it
    /// names.
    fn plan(&self, context: Context, item: &Item, request: &Request) -> Result<Planned>;

    /// Compares an installed item's files with its record.
    fn verify(&self, context: Context, item: &Item) -> Result<VerifyReport>;

    /// Returns the folder in which the user finds the item's files.
    fn folder(&self, setup: &Setup, item: &Item) -> Result<PathBuf> {
        Ok(self.target(setup, item)?.root())
    }

    /// Makes an installed item ready to start.
    fn launch(&self, _context: Context, item: &Item, _options: LaunchOptions) -> Result<Launch> {
        Err(self.nothing_to_launch(item))
    }

    fn nothing_to_launch(&self, item: &Item) -> Error {
        Launch::no_program(&item.name)
    }

    fn window_use(&self, _item: &Item) -> Result<WindowUse> {
        Ok(WindowUse::Maybe)
    }

    /// Whether the item `id` can be installed although no library has it.
    fn can_fetch(&self, _id: &str) -> bool {
        false
    }

    /// Whether an answer to `key` means anything to `item`.
    fn takes(&self, _item: &Item, _key: &AnswerKey) -> bool {
        false
    }

    fn install_choices(&self, _item: &Item) -> InstallChoices {
        InstallChoices::default()
    }

    /// Adds the answers that an update or a reconfiguration keeps from the install that `item` has.
    fn keep_answers(&self, _item: &Item, _request: &mut Request) {}

    /// Whether its recipe still offers what `item` has installed, so that it can be reconfigured.
    fn offers_installed_version(&self, _item: &Item) -> bool {
        true
    }

    /// Returns what a search looks through, beside the name and the id.
    fn keywords(&self, _item: &Item) -> Vec<&String> {
        Vec::new()
    }

    fn picture(&self, _item: &Item, _kind: PictureKind) -> Option<File> {
        None
    }

    /// Names the place that its items go to, where the user has a choice of several.
    fn chosen_place(&self, _setup: &Setup) -> Option<String> {
        None
    }

    /// Looks for the tools that it needs, for `doctor`.
    fn examine_machine(&self) -> Vec<Finding> {
        Vec::new()
    }

    /// Returns what the user must still do now that the data folder has moved to `data_dir`.
    fn advice_after_move(&self, _data_dir: &Path) -> Option<&'static str> {
        None
    }

    /// Returns the name that `file` would need, if it is meant as a recipe of this format.
    fn intended_name(&self, _file: &Path) -> Option<String> {
        None
    }

    /// Returns the files to read when `check` is given `file` alone, if its own name will not do.
    /// They are listed as in [`RecipeFolder::files`].
    fn files_to_check(&self, _file: &Path) -> Option<BTreeMap<String, OsString>> {
        None
    }

    /// Says why `file`, a JSON list that no format has taken, is not a recipe of this one.
    fn explain_unread_list(&self, _file: &Path) -> Option<Error> {
        None
    }
}

/// The libraries in use.
#[derive(Default)]
pub struct Libraries {
    /// These are their real paths.
    pub roots: Vec<PathBuf>,
    /// These are the folders that hold recipes, with the earliest library's first.
    pub folders: Vec<RecipeFolder>,
}

/// What `check` was given.
pub struct CheckScope<'a> {
    /// This is the file or folder as the user named it.
    pub path: &'a Path,
    pub folders: &'a [RecipeFolder],
    /// These are the real paths of the libraries in use, which a recipe may refer to.
    pub library_roots: &'a [PathBuf],
}

/// What a user may choose about an install, beyond what its questions ask.
#[derive(Debug, Clone, Default)]
pub struct InstallChoices {
    /// These are the versions that `--version` takes, newest first. An empty list takes any text.
    pub versions: Option<Vec<String>>,
    pub has_other_platforms: bool,
}

/// Whether an item opens a window when it is launched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WindowUse {
    Never,
    Maybe,
    Always,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PictureKind {
    Cover,
    Banner,
    /// This is the cover, or any other picture if there is none.
    Preview,
}
