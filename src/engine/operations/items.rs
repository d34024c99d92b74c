//! Looking at items. Nothing here changes an install.

use std::{fs::File, path::PathBuf};

use crate::engine::{
    Engine,
    catalog::Catalog,
    error::Result,
    formats::{CheckReport, PictureKind},
    id::Kind,
    item::{Details, Item},
    progress::Reporter,
    store::manifest::VerifyReport,
};

impl Engine {
    /// Reads the libraries and what is installed.
    pub fn scan(&self, reporter: Reporter) -> Result<Catalog> {
        Catalog::scan(self.context(reporter))
    }

    /// Validates the recipes at `paths` for their author.
    pub fn check(
        &self,
        catalog: &Catalog,
        paths: &[PathBuf],
        reporter: Reporter,
    ) -> Result<CheckReport> {
        catalog.check(paths, reporter)
    }

    /// Returns the folder that `where` prints.
    pub fn folder(&self, catalog: &Catalog, item: &Item) -> Result<PathBuf> {
        catalog.format_of(item).folder(&self.setup, item)
    }

    /// Names the place that items of this kind go to, where the user has a choice of several.
    pub fn chosen_place(&self, catalog: &Catalog, kind: Kind) -> Option<String> {
        catalog.formats.get(kind).chosen_place(&self.setup)
    }

    pub fn details(&self, catalog: &Catalog, item: &Item, reporter: Reporter) -> Result<Details> {
        catalog
            .format_of(item)
            .details(self.context(reporter), item)
    }

    /// Opens the picture to show beside `item`.
    pub fn preview_picture(&self, catalog: &Catalog, item: &Item) -> Option<File> {
        catalog.picture(item, PictureKind::Preview)
    }

    pub fn verify(
        &self,
        catalog: &Catalog,
        item: &Item,
        reporter: Reporter,
    ) -> Result<VerifyReport> {
        item.installed()?;
        catalog.format_of(item).verify(self.context(reporter), item)
    }
}
