//! The benchmarks share a loopback server, a way to time a command, and a way to report scores.

use std::{
    env,
    fs::{self, File},
    io::{self, BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    path::Path,
    process::{Command, ExitCode, Stdio},
    thread,
    time::{Duration, Instant},
};

pub const BINARY: &str = env!("CARGO_BIN_EXE_forge-tui");

/// A download with a limited rate is sent in this many bursts a second.
const BURSTS_PER_SECOND: u64 = 20;
const MEMORY_POLL_INTERVAL: Duration = Duration::from_millis(2);

/// A score is a measured value and the most that it may be.
pub struct Score {
    name: String,
    value: f64,
    limit: f64,
}

pub struct Measurement {
    pub seconds: f64,
    /// This is forge-tui's peak memory. It is infinite if forge-tui was never seen running.
    pub peak_mib: f64,
}

impl Score {
    pub fn new(name: impl Into<String>, value: f64, limit: f64) -> Self {
        Self {
            name: name.into(),
            value,
            limit,
        }
    }
}

/// Serves the files of `folder`, and returns its URL. `NAME?RATE` is sent at RATE bytes a second.
pub fn serve(folder: &Path) -> io::Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let url = format!("http://{}", listener.local_addr()?);
    let folder = folder.to_owned();
    thread::spawn(move || accept_connections(&listener, &folder));
    Ok(url)
}

fn accept_connections(listener: &TcpListener, folder: &Path) {
    for stream in listener.incoming().flatten() {
        let folder = folder.to_owned();
        thread::spawn(move || respond(stream, &folder));
    }
}

fn respond(mut stream: TcpStream, folder: &Path) -> io::Result<()> {
    let target = read_request_target(&stream);
    let (name, rate) = target.split_once('?').unwrap_or((&target, ""));
    let mut file = File::open(folder.join(name.trim_start_matches('/')))?;
    write!(
        stream,
        "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
        file.metadata()?.len()
    )?;
    let Ok(rate) = rate.parse::<u64>() else {
        io::copy(&mut file, &mut stream)?;
        return Ok(());
    };
    let burst_bytes = rate / BURSTS_PER_SECOND;
    while io::copy(&mut (&file).take(burst_bytes), &mut stream)? > 0 {
        thread::sleep(Duration::from_millis(1000 / BURSTS_PER_SECOND));
    }
    Ok(())
}

/// Reads the whole head of a request, and returns the path and query of its first line.
fn read_request_target(stream: &TcpStream) -> String {
    let head: Vec<_> = BufReader::new(stream)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let target = head.first().and_then(|line| line.split(' ').nth(1));
    target.unwrap_or_default().to_owned()
}

/// Runs `command` in `home`, which is also its home folder. It panics if the command fails.
pub fn measure(command: &mut Command, home: &Path) -> io::Result<Measurement> {
    let log = home.join("log");
    command
        .env_clear()
        .env("PATH", env::var_os("PATH").unwrap_or_default())
        .env("HOME", home)
        .current_dir(home)
        .stdin(Stdio::null())
        .stdout(File::create(home.join("printed"))?);
    let started = Instant::now();
    let mut child = command.stderr(File::create(&log)?).spawn()?;
    let mut peak_kib = None;
    while child.try_wait()?.is_none() {
        peak_kib = peak_kib.max(read_peak_kib(child.id()));
        thread::sleep(MEMORY_POLL_INTERVAL);
    }
    let status = child.wait()?;
    assert!(
        status.success(),
        "{command:?}: {}",
        fs::read_to_string(&log)?
    );
    Ok(Measurement {
        seconds: started.elapsed().as_secs_f64(),
        peak_mib: peak_kib.map_or(f64::INFINITY, |kib| kib as f64 / 1024.0),
    })
}

fn read_peak_kib(pid: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    // Until it has started the program, a child shows its parent's memory.
    if status_field(&status, "Name:")? != "forge-tui" {
        return None;
    }
    let peak = status_field(&status, "VmHWM:")?;
    peak.strip_suffix(" kB")?.parse().ok()
}

fn status_field<'a>(status: &'a str, name: &str) -> Option<&'a str> {
    let value = status.lines().find_map(|line| line.strip_prefix(name))?;
    Some(value.trim())
}

/// Runs a shell script as [`measure`] does, and returns the seconds that it took.
pub fn shell(script: &str, home: &Path) -> io::Result<f64> {
    let measurement = measure(Command::new("sh").args(["-ec", script]), home)?;
    Ok(measurement.seconds)
}

/// Prints the scores, and returns a failure if any is over its limit.
pub fn report(scores: &[Score]) -> ExitCode {
    for Score { name, value, limit } in scores {
        let verdict = if value <= limit { "met" } else { "MISSED" };
        println!("{name:<44} {value:>8.2} (limit {limit}): {verdict}");
    }
    if scores.iter().any(|score| score.value > score.limit) {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    }
}
