//! The socket between the helper and the engine: one request and one reply for each connection.

use crate::engine::formats::components::command::PrepareAction;
use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Read, Seek, Write},
    os::{
        fd::AsRawFd,
        unix::net::{UnixListener, UnixStream},
    },
    path::{Path, PathBuf},
    time::Duration,
};

use serde::{Deserialize, Serialize};

use super::ScriptContext;
use crate::engine::{
    config::setup::Setup,
    error::{Error, ErrorKind, IoContext, Result},
    formats::components::installed::{ComponentSettings, InstalledComponent},
    net::{Download, Downloads, WebUrl},
    progress::{Cancel, Reporter, TICK},
    prompt::Prompt,
    store::receipt::Grants,
    text,
};

const SOCKET: &str = ".forge-tui-socket";

#[derive(Serialize, Deserialize)]
pub enum Request {
    Note(String),
    Warn(String),
    Ask(Prompt),
    /// The file's bytes follow the reply, which is their number.
    Download(String),
    /// The ids that `all` stands for in this action, one a line.
    Order(String),
    /// A script is about to reset this component.
    Resetting(String),
    WasReset(String),
    /// Has no reply: the script is killed where it stands.
    Stop(Stop),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Stop {
    pub error: Error,
    /// The outside folder whose being allowed would let the script go on.
    pub folder: Option<PathBuf>,
}

type Reply = Result<Option<String>>;

impl From<Error> for Box<Stop> {
    fn from(error: Error) -> Self {
        Self::new(Stop {
            error,
            folder: None,
        })
    }
}

/// A socket's path may have only about 100 bytes, so its folder is named through a handle.
fn through_handle<T>(folder: &Path, act: impl FnOnce(String) -> io::Result<T>) -> io::Result<T> {
    let handle = File::open(folder)?;
    act(format!("/proc/self/fd/{}/{SOCKET}", handle.as_raw_fd()))
}

/// Answers the helper for as long as `script` runs, which it must stop doing when its flag is set.
pub fn serve(
    folder: &Path,
    context: ScriptContext,
    all: &[InstalledComponent],
    script: impl FnOnce(&Cancel) -> Result<()>,
) -> Result<(), Box<Stop>> {
    let _ = fs::remove_file(folder.join(SOCKET));
    let listener = through_handle(folder, UnixListener::bind)
        .and_then(|it| it.set_nonblocking(true).map(|()| it))
        .cannot("listen in", folder)?;
    let ended = Cancel::default();
    let listen = || {
        while !ended.is_cancelled() {
            context.reporter.check()?;
            match listener.accept() {
                Ok((stream, _)) => answer(&stream, context, all).inspect_err(|_| {
                    // Held until the script is dead, so that it takes no further step.
                    ended.cancel();
                    let _ = (&stream).read(&mut [0]);
                })?,
                Err(_) => std::thread::sleep(Duration::from_millis(2)),
            }
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let server = scope.spawn(|| listen().inspect_err(|_| ended.cancel()));
        let result = script(&ended);
        ended.cancel();
        server
            .join()
            .unwrap_or(Ok(()))
            .and(result.map_err(Into::into))
    })
}

fn answer(
    mut stream: &UnixStream,
    context: ScriptContext,
    all: &[InstalledComponent],
) -> Result<(), Box<Stop>> {
    let mut line = String::new();
    let _ = stream
        .set_read_timeout(Some(TICK * 100))
        .and_then(|()| BufReader::new(stream.take(1 << 20)).read_line(&mut line));
    let Ok(request) = serde_json::from_str(&line) else {
        return Ok(());
    };
    let (reply, body) = respond(request, context, all)?;
    // A helper that has gone needs no reply.
    let _ = writeln!(stream, "{}", serde_json::json!(reply));
    let _ = body.map(|mut file| io::copy(&mut file, &mut stream));
    Ok(())
}

/// The reply, and the file that follows it.
fn respond(
    request: Request,
    ScriptContext {
        setup,
        ask,
        reporter,
        ..
    }: ScriptContext,
    all: &[InstalledComponent],
) -> Result<(Reply, Option<File>), Box<Stop>> {
    let mut body = None;
    let scripted = |id: &str| all.iter().find(|it| it.id == id && it.can_prepare());
    let reply: Reply = match request {
        Request::Stop(stop) => {
            return Err(Stop {
                error: stop.error.with_kind(ErrorKind::Failed),
                ..stop
            }
            .into());
        }
        Request::Note(text) => {
            reporter.note(text);
            Ok(None)
        }
        Request::Warn(text) => {
            reporter.warn(text);
            Ok(None)
        }
        Request::Ask(prompt) => Ok(ask(&Prompt {
            flag: Prompt::ANSWER_FLAG.into(),
            ..prompt
        })?),
        Request::Order(action) => {
            let order =
                InstalledComponent::in_prepare_order(all, &PrepareAction::from_name(&action))
                    .into_iter()
                    .filter(|it| it.can_prepare() && it.grants.code);
            Ok(Some(text::join(order.map(|it| &it.id), "\n")))
        }
        Request::Resetting(id) => {
            scripted(&id)
                .map(|it| it.refuse_while_running(&setup.data_dir))
                .transpose()?;
            Ok(None)
        }
        Request::WasReset(id) => {
            if let Some(component) = scripted(&id) {
                let mut settings = ComponentSettings::load(setup)?;
                settings.switch_off(component);
                settings.save()?;
            }
            Ok(None)
        }
        Request::Download(url) => WebUrl::parse(&url).and_then(|url| {
            let mut fetched = Downloads::start(
                &setup.network,
                &setup.cache(),
                vec![Download::new(url, None)],
            )
            .next(reporter)?;
            fetched.file.rewind().cannot("read", &fetched.path)?;
            body = Some(fetched.file);
            Ok(Some(fetched.size.to_string()))
        }),
    };
    Ok((reply, body))
}

/// The reply, and whatever follows it.
pub type Answered = (Option<String>, Box<dyn Read>);

/// As [`call`], for a launcher, which has no job behind it and nobody to ask.
pub fn answer_alone(setup: &Setup, request: Request, reporter: Reporter) -> Result<Answered> {
    let ask = &|prompt: &Prompt| {
        Err(prompt
            .unanswered()
            .remedy("a launcher cannot ask; use the component's menu"))
    };
    let context = ScriptContext {
        setup,
        grants: Grants::default(),
        ask,
        reporter,
    };
    let (reply, body) = respond(request, context, &InstalledComponent::all(&setup.data_dir)?)
        .map_err(|stop| stop.error)?;
    Ok((
        reply?,
        body.map_or(Box::new(io::empty()), |file| Box::new(file)),
    ))
}

pub fn call(folder: &Path, request: &Request) -> Result<Answered> {
    let exchange = || {
        let mut stream = BufReader::new(through_handle(folder, UnixStream::connect)?);
        writeln!(stream.get_mut(), "{}", serde_json::to_string(request)?)?;
        let mut line = String::new();
        stream.read_line(&mut line)?;
        Ok((serde_json::from_str::<Reply>(&line)?, stream))
    };
    let (reply, rest) = exchange().cannot("reach", "forge-tui's job")?;
    Ok((reply?, Box::new(rest)))
}
