//! The helper reaches the engine through a socket in the scratch folder. Each connection carries
//! one request and one reply, each as a line of JSON.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Read, Write},
    os::{
        fd::AsRawFd,
        unix::net::{UnixListener, UnixStream},
    },
    path::Path,
    thread,
    time::Duration,
};

use super::{
    protocol::{HelperRequest, Reply, Response, ScriptResult},
    requests::{OutgoingReply, RequestHandler},
};
use crate::engine::{
    error::{IoContext, Result},
    progress::{Cancel, TICK},
};

const SOCKET: &str = ".forge-tui-socket";
const ACCEPT_INTERVAL: Duration = Duration::from_millis(2);
const READ_TIMEOUT: Duration = TICK.saturating_mul(100);
const MAX_REQUEST_BYTES: u64 = 1 << 20;

/// Answers the helper for as long as `run_script` runs. That function must kill the script when
/// the flag that it is given is set.
pub fn serve(
    folder: &Path,
    handler: &RequestHandler,
    run_script: impl FnOnce(&Cancel) -> Result<()>,
) -> ScriptResult {
    let listener = listen(folder).cannot("listen in", folder)?;
    let ended = Cancel::default();
    thread::scope(|scope| {
        let server = scope
            .spawn(|| accept_until(&ended, &listener, handler).inspect_err(|_| ended.cancel()));
        let script_result = run_script(&ended);
        ended.cancel();
        // The server's error comes first, because it is the reason why the script was killed.
        server.join().unwrap_or(Ok(()))?;
        Ok(script_result?)
    })
}

fn listen(folder: &Path) -> io::Result<UnixListener> {
    // An earlier run may have left its socket.
    let _ = fs::remove_file(folder.join(SOCKET));
    let handle = File::open(folder)?;
    let listener = UnixListener::bind(socket_path(&handle))?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

/// A socket's path may have only about 100 bytes, so its folder is named through an open handle.
fn socket_path(folder: &File) -> String {
    format!("/proc/self/fd/{}/{SOCKET}", folder.as_raw_fd())
}

fn accept_until(ended: &Cancel, listener: &UnixListener, handler: &RequestHandler) -> ScriptResult {
    while !ended.is_cancelled() {
        handler.context.reporter.check()?;
        let Ok((mut stream, _)) = listener.accept() else {
            thread::sleep(ACCEPT_INTERVAL);
            continue;
        };
        if let Err(error) = answer(&stream, handler) {
            // The connection is held until the script is dead, so that it takes no further step.
            ended.cancel();
            let _ = stream.read(&mut [0]);
            return Err(error);
        }
    }
    Ok(())
}

fn answer(mut stream: &UnixStream, handler: &RequestHandler) -> ScriptResult {
    let Some(request) = read_request(stream) else {
        return Ok(());
    };
    let OutgoingReply { reply, file } = handler.handle(request)?;
    // A helper that has gone needs no reply.
    let _ = writeln!(stream, "{}", serde_json::json!(reply));
    if let Some(mut file) = file {
        let _ = io::copy(&mut file, &mut stream);
    }
    Ok(())
}

/// Returns `None` if what arrives in time is not a request.
fn read_request(stream: &UnixStream) -> Option<HelperRequest> {
    stream.set_read_timeout(Some(READ_TIMEOUT)).ok()?;
    let mut line = String::new();
    let _ = BufReader::new(stream.take(MAX_REQUEST_BYTES)).read_line(&mut line);
    serde_json::from_str(&line).ok()
}

/// Sends `request` to the job whose socket is in `folder`.
pub fn call(folder: &Path, request: &HelperRequest) -> Result<Response> {
    let (reply, rest) = exchange(folder, request).cannot("reach", "forge-tui's job")?;
    Ok(Response {
        text: reply?,
        body: Box::new(rest),
    })
}

fn exchange(folder: &Path, request: &HelperRequest) -> io::Result<(Reply, BufReader<UnixStream>)> {
    let handle = File::open(folder)?;
    let mut stream = UnixStream::connect(socket_path(&handle))?;
    writeln!(stream, "{}", serde_json::to_string(request)?)?;
    let mut reader = BufReader::new(stream);
    let mut line = String::new();
    reader.read_line(&mut line)?;
    Ok((serde_json::from_str(&line)?, reader))
}
