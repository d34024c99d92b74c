//! The fetcher adds the steps that bring a plan's files into the staging root. A file that several
//! install steps use is fetched once.

use std::{collections::HashMap, sync::Arc};

use super::lower::FileStager;
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::mods::{recipe::ModFile, resolve::Selection, step::InstanceChange},
    fs::{hash::Checksum, path::RelPath},
    net::Download,
    plan::{Action, Step},
    progress::Reporter,
    recipe::library_file::LibraryFile,
    text,
};

pub struct Fetcher<'a> {
    steps: &'a mut Vec<Step>,
    reporter: Reporter<'a>,
    /// This has the place of each file that is staged already, by the file's address in memory.
    staged: HashMap<*const ModFile, RelPath>,
}

enum LocalCopy<'a> {
    Found(&'a LibraryFile),
    /// Each error is that of a copy which exists but is wrong.
    Missing {
        errors: Vec<Error>,
    },
}

impl<'a> Fetcher<'a> {
    pub fn new(steps: &'a mut Vec<Step>, reporter: Reporter<'a>) -> Self {
        Self {
            steps,
            reporter,
            staged: HashMap::new(),
        }
    }

    /// Adds the step that gets `file` from the first local copy that is right, or else from the
    /// web. `owner` says in labels and errors what the file is for.
    pub fn fetch(&mut self, file: &ModFile, owner: &str) -> Result<RelPath> {
        let checksum = file.checksum.clone().map_err(|error| error.at(owner))?;
        // The name is kept for messages, and the folder makes the path unique.
        let dest = self.next_folder().child(staged_name(file));
        let step = match self.find_local_copy(file, checksum.as_ref())? {
            LocalCopy::Found(source) => Step {
                label: format!("Fetch {} for {owner}", file.name),
                action: Action::FetchLocal {
                    source: source.clone(),
                    checksum,
                    dest: dest.clone(),
                },
            },
            LocalCopy::Missing { errors } => {
                let Some(download) = download_of(file, checksum) else {
                    return Err(unavailable_error(file, owner, &errors));
                };
                Step {
                    label: format!("Download {} for {owner}", file.name),
                    action: Action::Fetch {
                        download,
                        dest: dest.clone(),
                    },
                }
            }
        };
        self.steps.push(step);
        Ok(dest)
    }

    /// Returns the folder for what the next step brings, which is named after its position.
    fn next_folder(&self) -> RelPath {
        InstanceChange::incoming().child(self.steps.len().to_string())
    }

    fn find_local_copy<'f>(
        &self,
        file: &'f ModFile,
        checksum: Option<&Checksum>,
    ) -> Result<LocalCopy<'f>> {
        let mut errors = Vec::new();
        for copy in file.local_copies.iter().filter(|copy| copy.exists()) {
            let Some(checksum) = checksum else {
                return Ok(LocalCopy::Found(copy));
            };
            match copy.verify(checksum, self.reporter) {
                Ok(()) => return Ok(LocalCopy::Found(copy)),
                Err(error) if error.kind == ErrorKind::Cancelled => return Err(error),
                Err(error) => errors.push(error),
            }
        }
        Ok(LocalCopy::Missing { errors })
    }
}

impl FileStager for Fetcher<'_> {
    type Error = Error;

    fn stage(&mut self, file: &Arc<ModFile>, owner: &Selection) -> Result<RelPath> {
        if let Some(path) = self.staged.get(&Arc::as_ptr(file)) {
            return Ok(path.clone());
        }
        let path = self.fetch(file, &owner.label())?;
        self.staged.insert(Arc::as_ptr(file), path.clone());
        Ok(path)
    }

    fn stage_unzipped(&mut self, zip: &Arc<ModFile>, owner: &Selection) -> Result<RelPath> {
        let src = self.stage(zip, owner)?;
        let dest = self.next_folder();
        self.steps.push(Step {
            label: format!("Unpack {} for {}", zip.name, owner.label()),
            action: Action::Extract {
                src,
                dest: dest.clone(),
                plain_only: true,
            },
        });
        Ok(dest)
    }
}

/// Returns the file's name, made safe as one part of a path.
fn staged_name(file: &ModFile) -> String {
    let name = file.name.replace(['/', '\0'], "_");
    if name.trim_matches('.').is_empty() {
        "file".into()
    } else {
        name
    }
}

fn download_of(file: &ModFile, checksum: Option<Checksum>) -> Option<Download> {
    let (url, fallbacks) = file.urls.split_first()?;
    Some(Download {
        url: url.clone(),
        fallbacks: fallbacks.to_vec(),
        checksum,
    })
}

fn unavailable_error(file: &ModFile, owner: &str, copy_errors: &[Error]) -> Error {
    let why = if copy_errors.is_empty() {
        "it is not beside the recipe, and has no download".into()
    } else {
        text::join(copy_errors, "\n")
    };
    Error::failed(format!("cannot get {} for {owner}", file.name))
        .why(why)
        .remedy("put the right file beside the recipe")
}
