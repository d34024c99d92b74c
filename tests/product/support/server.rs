//! A loopback HTTP server that behaves well (`ETag`, `Range`, `If-Range`) until told otherwise.

use std::{
    collections::{HashMap, VecDeque},
    fs::File,
    io::{self, BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    os::unix::fs::FileExt,
    sync::{Arc, Condvar, Mutex, MutexGuard},
    thread,
};

use super::{sha256, wait_until};

pub struct Server {
    address: SocketAddr,
    shared: Arc<(Mutex<State>, Condvar)>,
}

/// One way to answer one request badly. Offsets are in the whole file.
#[derive(Debug, Clone)]
pub enum Quirk {
    DropAt(u64),
    /// Goes quiet there until [`Server::release`].
    HoldAt(u64),
    IgnoreRange,
    Status(u16),
    Redirect(String),
    /// 429, asking for a wait of so many seconds.
    RetryAfter(u64),
}

#[derive(Debug, Clone)]
pub struct Request {
    pub method: String,
    /// With its query.
    pub path: String,
    /// By lower-case name.
    pub headers: HashMap<String, String>,
    pub body: Vec<u8>,
}

#[derive(Default)]
struct State {
    /// Contents and `ETag` by path.
    routes: HashMap<String, (Arc<File>, String)>,
    quirks: HashMap<String, VecDeque<Quirk>>,
    log: Vec<Request>,
    released: bool,
    stopped: bool,
}

impl Server {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self {
            address: listener.local_addr().unwrap(),
            shared: Arc::default(),
        };
        let shared = server.shared.clone();
        thread::spawn(move || {
            let is_open = |_: &TcpStream| !shared.0.lock().unwrap().stopped;
            for stream in listener.incoming().flatten().take_while(is_open) {
                let shared = shared.clone();
                thread::spawn(move || answer(stream, &shared));
            }
        });
        server
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    /// Serves `body` at `path` in place of what was there, and returns its URL.
    pub fn serve(&self, path: &str, body: impl AsRef<[u8]>) -> String {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(body.as_ref()).unwrap();
        self.serve_file(path, file, &sha256(body))
    }

    pub fn serve_file(&self, path: &str, file: File, etag: &str) -> String {
        self.state()
            .routes
            .insert(path.into(), (file.into(), format!("\"{etag}\"")));
        self.url(path)
    }

    /// The next requests for `path` get these, one each; later ones are answered well.
    pub fn misbehave(&self, path: &str, quirks: impl IntoIterator<Item = Quirk>) {
        self.state()
            .quirks
            .insert(path.into(), quirks.into_iter().collect());
    }

    /// Ends every hold, now and from now on.
    pub fn release(&self) {
        self.state().released = true;
        self.shared.1.notify_all();
    }

    pub fn log(&self) -> Vec<Request> {
        self.state().log.clone()
    }

    pub fn requests(&self, path: &str) -> Vec<Request> {
        self.log()
            .into_iter()
            .filter(|request| request.path == path)
            .collect()
    }

    #[track_caller]
    pub fn wait_for(&self, path: &str) {
        wait_until(&format!("{path} is requested"), || {
            !self.requests(path).is_empty()
        });
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.shared.0.lock().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.release();
        self.state().stopped = true;
        // Wakes the listening thread.
        let _ = TcpStream::connect(self.address);
    }
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(String::as_str)
    }

    fn read(stream: &TcpStream) -> Option<Self> {
        let mut reader = BufReader::new(stream);
        let mut lines = reader.by_ref().lines().map_while(Result::ok);
        let first = lines.next()?;
        let mut words = first.split(' ').map(str::to_owned);
        let header = |line: String| {
            line.split_once(':')
                .map(|(name, value)| (name.to_lowercase(), value.trim().to_owned()))
        };
        let headers: HashMap<_, _> = lines.map_while(header).collect();
        let mut body = vec![
            0;
            headers
                .get("content-length")
                .map_or(Ok(0), |n| n.parse())
                .ok()?
        ];
        reader.read_exact(&mut body).ok()?;
        Some(Self {
            method: words.next()?,
            path: words.next()?,
            headers,
            body,
        })
    }

    /// Where the answer starts, if a range is asked for and still applies.
    fn range_start(&self, etag: &str) -> Option<u64> {
        let start = self
            .header("range")?
            .strip_prefix("bytes=")?
            .strip_suffix('-')?
            .parse()
            .ok();
        start.filter(|_| self.header("if-range").is_none_or(|theirs| theirs == etag))
    }
}

fn answer(stream: TcpStream, shared: &(Mutex<State>, Condvar)) -> io::Result<()> {
    let Some(request) = Request::read(&stream) else {
        return Ok(());
    };
    let (route, quirk) = {
        let mut state = shared.0.lock().unwrap();
        state.log.push(request.clone());
        // A route without a query answers every query that has no route of its own.
        let path = match request.path.split_once('?') {
            Some((path, _)) if state.routes.contains_key(path) => path,
            _ => &request.path,
        };
        let path = if state.routes.contains_key(&request.path) {
            &request.path
        } else {
            path
        };
        let quirk = state.quirks.get_mut(path).and_then(VecDeque::pop_front);
        (state.routes.get(path).cloned(), quirk)
    };
    let head = |code: u16, length: u64, more: &str| {
        let lines = format!("Connection: close\r\nContent-Length: {length}\r\n{more}");
        (&stream).write_all(format!("HTTP/1.1 {code} -\r\n{lines}\r\n").as_bytes())
    };
    let (file, etag) = match (&quirk, route) {
        (Some(Quirk::Status(code)), _) => return head(*code, 0, ""),
        (Some(Quirk::Redirect(to)), _) => return head(302, 0, &format!("Location: {to}\r\n")),
        (Some(Quirk::RetryAfter(wait)), _) => {
            return head(429, 0, &format!("Retry-After: {wait}\r\n"));
        }
        (_, None) => return head(404, 0, ""),
        (_, Some(route)) => route,
    };
    let (length, tag) = (file.metadata()?.len(), format!("ETag: {etag}\r\n"));
    let start = request
        .range_start(&etag)
        .filter(|_| !matches!(quirk, Some(Quirk::IgnoreRange)));
    match start {
        _ if request.header("if-none-match") == Some(&etag) => return head(304, 0, &tag),
        Some(start) if start >= length => return head(416, 0, &tag),
        Some(start) => {
            let range = format!(
                "{tag}Content-Range: bytes {start}-{}/{length}\r\n",
                length - 1
            );
            head(206, length - start, &range)?;
        }
        None => head(200, length, &tag)?,
    }
    let start = start.unwrap_or(0);
    match quirk {
        Some(Quirk::DropAt(at)) => send(&stream, &file, start, at),
        Some(Quirk::HoldAt(at)) => {
            send(&stream, &file, start, at)?;
            drop(
                shared
                    .1
                    .wait_while(shared.0.lock().unwrap(), |state| !state.released),
            );
            send(&stream, &file, at.max(start), length)
        }
        _ => send(&stream, &file, start, length),
    }
}

fn send(mut stream: &TcpStream, file: &File, start: u64, end: u64) -> io::Result<()> {
    let mut buffer = vec![0; 256 << 10];
    for at in (start..end).step_by(buffer.len()) {
        let count = buffer.len().min((end - at) as usize);
        file.read_exact_at(&mut buffer[..count], at)?;
        stream.write_all(&buffer[..count])?;
    }
    Ok(())
}
