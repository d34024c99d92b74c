//! Adding and removing libraries. One from a URL is added by the job that downloads it.

use std::path::PathBuf;

use crate::engine::{
    Engine,
    config::{library_location::LibraryLocation, settings::Setting},
    error::Result,
    fs::tree,
    progress::Reporter,
    text,
};

impl Engine {
    /// Returns the libraries in use. Of two recipes with one id, the earlier library's wins.
    pub fn libraries(&self) -> &[LibraryLocation] {
        &self.setup.libraries
    }

    /// Uses one more library, without saving it in the settings.
    pub fn use_library(&mut self, location: LibraryLocation) {
        self.setup.libraries.push(location);
    }

    /// Returns the folder that holds a library's recipes. It fails if that is not there.
    pub fn library_folder(&self, location: &LibraryLocation) -> Result<PathBuf> {
        location.folder(&self.setup)
    }

    /// Adds a folder or the demo to the settings, and returns a sentence that says so.
    pub fn add_library(&self, location: &LibraryLocation, reporter: Reporter) -> Result<String> {
        let folder = LibraryLocation::Folder(location.folder(&self.setup)?);
        let mut alone = self.clone();
        alone.setup.libraries = vec![folder.clone()];
        let items = alone.scan(reporter)?.items;

        let mut settings = self.settings_file()?;
        if *location == LibraryLocation::Demo {
            settings.save(Setting::Demo, &true.into())?;
        } else {
            settings.edit_libraries(|libraries| {
                if !libraries.contains(&folder) {
                    libraries.push(folder);
                }
            })?;
        }
        let contents = match items.iter().filter(|item| item.library.is_some()).count() {
            0 => "but it holds no recipes".into(),
            count => format!("with {}", text::count(count, "item")),
        };
        Ok(format!(
            "The library {} was added, {contents}",
            location.name()
        ))
    }

    /// Takes a library out of the settings, and deletes our copy if it was downloaded.
    pub fn remove_library(&self, location: &LibraryLocation) -> Result<()> {
        match location {
            LibraryLocation::Demo => self.settings_file()?.save(Setting::Demo, &false.into()),
            LibraryLocation::Folder(_) => self.forget_library(location),
            LibraryLocation::Url(_) => {
                let target = location.target().at(&self.setup.data_dir);
                let _lock = target.lock(&location.name())?;
                self.forget_library(location)?;
                tree::remove(&target.root())
            }
        }
    }

    fn forget_library(&self, location: &LibraryLocation) -> Result<()> {
        self.settings_file()?
            .edit_libraries(|libraries| libraries.retain(|other| other != location))
    }
}
