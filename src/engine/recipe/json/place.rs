//! A byte offset in a recipe is turned into the file, line and column that a message shows.

use std::{fmt, path::Path};

/// A column is counted in bytes if its line has more than this many before it. Counting characters
/// on one enormous line, value after value, would take quadratic time.
const MAX_BYTES_TO_COUNT: usize = 4096;

/// A `Place` says where a value was, and can be kept after its document is gone.
#[derive(Debug, Clone)]
pub struct Place(String);

/// A `LineIndex` knows where each line of one file starts.
pub(super) struct LineIndex<'a> {
    path: &'a Path,
    text: &'a str,
    line_starts: Vec<usize>,
}

impl Place {
    /// Lines and columns are counted from 1.
    pub(super) fn new(path: &Path, line: usize, column: usize) -> Self {
        Self(format!("{}:{line}:{column}", path.display()))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl<'a> LineIndex<'a> {
    pub(super) fn new(path: &'a Path, text: &'a str) -> Self {
        let mut line_starts = vec![0];
        for (offset, _) in text.match_indices('\n') {
            line_starts.push(offset + 1);
        }
        Self {
            path,
            text,
            line_starts,
        }
    }

    pub(super) fn place_at(&self, offset: usize) -> Place {
        let line = self.line_starts.partition_point(|start| *start <= offset);
        let line_start = self.line_starts[line - 1];
        let before = self.text.get(line_start..offset).unwrap_or_default();
        let columns_before = if before.len() > MAX_BYTES_TO_COUNT {
            before.len()
        } else {
            before.chars().count()
        };
        Place::new(self.path, line, columns_before + 1)
    }
}
