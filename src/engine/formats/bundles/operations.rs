//! The calls that the front ends make for bundles alone. None of them changes an install.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    bundle::Bundle,
    computer::Computer,
    pack::{Pack, PackOptions},
    recipe::sources,
    source_listing::SourceListing,
};
use crate::engine::{
    Engine,
    catalog::Catalog,
    error::{Error, Result},
    fs::path,
    id::Kind,
    item::Item,
    progress::{Cancel, Reporter},
    text,
};

/// Lines shown on either side of the one asked for.
const AROUND: usize = 5;

impl Engine {
    /// Packs the bundle in `file`, or the one that a library has by that name, into `out`.
    pub fn pack(
        &self,
        file: &Path,
        how: PackOptions,
        out: &Path,
        reporter: Reporter,
    ) -> Result<Pack> {
        let file = self.find_bundle_file(file, reporter)?;
        let bundle = Bundle::read(&file, &self.library_folders(), how.with_tests)?;
        if path::real(out) == path::real(&bundle.file) {
            return Err(
                Error::invalid(format!("{} is the bundle itself", out.display()))
                    .remedy("give `-o` another name, such as pack.txt"),
            );
        }
        let mut pack = Pack::of(&bundle, how.compress)?;
        pack.write(out).map(|()| pack)
    }

    /// The lines around the one that the game calls `number`; with none, all of them.
    pub fn find_line(
        &self,
        source: &Path,
        number: Option<usize>,
        reporter: Reporter,
    ) -> Result<SourceListing> {
        let (lines, warnings) = sources::merged_lines(source, &self.library_folders())?;
        warnings
            .into_iter()
            .for_each(|warning| reporter.warn(warning));
        if let Some(number) = number.filter(|number| !(1..=lines.len()).contains(number)) {
            let length = text::count(lines.len(), "line");
            return Err(Error::invalid(format!("there is no line {number}"))
                .why(format!(
                    "with its imports, {} has {length}",
                    source.display()
                ))
                .remedy("check that it is the file that was built"));
        }
        let is_near = |at: usize| number.is_none_or(|number| at.abs_diff(number) <= AROUND);
        Ok(SourceListing {
            lines: (1..).zip(lines).filter(|it| is_near(it.0)).collect(),
            asked_for: number,
        })
    }

    /// Returns `typed`, unless there is no such file and a library has a bundle of that name.
    fn find_bundle_file(&self, typed: &Path, reporter: Reporter) -> Result<PathBuf> {
        if typed.exists() {
            return Ok(typed.into());
        }
        let catalog = self.scan(reporter)?;
        let Ok(item) = catalog.find(&format!("bundle:{}", typed.display())) else {
            return Ok(typed.into());
        };
        let bundle = catalog
            .bundle(item)
            .ok_or_else(|| item.why_not_installable())?;
        Ok(bundle.file.clone())
    }

    /// Returns the file that the interface packs `bundle` into.
    pub fn default_pack_file(&self, bundle: &Bundle) -> PathBuf {
        self.setup.data_dir.join(format!("packs/{}.txt", bundle.id))
    }

    /// Returns the game computer that bundle commands mean, unless it is the default one.
    pub fn chosen_computer(&self) -> Option<&Path> {
        self.setup.computer.as_deref()
    }

    /// Returns the real paths of the game computers that hold a bundle.
    pub fn computers(&self) -> Result<Vec<PathBuf>> {
        let data_dir = &self.setup.data_dir;
        let mut computers = Computer::all(data_dir, Reporter::silent(&Cancel::default()))?;
        computers.retain(|computer| !computer.bundles.is_empty());
        Ok(computers
            .iter()
            .map(|computer| path::real(&computer.folder(data_dir)))
            .collect())
    }

    /// The real paths of the libraries, without the cost of reading them.
    fn library_folders(&self) -> Vec<PathBuf> {
        let folders = self
            .setup
            .libraries
            .iter()
            .filter_map(|it| it.folder(&self.setup).ok());
        folders.map(|folder| path::real(&folder)).collect()
    }
}

impl Catalog {
    /// Returns `None` unless `item` is a bundle whose recipe is sound.
    pub fn bundle(&self, item: &Item) -> Option<&Arc<Bundle>> {
        if item.id.kind != Kind::Bundle {
            return None;
        }
        self.formats.bundles.bundle(item)
    }
}
