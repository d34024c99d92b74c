//! The front ends make these calls for bundles alone. None of them changes an install.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    bundle::Bundle,
    computer::Computer,
    pack::{Pack, PackOptions},
    recipe::{reader::TestPolicy, sources},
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

impl Engine {
    /// Packs the bundle in `file`, or the one that a library has by that name, into `out`.
    pub fn pack(
        &self,
        file: &Path,
        options: PackOptions,
        out: &Path,
        reporter: Reporter,
    ) -> Result<Pack> {
        let file = self.find_bundle_file(file, reporter)?;
        let tests = if options.with_tests {
            TestPolicy::Include
        } else {
            TestPolicy::Skip
        };
        let bundle = Bundle::read(&file, &self.library_folders(), tests)?;
        if path::real(out) == path::real(&bundle.file) {
            let what = format!("{} is the bundle itself", out.display());
            return Err(Error::invalid(what).remedy("give `-o` another name, such as pack.txt"));
        }
        let mut pack = Pack::new(&bundle, options)?;
        pack.write(out)?;
        Ok(pack)
    }

    /// Lists the lines around the one that the game calls `number`, or all of them if there is no
    /// number.
    pub fn find_line(
        &self,
        source: &Path,
        number: Option<usize>,
        reporter: Reporter,
    ) -> Result<SourceListing> {
        let merged = sources::merge(source, &self.library_folders())?;
        for warning in merged.warnings {
            reporter.warn(warning);
        }
        if let Some(number) = number
            && !(1..=merged.lines.len()).contains(&number)
        {
            let length = text::count(merged.lines.len(), "line");
            let why = format!("with its imports, {} has {length}", source.display());
            return Err(Error::invalid(format!("there is no line {number}"))
                .why(why)
                .remedy("check that it is the file that was built"));
        }
        Ok(SourceListing::new(merged.lines, number))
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
        let mut computers = Computer::load_all(data_dir, Reporter::silent(&Cancel::default()))?;
        computers.retain(|computer| !computer.bundles.is_empty());
        Ok(computers
            .iter()
            .map(|computer| path::real(&computer.folder(data_dir)))
            .collect())
    }

    /// Returns the real paths of the libraries, without the cost of reading them.
    fn library_folders(&self) -> Vec<PathBuf> {
        self.setup
            .libraries
            .iter()
            .filter_map(|library| library.folder(&self.setup).ok())
            .map(|folder| path::real(&folder))
            .collect()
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
