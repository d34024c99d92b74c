//! Tools for those who write recipes. None of them changes an install.

use std::path::{Path, PathBuf};

use super::{
    Bundle,
    pack::Pack,
    recipe::{greyscript::MergedLine, sources},
};
use crate::engine::{
    Engine,
    error::{Error, Result},
    fs::path,
    progress::Reporter,
    text,
};

/// Lines shown on either side of the one asked for.
const AROUND: usize = 5;

#[derive(Debug, Clone, Copy)]
pub struct PackOptions {
    pub compress: bool,
    pub with_tests: bool,
}

/// Part of the text that the game compiles from a source and its imports.
pub struct SourceListing {
    /// Each with its number in that text.
    pub lines: Vec<(usize, MergedLine)>,
    pub asked_for: Option<usize>,
}

impl Engine {
    /// Packs the bundle in `file`, or the one that a library has by that name, into `out`.
    pub fn pack(
        &self,
        file: &Path,
        how: PackOptions,
        out: &Path,
        reporter: Reporter,
    ) -> Result<Pack> {
        let catalog = (!file.exists()).then(|| self.scan(reporter)).transpose()?;
        let listed = catalog
            .as_ref()
            .and_then(|it| it.find(&format!("bundle:{}", file.display())).ok());
        let file = listed.map_or(Ok(file), |item| {
            item.bundle()
                .map(|it| it.file.as_path())
                .ok_or_else(|| item.why_not_installable())
        })?;
        let bundle = Bundle::read(file, &self.library_folders(), how.with_tests)?;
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

impl SourceListing {
    pub fn found(&self) -> Option<&MergedLine> {
        self.lines
            .iter()
            .find(|it| Some(it.0) == self.asked_for)
            .map(|it| &it.1)
    }

    /// Each line's number, marked if it was asked for; its place; and its text.
    pub fn rows(&self) -> impl Iterator<Item = [String; 3]> {
        self.lines.iter().map(|(number, it)| {
            let mark = if self.asked_for == Some(*number) {
                '>'
            } else {
                ' '
            };
            [
                format!("{mark}{number:>5}"),
                it.place(),
                it.text.trim_end_matches('\n').into(),
            ]
        })
    }
}
