//! This is the engine's side of each request that the helper makes.

use std::{
    fs::File,
    io::{self, Read, Seek},
};

use super::{
    context::ScriptContext,
    protocol::{HelperRequest, Reply, Response, ScriptResult},
};
use crate::engine::{
    config::setup::Setup,
    error::{ErrorKind, IoContext, Result},
    formats::components::{
        command::PrepareAction,
        installed::{ComponentSettings, InstalledComponent},
    },
    net::{Download, Downloads, WebUrl},
    progress::Reporter,
    prompt::Prompt,
    store::receipt::Grants,
    text,
};

pub struct RequestHandler<'a> {
    pub context: ScriptContext<'a>,
    pub installed: &'a [InstalledComponent],
}

/// This is what is sent back to the helper: a reply, and the file that follows it.
pub struct OutgoingReply {
    pub reply: Reply,
    pub file: Option<File>,
}

impl RequestHandler<'_> {
    pub fn handle(&self, request: HelperRequest) -> ScriptResult<OutgoingReply> {
        let mut text = None;
        match request {
            HelperRequest::Note(note) => self.context.reporter.note(note),
            HelperRequest::Warn(warning) => self.context.reporter.warn(warning),
            HelperRequest::Ask(mut prompt) => {
                prompt.flag = Prompt::ANSWER_FLAG.into();
                text = (self.context.ask)(&prompt)?;
            }
            HelperRequest::PrepareOrder(action) => text = Some(self.prepare_order(&action)),
            HelperRequest::BeforeReset(id) => self.check_before_reset(&id)?,
            HelperRequest::AfterReset(id) => self.record_reset(&id)?,
            HelperRequest::Download(url) => {
                return Ok(self.download(&url).unwrap_or_else(|error| OutgoingReply {
                    reply: Err(error),
                    file: None,
                }));
            }
            HelperRequest::Abort(mut abort) => {
                abort.error.kind = ErrorKind::Failed;
                return Err(Box::new(abort));
            }
        }
        Ok(OutgoingReply {
            reply: Ok(text),
            file: None,
        })
    }

    fn prepare_order(&self, action: &PrepareAction) -> String {
        let ids = InstalledComponent::in_prepare_order(self.installed, action)
            .into_iter()
            .filter(|component| component.can_prepare() && component.grants.code)
            .map(|component| &component.id);
        text::join(ids, "\n")
    }

    fn check_before_reset(&self, id: &str) -> Result<()> {
        let Some(component) = self.find_preparable(id) else {
            return Ok(());
        };
        component.require_manifest()?;
        component.require_readable_prepare()?;
        component.refuse_while_running(&self.context.setup.data_dir)
    }

    fn record_reset(&self, id: &str) -> Result<()> {
        let Some(component) = self.find_preparable(id) else {
            return Ok(());
        };
        let mut settings = ComponentSettings::load(self.context.setup)?;
        settings.mark_presets_off(component);
        settings.save()
    }

    fn find_preparable(&self, id: &str) -> Option<&InstalledComponent> {
        self.installed
            .iter()
            .find(|component| component.id == id && component.can_prepare())
    }

    fn download(&self, url: &str) -> Result<OutgoingReply> {
        let setup = self.context.setup;
        let download = Download::new(WebUrl::parse(url)?, None);
        let mut fetched = Downloads::start(&setup.network, &setup.cache(), vec![download])
            .next(self.context.reporter)?;
        fetched.file.rewind().cannot("read", &fetched.path)?;
        Ok(OutgoingReply {
            reply: Ok(Some(fetched.size.to_string())),
            file: Some(fetched.file),
        })
    }
}

/// Handles a launcher's request in the helper itself, since a launcher has no job behind it.
pub fn handle_without_job(
    setup: &Setup,
    request: HelperRequest,
    reporter: Reporter,
) -> Result<Response> {
    let handler = RequestHandler {
        context: ScriptContext {
            setup,
            grants: Grants::default(),
            ask: &refuse_launcher_prompt,
            reporter,
        },
        installed: &InstalledComponent::all(&setup.data_dir)?,
    };
    let OutgoingReply { reply, file } = handler.handle(request).map_err(|abort| abort.error)?;
    let body: Box<dyn Read> = match file {
        Some(file) => Box::new(file),
        None => Box::new(io::empty()),
    };
    Ok(Response { text: reply?, body })
}

fn refuse_launcher_prompt(prompt: &Prompt) -> Result<Option<String>> {
    Err(prompt
        .unanswered()
        .remedy("a launcher cannot ask; use the component's menu"))
}
