//! What the benchmarks share: a loopback server, a stopwatch and a scoreboard.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    path::Path,
    process::{Command, ExitCode, Stdio},
    thread,
    time::{Duration, Instant},
};

pub const BINARY: &str = env!("CARGO_BIN_EXE_forge-tui");

/// What was measured, and the most that it may be.
pub type Score = (String, f64, f64);

/// Serves the files of `folder`, and returns its URL. `NAME?RATE` is sent at RATE bytes a second.
pub fn serve(folder: &Path) -> io::Result<String> {
    let (listener, folder) = (TcpListener::bind("127.0.0.1:0")?, folder.to_owned());
    let url = format!("http://{}", listener.local_addr()?);
    thread::spawn(move || {
        for (stream, folder) in listener.incoming().flatten().zip(std::iter::repeat(folder)) {
            thread::spawn(move || answer(stream, &folder));
        }
    });
    Ok(url)
}

fn answer(mut stream: TcpStream, folder: &Path) -> io::Result<()> {
    let head: Vec<_> = BufReader::new(&stream)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let asked = head
        .first()
        .and_then(|line| line.split(' ').nth(1))
        .unwrap_or_default();
    let (name, rate) = asked.split_once('?').unwrap_or((asked, ""));
    let mut file = File::open(folder.join(name.trim_start_matches('/')))?;
    write!(
        stream,
        "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
        file.metadata()?.len()
    )?;
    let Ok(rate) = rate.parse::<u64>() else {
        return io::copy(&mut file, &mut stream).map(drop);
    };
    while io::copy(&mut (&file).take(rate / 20), &mut stream)? > 0 {
        thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}

fn peak_kib(pid: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let field = |name| {
        status
            .lines()
            .find_map(|line| line.strip_prefix(name))
            .map(str::trim)
    };
    // Until it has started the program, a child shows its parent's memory.
    field("Name:").filter(|name| *name == "forge-tui")?;
    field("VmHWM:")?.strip_suffix(" kB")?.parse().ok()
}

/// Runs `command` with `top` as its home. Returns the seconds taken, and forge-tui's peak MiB.
pub fn measure(command: &mut Command, top: &Path) -> io::Result<(f64, f64)> {
    command
        .env_clear()
        .env("PATH", std::env::var_os("PATH").unwrap_or_default());
    command
        .env("HOME", top)
        .current_dir(top)
        .stdin(Stdio::null())
        .stdout(File::create(top.join("printed"))?);
    let (started, mut peak) = (Instant::now(), None);
    let mut child = command.stderr(File::create(top.join("log"))?).spawn()?;
    while child.try_wait()?.is_none() {
        peak = peak.max(peak_kib(child.id()));
        thread::sleep(Duration::from_millis(2));
    }
    assert!(
        child.wait()?.success(),
        "{command:?}: {}",
        fs::read_to_string(top.join("log"))?
    );
    Ok((
        started.elapsed().as_secs_f64(),
        peak.map_or(f64::INFINITY, |kib| kib as f64 / 1024.0),
    ))
}

pub fn shell(script: &str, top: &Path) -> io::Result<f64> {
    Ok(measure(Command::new("sh").args(["-ec", script]), top)?.0)
}

/// Fails if any is over its limit.
pub fn report(scores: &[Score]) -> ExitCode {
    for (name, value, limit) in scores {
        println!(
            "{name:<44} {value:>8.2} (limit {limit}): {}",
            if value <= limit { "met" } else { "MISSED" }
        );
    }
    ExitCode::from(u8::from(
        scores.iter().any(|(_, value, limit)| value > limit),
    ))
}
