//! The corpus is the files that the benchmark's archives hold: machine code, noise and small texts.
//! It is generated from a fixed seed.

use std::{fs, io, path::Path};

use super::support::BINARY;

const PROGRAMS: u8 = 5;
const PROGRAM_BYTES: usize = 8_000_000;
const PROGRAM_HEADER_BYTES: usize = 4096;
const NOISE_FILES: usize = 24;
const NOISE_BYTES: usize = 1_000_000;
const TEXT_FILES: usize = 4971;
const TEXT_FOLDERS: usize = 100;
const MAX_WORDS_PER_TEXT: u32 = 1800;

/// This is a linear congruential generator.
struct Random {
    state: u64,
}

impl Random {
    fn next_u32(&mut self) -> u32 {
        self.state = self
            .state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 32) as u32
    }
}

/// Writes about 90 MB in 5,000 files for each of `copies`.
pub fn write(folder: &Path, copies: u8) -> io::Result<()> {
    let code = fs::read(BINARY)?;
    let words: Vec<_> = include_str!("../../docs/games.md")
        .split_whitespace()
        .collect();
    let mut random = Random { state: 1 };
    for copy in 0..copies {
        let top = folder.join(copy.to_string());
        for number in 0..PROGRAMS {
            let contents = program(&code, number + PROGRAMS * copy);
            write_file(&top.join(format!("bin/{number}")), &contents)?;
        }
        for number in 0..NOISE_FILES {
            let contents = noise(&mut random);
            write_file(&top.join(format!("data/{number}.pak")), &contents)?;
        }
        for number in 0..TEXT_FILES {
            let name = format!("text/{}/{number}.txt", number % TEXT_FOLDERS);
            write_file(&top.join(name), text(&words, &mut random).as_bytes())?;
        }
    }
    Ok(())
}

fn write_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    if let Some(parent) = path.parent() {
        fs::create_dir_all(parent)?;
    }
    fs::write(path, contents)
}

/// Returns machine code that differs from every other `variant` in each byte past the header, so
/// that no compressor finds one program in another.
fn program(code: &[u8], variant: u8) -> Vec<u8> {
    let mut bytes: Vec<_> = code.iter().copied().cycle().take(PROGRAM_BYTES).collect();
    for byte in &mut bytes[PROGRAM_HEADER_BYTES..] {
        *byte ^= variant;
    }
    bytes
}

fn noise(random: &mut Random) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(NOISE_BYTES);
    while bytes.len() < NOISE_BYTES {
        bytes.extend(random.next_u32().to_le_bytes());
    }
    bytes
}

fn text(words: &[&str], random: &mut Random) -> String {
    let length = random.next_u32() % MAX_WORDS_PER_TEXT;
    let mut chosen = Vec::new();
    for _ in 0..length {
        chosen.push(words[random.next_u32() as usize % words.len()]);
    }
    chosen.join(" ")
}
