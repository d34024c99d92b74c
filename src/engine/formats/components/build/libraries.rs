//! Shared libraries: copying one with its whole chain of links, and listing what a program needs.

use std::path::Path;

use super::{
    Builder,
    assets::copy_plainly,
    places::Readable,
    step::{Library, LibrarySource},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    fs::{path::RelPath, tree::Tree},
    text,
};

/// Qt programs need its plugins, and no recipe lists them.
const QT_RUNTIME: &str = "org.kde.Platform";

impl Builder<'_> {
    pub(super) fn library(&mut self, library: &Library) -> Result<()> {
        let (name, mut dest) = (&library.name, self.in_artifact(&library.dest)?);
        let mut runtime = None;
        if let LibrarySource::Runtime { name, version } = &library.from {
            let version = self.expand(version);
            dest = self.build.writable(
                &self
                    .build
                    .absolute(&dest.under(self.workdir()), &format!("{name}/{version}")),
            )?;
            runtime = Some((name, version));
        }
        if self
            .staging
            .tree
            .symlink_metadata(&dest.child(name))?
            .is_some()
        {
            self.staging
                .reporter
                .note(format!("{name} is there already"));
            return Ok(());
        }
        let top = match (&library.from, &runtime) {
            (_, Some((name, version))) => Readable {
                tree: Tree::open(&self.install_runtime(name, version)?)?,
                path: RelPath::root(),
            },
            (LibrarySource::Folder(folder), _) => {
                self.existing(&self.state.extracted, &self.expand(folder))?
            }
            _ => self.readable(&self.state.extracted)?,
        };
        let folder = find(&top, name, matches!(library.from, LibrarySource::Folder(_)))?;
        let Readable { tree, .. } = top;
        let mut from = Readable { tree, path: folder };
        self.copy_family(&mut from, name, &dest)?;

        if runtime.is_some_and(|runtime| runtime.0 == QT_RUNTIME)
            && self
                .staging
                .tree
                .symlink_metadata(&dest.child("plugins"))?
                .is_none()
        {
            let places = ["lib/plugins", "plugins"]
                .into_iter()
                .filter_map(|path| RelPath::new(path).ok());
            match places
                .into_iter()
                .find(|path| matches!(from.tree.metadata(path), Ok(Some(_))))
            {
                Some(path) => self.copy_folder(
                    &Readable { path, ..from },
                    &dest.child("plugins"),
                    true,
                    &|_| false,
                )?,
                None => self
                    .staging
                    .reporter
                    .warn(format!("{QT_RUNTIME} has no plugins folder")),
            }
        }
        Ok(())
    }

    /// Everything in the folder `from` that starts as `name` does, and whatever their links lead to.
    fn copy_family(&self, from: &mut Readable, name: &str, dest: &RelPath) -> Result<()> {
        let stem = name.find(".so").map_or(name, |at| &name[..at + 3]);
        let family = from
            .tree
            .list(&from.path)?
            .into_iter()
            .filter(|it| !it.is_dir() && it.path.name().to_string_lossy().starts_with(stem));
        for member in family.collect::<Vec<_>>() {
            from.path = member.path;
            let chain = match from.chain() {
                // A development link whose target was stripped is of no use to anyone.
                Err(error) if from.path.name() != name => {
                    self.staging
                        .reporter
                        .warn(format!("left out {}: {error}", from.path.name().display()));
                    continue;
                }
                chain => chain.map_err(|error| error.at(format_args!("the library {name}")))?,
            };
            for (index, found) in chain.iter().enumerate() {
                let (to, next) = (
                    dest.child(found.path.name()),
                    chain.get(index + 1).map(|next| next.path.name()),
                );
                // A link to the same name in another folder would point at itself; what follows takes its place.
                if !chain[index + 1..]
                    .iter()
                    .any(|later| later.path.name() == found.path.name())
                {
                    self.staging.write(None, |writer| match next {
                        Some(next) => writer.create_link(&to, Path::new(next)),
                        None if writer
                            .tree()
                            .symlink_metadata(&to)?
                            .is_some_and(|there| there.is_file()) =>
                        {
                            Ok(())
                        }
                        None => copy_plainly(from, found, writer, &to),
                    })?;
                }
            }
        }
        Ok(())
    }
}

/// The folder that holds `name`: `top` itself, or one at any depth below it.
fn find(top: &Readable, name: &str, only_there: bool) -> Result<RelPath> {
    let mut usual = [
        "lib/x86_64-linux-gnu",
        "lib",
        "usr/lib/x86_64-linux-gnu",
        "usr/lib",
    ]
    .into_iter()
    .filter_map(|path| top.path.resolve(path).ok());
    // Looking there first spares a walk through a whole runtime for each library.
    let holds_it = |folder: &RelPath| matches!(top.tree.symlink_metadata(&folder.child(name)), Ok(Some(about)) if !about.is_dir());
    if !only_there && let Some(folder) = usual.find(holds_it) {
        return Ok(folder);
    }
    let all = if only_there {
        top.tree.list(&top.path)?
    } else {
        top.tree.walk(&top.path)?
    };
    let hits: Vec<_> = all
        .iter()
        .filter(|it| it.path.name() == name && !it.is_dir())
        .map(|it| it.path.parent())
        .collect();
    match &hits[..] {
        [only] => Ok(only.clone()),
        [] => {
            let names: Vec<_> = all
                .iter()
                .filter_map(|it| it.path.name().to_str())
                .filter(|it| it.contains(".so"))
                .collect();
            let error = Error::failed(format!("cannot find the library {name}"))
                .why(format!("it is not in {}", top.host_path().display()));
            Err(error.remedy(
                text::nearest(name, names).map_or("correct the recipe's `libs`".into(), |near| {
                    format!("did you mean `{near}`?")
                }),
            ))
        }
        _ => Err(
            Error::failed(format!("the library {name} is in several folders"))
                .why(text::join(&hits, ", "))
                .remedy("name one as its `source`"),
        ),
    }
}

/// A draft of a `libs` array for an ELF program, which is read and not run.
pub fn needed_by(program: &Path) -> Result<Vec<serde_json::Value>> {
    let bytes = std::fs::read(program).cannot("read", program)?;
    let elf = goblin::elf::Elf::parse(&bytes).map_err(|error| {
        Error::invalid(format!("{} is not an ELF program", program.display()))
            .why(error)
            .remedy("give the program itself, not a script that starts it")
    })?;
    // The folder above `bin`, or above `usr/bin`, is what a recipe would have extracted.
    let folder = std::path::absolute(program)
        .ok()
        .and_then(|path| Some(path.parent()?.to_owned()))
        .unwrap_or_default();
    let top = folder
        .ancestors()
        .find(|at| !at.ends_with("bin") && !at.ends_with("usr"))
        .unwrap_or(&folder);
    let entry = |name: &&str| {
        let own = ["usr/lib", "lib", "usr/lib64", "lib64", "."]
            .into_iter()
            .find(|at| top.parent().is_some() && top.join(at).join(name).exists());
        match own {
            Some(source) => {
                serde_json::json!({ "library": name, "source": source, "dest": "shared-libs" })
            }
            None => {
                serde_json::json!({ "library": name, "runtime_name": QT_RUNTIME, "runtime_version": "6.10", "dest": "shared-libs" })
            }
        }
    };
    Ok(elf
        .libraries
        .iter()
        .filter(|name| !name.starts_with("ld-linux"))
        .map(entry)
        .collect())
}
