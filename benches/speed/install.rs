//! Installing and verifying, with hashing, receipts and flushing on.

use std::{fs, io};

use serde_json::json;

use super::{BINARY, Bench, Score, median};

const ROUNDS: usize = 7;
/// The file, the most of the stock tools' time, and the most MiB.
const FORMATS: [(&str, f64, f64); 4] = [
    ("a.zip", 0.65, 48.0),
    ("a.7z", 0.85, 112.0),
    ("one-block.7z", 0.85, 112.0),
    ("a.tar.gz", 0.80, 48.0),
];
/// Also empties the download cache. Only large files are deleted between runs: ext4 is slow to
/// make files where thousands have just been, which would swamp what is being measured.
const CLEAR: &str = "aside=$(mktemp -d aside.XXXXXX)
    for it in out download .cache .local; do [ ! -e $it ] || mv $it $aside; done
    find $aside -type f -size +100k -delete; sync -f .";

/// About 90 MB in 5,000 files for each of `copies`: machine code, noise and small texts.
fn write_corpus(bench: &Bench, copies: usize) -> io::Result<()> {
    let (code, mut state) = (fs::read(BINARY)?, 1u64);
    let mut random = move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 32) as u32
    };
    let words: Vec<_> = include_str!("../../docs/games.md")
        .split_whitespace()
        .collect();
    for copy in 0..copies {
        let write = |name: String, bytes: Vec<u8>| {
            let path = bench.top.join(format!("corpus/{copy}/{name}"));
            fs::create_dir_all(path.parent().unwrap_or(&path)).and_then(|()| fs::write(path, bytes))
        };
        for number in 0..5u8 {
            // Past the header each differs in every byte, so that no compressor finds one in another.
            let vary = |(at, byte): (usize, &u8)| {
                if at < 4096 {
                    *byte
                } else {
                    byte ^ (number + 5 * copy as u8)
                }
            };
            write(
                format!("bin/{number}"),
                code.iter()
                    .cycle()
                    .take(8_000_000)
                    .enumerate()
                    .map(vary)
                    .collect(),
            )?;
        }
        for number in 0..24 {
            write(
                format!("data/{number}.pak"),
                (0..250_000).flat_map(|_| random().to_le_bytes()).collect(),
            )?;
        }
        for number in 0..4971 {
            let text: Vec<_> = (0..random() % 1800)
                .map(|_| words[random() as usize % words.len()])
                .collect();
            write(
                format!("text/{}/{number}.txt", number % 100),
                text.join(" ").into(),
            )?;
        }
    }
    Ok(())
}

/// 7-Zip gives programs a block of their own, unless its filters are off.
fn pack(bench: &Bench, level: u8) -> io::Result<()> {
    bench.shell(&format!(
        "rm -f served/*; cd corpus; chmod +x */bin/*; bsdtar -a --options zip:compression-level={level} -cf ../served/a.zip * &
         7zz a -mx={0} -md=32m -mf=off -ms=on ../served/one-block.7z * &
         tar -c * | gzip -{level} > ../served/a.tar.gz; 7zz a -mx={0} -md=32m ../served/a.7z *; wait",
        level.min(5)
    ))?;
    let steps = |name| {
        let unpack = json!({ "step": "extract", "src": name, "dest": "install" });
        vec![
            bench.fetch(name, name),
            unpack,
            json!({ "step": "deletePath", "path": name }),
        ]
    };
    FORMATS
        .iter()
        .try_for_each(|(name, ..)| bench.game(name, steps(name)))
}

/// Seconds and peak MiB.
fn install(bench: &Bench, name: &str) -> io::Result<(f64, f64)> {
    bench.shell(CLEAR)?;
    bench.forge(&format!("install {name}"))
}

fn extractors(name: &str) -> Vec<&'static str> {
    let own: &[_] = match name {
        "a.zip" => &["unzip -q download -d out", "7zz x -oout download"],
        "a.7z" | "one-block.7z" => &["7zz x -oout download"],
        _ => &["tar -xzf download -C out"],
    };
    [own, &["bsdtar -xf download -C out"]].concat()
}

pub fn formats(bench: &Bench) -> io::Result<Vec<Score>> {
    write_corpus(bench, 1).and_then(|()| pack(bench, 6))?;
    let mut scores = Vec::new();
    for (name, most, most_mib) in FORMATS {
        let tools = extractors(name);
        let (mut stock, mut ours, mut peak) = (vec![Vec::new(); tools.len()], Vec::new(), 0f64);
        for _ in 0..ROUNDS {
            for (tool, times) in tools.iter().zip(&mut stock) {
                bench.shell(CLEAR)?;
                times.push(bench.shell(&format!(
                    "mkdir out; curl -fsS -o download {}/{name}; {tool}; sync -f out",
                    bench.url
                ))?);
            }
            bench.shell("diff -r corpus out")?;
            let (seconds, mib) = install(bench, name)?;
            bench.shell("diff -r corpus .local/share/forge-tui/games/*/install")?;
            ours.push(seconds);
            peak = peak.max(mib);
        }
        let best = stock
            .into_iter()
            .map(median)
            .zip(tools)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default();
        let ours = median(ours);
        println!(
            "{name}: {ours:.2} s; curl and `{}`: {:.2} s",
            best.1, best.0
        );
        scores.extend([
            (
                format!("install {name}, to the stock tools"),
                ours / best.0,
                most,
            ),
            (format!("install {name}, MiB"), peak, most_mib),
        ]);
    }
    bench.shell("find .local/share/forge-tui/games -type f -exec sha256sum {} + > sums")?;
    let round = |_| {
        Ok((
            bench.shell("sha256sum -c --quiet sums")?,
            bench.forge("verify a.tar.gz")?.0,
        ))
    };
    let (stock, ours): (Vec<_>, Vec<_>) = (0..5).map(round).collect::<io::Result<_>>()?;
    scores.push((
        "verify, to sha256sum -c".into(),
        median(ours) / median(stock),
        0.6,
    ));
    Ok(scores)
}

/// With the fastest compression at both sizes, or making the archives would take many minutes.
pub fn scale(bench: &Bench) -> io::Result<Vec<Score>> {
    let at = |copies, rounds| {
        write_corpus(bench, copies).and_then(|()| pack(bench, 1))?;
        let each = |(name, ..): &(&str, _, _)| {
            let (seconds, mib): (Vec<_>, Vec<_>) = (0..rounds)
                .map(|_| install(bench, name))
                .collect::<io::Result<_>>()?;
            Ok((median(seconds), median(mib)))
        };
        FORMATS.iter().map(each).collect::<io::Result<Vec<_>>>()
    };
    let (small, large) = (at(1, ROUNDS)?, at(10, 3)?);
    let scores = FORMATS
        .iter()
        .zip(small)
        .zip(large)
        .flat_map(|(((name, ..), small), large)| {
            println!(
                "{name}: {:.2} s and {:.0} MiB, then {:.2} s and {:.0} MiB",
                small.0, small.1, large.0, large.1
            );
            // What may grow is the list of files: 45,000 more, allowed 1 KiB each.
            [
                (format!("ten times {name}, time"), large.0 / small.0, 11.0),
                (
                    format!("ten times {name}, KiB per added file"),
                    (large.1 - small.1) * 1024.0 / 45_000.0,
                    1.0,
                ),
            ]
        });
    Ok(scores.collect())
}

/// The build is three sleeps, with a download needed after each.
pub fn overlap(bench: &Bench) -> io::Result<Vec<Score>> {
    bench.shell("for name in 1 2 3; do head -c 4000000 /dev/urandom > served/$name; done")?;
    let downloads = bench.shell(&format!(
        "for name in 1 2 3; do curl -fsS -o download {}/$name?2000000; done",
        bench.url
    ))?;
    let build = |parts: f64| json!({ "step": "make", "args": [format!("--eval=all:;sleep {:.2}", downloads * parts / 3.0)] });
    let fetch = |name: &str| bench.fetch(&format!("{name}?2000000"), name);
    bench.game(
        "port",
        vec![
            build(1.0),
            fetch("1"),
            build(1.0),
            fetch("2"),
            build(1.0),
            fetch("3"),
        ],
    )?;
    let ours = bench.forge("install port --yes --no-sandbox")?.0;
    println!("overlap: {ours:.2} s; the downloads alone, and the build alone: {downloads:.2} s");
    Ok(vec![(
        "downloads and a build, to the longer".into(),
        ours / downloads,
        1.2,
    )])
}
