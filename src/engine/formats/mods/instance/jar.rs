//! Jar mods are merged into the game's jar here, without recompressing anything.

use std::{
    collections::{HashMap, hash_map::Entry},
    fs::File,
    io::{BufReader, BufWriter, Read, Seek},
};

use zip::{ZipArchive, ZipWriter, result::ZipError};

use crate::engine::{
    archive,
    error::{Error, IoContext, Result},
    progress::Reporter,
};

const MANIFEST: &str = "META-INF/MANIFEST.MF";
const MAX_MANIFEST_BYTES: u64 = 16 << 20;
const SIGNATURE_EXTENSIONS: [&str; 4] = [".SF", ".RSA", ".DSA", ".EC"];

pub struct JarArchive {
    /// Messages call the jar by this name.
    label: String,
    zip: ZipArchive<BufReader<File>>,
}

/// This says which entry of which jar goes into a merged jar.
struct EntrySource {
    jar_index: usize,
    entry_index: usize,
}

impl JarArchive {
    pub fn open(file: File, label: String) -> Result<Self> {
        archive::check_zip(&file, &label)?;
        match ZipArchive::new(BufReader::new(file)) {
            Ok(zip) => Ok(Self { label, zip }),
            Err(error) => Err(Error::damaged(format!("{label} is not a jar"))
                .why(error)
                .remedy("tell its author")),
        }
    }

    /// Returns whether this is a server jar that holds the game in a nested jar.
    pub fn is_bundle(&self) -> bool {
        self.zip.index_for_name("META-INF/versions.list").is_some()
    }

    /// Returns the `Main-Class` of the jar's manifest.
    pub fn main_class(&mut self) -> Option<String> {
        let entry = self.zip.by_name(MANIFEST).ok()?;
        let mut manifest = String::new();
        entry
            .take(MAX_MANIFEST_BYTES)
            .read_to_string(&mut manifest)
            .ok()?;
        // A long value goes on after a line end and a space.
        let unfolded = manifest.replace("\r\n", "\n").replace("\n ", "");
        let value = unfolded
            .lines()
            .find_map(|line| line.strip_prefix("Main-Class:"))?;
        Some(value.trim().to_owned())
    }
}

/// Writes `game` with `mods` laid over it to `output`, and returns that file ready to be read. A
/// later mod wins. Signatures are left out, and so is every manifest but the game's.
pub fn merge(
    game: Option<JarArchive>,
    mods: Vec<JarArchive>,
    mut output: File,
    reporter: Reporter,
) -> Result<File> {
    let game_index = game.is_some().then_some(0);
    let mut jars: Vec<_> = game.into_iter().chain(mods).collect();
    let sources = choose_entries(&jars, game_index)?;

    let mut writer = ZipWriter::new(BufWriter::new(&mut output));
    for source in sources {
        reporter.check()?;
        let zip = &mut jars[source.jar_index].zip;
        let entry = zip.by_index_raw(source.entry_index).map_err(write_error)?;
        writer.raw_copy_file(entry).map_err(write_error)?;
    }
    let buffered = writer.finish().map_err(write_error)?;
    if let Err(error) = buffered.into_inner() {
        return Err(write_error(error.into_error().into()));
    }
    output.rewind().cannot("read", "the modded jar")?;
    Ok(output)
}

/// Returns the last entry of each name. It takes the place of the first entry of that name, so
/// that the manifest stays near the front.
fn choose_entries(jars: &[JarArchive], game_index: Option<usize>) -> Result<Vec<EntrySource>> {
    let mut sources = Vec::new();
    let mut positions = HashMap::new();
    for (jar_index, jar) in jars.iter().enumerate() {
        let is_game = game_index == Some(jar_index);
        for (entry_index, name) in jar.zip.file_names().enumerate() {
            let name = name
                .map_err(|error| Error::damaged(format!("cannot read {}", jar.label)).why(error))?;
            if is_signature(&name) || (name.eq_ignore_ascii_case(MANIFEST) && !is_game) {
                continue;
            }
            let source = EntrySource {
                jar_index,
                entry_index,
            };
            match positions.entry(name.into_owned()) {
                Entry::Vacant(position) => {
                    position.insert(sources.len());
                    sources.push(source);
                }
                Entry::Occupied(position) => sources[*position.get()] = source,
            }
        }
    }
    Ok(sources)
}

/// Returns whether an entry is part of a jar's signature. If those were left in, Java would stop at
/// the first changed class.
fn is_signature(entry_name: &str) -> bool {
    let entry_name = entry_name.to_uppercase();
    let Some(file_name) = entry_name.strip_prefix("META-INF/") else {
        return false;
    };
    if file_name.contains('/') {
        return false;
    }
    file_name.starts_with("SIG-")
        || SIGNATURE_EXTENSIONS
            .iter()
            .any(|extension| file_name.ends_with(extension))
}

fn write_error(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) => Error::io("write", "the modded jar".as_ref(), &error),
        other => Error::failed("cannot build the modded jar").why(other),
    }
}
