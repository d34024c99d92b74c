//! These parts time installing and verifying, with hashing, receipts and flushing on.

use std::io;

use serde_json::json;

use super::{
    corpus,
    fixture::{Fixture, median},
    support::{Measurement, Score},
};

const ROUNDS: usize = 7;
const VERIFY_ROUNDS: usize = 5;
const LARGE_CORPUS_ROUNDS: usize = 3;
/// Ten copies of the corpus have this many more files than one.
const ADDED_FILES: f64 = 45_000.0;

/// This is one archive of the corpus, with the limits for installing it.
struct Archive {
    name: &'static str,
    /// These stock commands unpack it. The fastest of them is the one to beat.
    extractors: &'static [&'static str],
    max_time_ratio: f64,
    max_mib: f64,
}

const UNZIP: &str = "unzip -q download -d out";
const SEVEN_ZIP: &str = "7zz x -oout download";
const GNU_TAR: &str = "tar -xzf download -C out";
const BSD_TAR: &str = "bsdtar -xf download -C out";

const ARCHIVES: [Archive; 4] = [
    Archive {
        name: "a.zip",
        extractors: &[UNZIP, SEVEN_ZIP, BSD_TAR],
        max_time_ratio: 0.65,
        max_mib: 48.0,
    },
    Archive {
        name: "a.7z",
        extractors: &[SEVEN_ZIP, BSD_TAR],
        max_time_ratio: 0.85,
        max_mib: 112.0,
    },
    Archive {
        name: "one-block.7z",
        extractors: &[SEVEN_ZIP, BSD_TAR],
        max_time_ratio: 0.85,
        max_mib: 112.0,
    },
    Archive {
        name: "a.tar.gz",
        extractors: &[GNU_TAR, BSD_TAR],
        max_time_ratio: 0.80,
        max_mib: 48.0,
    },
];

/// This script clears away the last run, and the download cache with it. It deletes only large
/// files: ext4 is slow to make files where thousands have just been, which would swamp what is
/// being measured.
const CLEAR: &str = "aside=$(mktemp -d aside.XXXXXX)
    for name in out download .cache .local; do [ ! -e $name ] || mv $name $aside; done
    find $aside -type f -size +100k -delete; sync -f .";

/// Compares installing each archive, and then verifying, with the stock tools.
pub fn formats(fixture: &Fixture) -> io::Result<Vec<Score>> {
    corpus::write(&fixture.home().join("corpus"), 1)?;
    pack_corpus(fixture, 6)?;
    let mut scores = Vec::new();
    for archive in &ARCHIVES {
        scores.extend(compare_install(fixture, archive)?);
    }
    scores.push(compare_verify(fixture)?);
    Ok(scores)
}

/// Packs the corpus into each of [`ARCHIVES`], and adds a game that installs each.
fn pack_corpus(fixture: &Fixture, level: u8) -> io::Result<()> {
    let level_7z = level.min(5);
    // 7-Zip gives programs a block of their own, unless its filters are off (`-mf=off`).
    fixture.shell(&format!(
        "rm -f served/*; cd corpus; chmod +x */bin/*
         bsdtar -a --options zip:compression-level={level} -cf ../served/a.zip * &
         7zz a -mx={level_7z} -md=32m -mf=off -ms=on ../served/one-block.7z * &
         tar -c * | gzip -{level} > ../served/a.tar.gz
         7zz a -mx={level_7z} -md=32m ../served/a.7z *
         wait"
    ))?;
    for Archive { name, .. } in ARCHIVES {
        let steps = [
            fixture.fetch_step(name, name),
            json!({ "step": "extract", "src": name, "dest": "install" }),
            json!({ "step": "deletePath", "path": name }),
        ];
        fixture.write_game(name, &steps)?;
    }
    Ok(())
}

fn install(fixture: &Fixture, name: &str) -> io::Result<Measurement> {
    fixture.shell(CLEAR)?;
    fixture.forge(&format!("install {name}"))
}

/// Returns the seconds that downloading, unpacking and flushing take with the stock tools.
fn install_with_stock_tools(fixture: &Fixture, name: &str, extractor: &str) -> io::Result<f64> {
    fixture.shell(CLEAR)?;
    let url = fixture.url(name);
    fixture.shell(&format!(
        "mkdir out; curl -fsS -o download {url}; {extractor}; sync -f out"
    ))
}

fn compare_install(fixture: &Fixture, archive: &Archive) -> io::Result<[Score; 2]> {
    let name = archive.name;
    let mut stock_times = vec![Vec::new(); archive.extractors.len()];
    let mut our_times = Vec::new();
    let mut peak_mib = 0f64;
    for _ in 0..ROUNDS {
        for (extractor, times) in archive.extractors.iter().zip(&mut stock_times) {
            times.push(install_with_stock_tools(fixture, name, extractor)?);
        }
        fixture.shell("diff -r corpus out")?;
        let measurement = install(fixture, name)?;
        fixture.shell("diff -r corpus .local/share/forge-tui/games/*/install")?;
        our_times.push(measurement.seconds);
        peak_mib = peak_mib.max(measurement.peak_mib);
    }

    let stock_medians = stock_times.into_iter().map(median);
    let (stock, fastest_extractor) = stock_medians
        .zip(archive.extractors)
        .min_by(|(left, _), (right, _)| left.total_cmp(right))
        .expect("every archive has an extractor");
    let ours = median(our_times);
    println!("{name}: {ours:.2} s; curl and `{fastest_extractor}`: {stock:.2} s");
    let time_label = format!("install {name}, to the stock tools");
    Ok([
        Score::new(time_label, ours / stock, archive.max_time_ratio),
        Score::new(format!("install {name}, MiB"), peak_mib, archive.max_mib),
    ])
}

/// Verifies the game that was installed last.
fn compare_verify(fixture: &Fixture) -> io::Result<Score> {
    fixture.shell("find .local/share/forge-tui/games -type f -exec sha256sum {} + > sums")?;
    let mut stock_times = Vec::new();
    let mut our_times = Vec::new();
    for _ in 0..VERIFY_ROUNDS {
        stock_times.push(fixture.shell("sha256sum -c --quiet sums")?);
        our_times.push(fixture.forge("verify a.tar.gz")?.seconds);
    }
    let ratio = median(our_times) / median(stock_times);
    Ok(Score::new("verify, to sha256sum -c", ratio, 0.6))
}

/// Compares installing one copy of the corpus with installing ten.
pub fn scale(fixture: &Fixture) -> io::Result<Vec<Score>> {
    let small_installs = median_installs(fixture, 1, ROUNDS)?;
    let large_installs = median_installs(fixture, 10, LARGE_CORPUS_ROUNDS)?;
    let mut scores = Vec::new();
    for (index, Archive { name, .. }) in ARCHIVES.iter().enumerate() {
        let small = &small_installs[index];
        let large = &large_installs[index];
        println!(
            "{name}: {:.2} s and {:.0} MiB, then {:.2} s and {:.0} MiB",
            small.seconds, small.peak_mib, large.seconds, large.peak_mib
        );
        let label = format!("ten times {name}, time");
        scores.push(Score::new(label, large.seconds / small.seconds, 11.0));

        // Only the list of files may grow, and each file is allowed 1 KiB.
        let added_kib = (large.peak_mib - small.peak_mib) * 1024.0;
        let label = format!("ten times {name}, KiB per added file");
        scores.push(Score::new(label, added_kib / ADDED_FILES, 1.0));
    }
    Ok(scores)
}

/// Returns the median time and memory for each of [`ARCHIVES`], with `copies` of the corpus in it.
fn median_installs(fixture: &Fixture, copies: u8, rounds: usize) -> io::Result<Vec<Measurement>> {
    corpus::write(&fixture.home().join("corpus"), copies)?;
    // With any but the fastest compression, making the archives would take many minutes.
    pack_corpus(fixture, 1)?;
    let mut medians = Vec::new();
    for archive in &ARCHIVES {
        let mut times = Vec::new();
        let mut peaks = Vec::new();
        for _ in 0..rounds {
            let measurement = install(fixture, archive.name)?;
            times.push(measurement.seconds);
            peaks.push(measurement.peak_mib);
        }
        medians.push(Measurement {
            seconds: median(times),
            peak_mib: median(peaks),
        });
    }
    Ok(medians)
}

/// Checks that downloads run during a build. The build is three sleeps that together last as long
/// as the downloads, and it needs a download after each.
pub fn overlap(fixture: &Fixture) -> io::Result<Vec<Score>> {
    fixture.shell("for name in 1 2 3; do head -c 4000000 /dev/urandom > served/$name; done")?;
    let url = fixture.url("$name?2000000");
    let script = format!("for name in 1 2 3; do curl -fsS -o download {url}; done");
    let downloads = fixture.shell(&script)?;

    let sleep = format!("--eval=all:;sleep {:.2}", downloads / 3.0);
    let mut steps = Vec::new();
    for name in ["1", "2", "3"] {
        steps.push(json!({ "step": "make", "args": [sleep] }));
        steps.push(fixture.fetch_step(&format!("{name}?2000000"), name));
    }
    fixture.write_game("port", &steps)?;

    let ours = fixture.forge("install port --yes --no-sandbox")?.seconds;
    println!("overlap: {ours:.2} s; the downloads alone, and the build alone: {downloads:.2} s");
    let label = "downloads and a build, to the longer";
    Ok(vec![Score::new(label, ours / downloads, 1.2)])
}
