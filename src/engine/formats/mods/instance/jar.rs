//! Merging jar mods into the game's jar, without recompressing anything.

use std::{
    collections::HashMap,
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

/// A jar, and what messages call it.
pub struct Jar {
    name: String,
    zip: ZipArchive<BufReader<File>>,
}

/// With these left in, Java stops at the first changed class.
fn is_signature(name: &str) -> bool {
    name.to_uppercase()
        .strip_prefix("META-INF/")
        .is_some_and(|file| {
            !file.contains('/')
                && (file.starts_with("SIG-")
                    || [".SF", ".RSA", ".DSA", ".EC"]
                        .iter()
                        .any(|end| file.ends_with(end)))
        })
}

impl Jar {
    pub fn open(file: File, name: String) -> Result<Self> {
        archive::check_zip(&file, &name)?;
        match ZipArchive::new(BufReader::new(file)) {
            Ok(zip) => Ok(Self { name, zip }),
            Err(error) => Err(Error::damaged(format!("{name} is not a jar"))
                .why(error)
                .remedy("tell its author")),
        }
    }

    pub fn is_bundle(&self) -> bool {
        self.zip.index_for_name("META-INF/versions.list").is_some()
    }

    pub fn main_class(&mut self) -> Option<String> {
        let mut manifest = String::new();
        self.zip
            .by_name(MANIFEST)
            .ok()?
            .take(16 << 20)
            .read_to_string(&mut manifest)
            .ok()?;
        // A long value goes on after a line end and a space.
        let unfolded = manifest.replace("\r\n", "\n").replace("\n ", "");
        unfolded
            .lines()
            .find_map(|line| Some(line.strip_prefix("Main-Class:")?.trim().to_owned()))
    }
}

/// Writes `game` with `mods` laid over it, later ones winning. Only the game's manifest is kept.
pub fn merge(game: Option<Jar>, mods: Vec<Jar>, mut out: File, reporter: Reporter) -> Result<File> {
    let keeps_manifest = game.is_some();
    let mut jars: Vec<_> = game.into_iter().chain(mods).collect();
    // Entries keep the place of their first mention, so the manifest stays near the front.
    let (mut order, mut places) = (Vec::new(), HashMap::new());
    for (which, jar) in jars.iter().enumerate() {
        for (index, name) in jar.zip.file_names().enumerate() {
            let name = name
                .map_err(|error| Error::damaged(format!("cannot read {}", jar.name)).why(error))?;
            if is_signature(&name)
                || (name.eq_ignore_ascii_case(MANIFEST) && !(keeps_manifest && which == 0))
            {
                continue;
            }
            match *places.entry(name.into_owned()).or_insert(order.len()) {
                place if place == order.len() => order.push((which, index)),
                place => order[place] = (which, index),
            }
        }
    }
    let unwritable = |error| match error {
        ZipError::Io(error) => Error::io("write", "the modded jar".as_ref(), &error),
        other => Error::failed("cannot build the modded jar").why(other),
    };
    let mut writer = ZipWriter::new(BufWriter::new(&mut out));
    for (which, index) in order {
        reporter.check()?;
        writer
            .raw_copy_file(jars[which].zip.by_index_raw(index).map_err(unwritable)?)
            .map_err(unwritable)?;
    }
    writer
        .finish()
        .map_err(unwritable)?
        .into_inner()
        .map_err(|error| unwritable(error.into_error().into()))?;
    out.rewind().cannot("read", "the modded jar")?;
    Ok(out)
}
