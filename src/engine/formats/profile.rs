//! What holds for every item of a format, as a table that the engine and the front ends read.

pub struct Profile {
    /// This heads the format's tab.
    pub title: &'static str,
    /// Items that are installed together go into one target, by one request.
    pub installs_together: bool,
    pub can_launch: bool,
    /// An install is followed by the offer of a Steam shortcut.
    pub offers_shortcut: bool,
    /// An installed item can be asked its questions again.
    pub can_reconfigure: bool,
    /// A file with one of these names makes its folder one item.
    pub item_files: &'static [&'static str],
    /// This completes "a KIND is …", for an author whose folder holds no recipe.
    pub recipe_files: &'static str,
    /// Each pair is the name and the address of a library that the first run offers.
    pub public_libraries: &'static [(&'static str, &'static str)],
    /// The format keeps these folders in the data folder, beside its area.
    pub data_folders: &'static [&'static str],
    pub user_files: UserFilesWording,
}

/// What the review of a job says about the user's files.
pub struct UserFilesWording {
    /// With `None`, the review names the install that is replaced instead.
    pub install_keeps: Option<&'static str>,
    pub uninstall_keeps: &'static str,
    /// This completes "Delete … too".
    pub purge_subject: &'static str,
    pub purge_deletes: &'static str,
    pub purge_keeps: &'static str,
}
