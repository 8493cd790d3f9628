//! The server's loop: edits and verdicts come in, diagnostics go out.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, at, never, select_biased};
use framelog_engine::workspace::{FileReport, Origin, Session};
use lsp_server::{ErrorCode, Message, Notification, Response};
use lsp_types::notification::{self, DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument};
use lsp_types::notification::{Notification as _, PublishDiagnostics};
use lsp_types::request::{Request as _, Shutdown};
use lsp_types::{PublishDiagnosticsParams, Uri};

use super::client::Client;
use super::places::{Buffer, Places};
use super::status;
use crate::exit::{Exit, Failure, Result};
use crate::watcher::Watcher;

/// While proofs run, diagnostics go out this often. A quick proof is thus never seen pending, which would flicker.
const PUBLISH_INTERVAL: Duration = Duration::from_millis(150);

pub(super) struct Server {
    pub(super) session: Session,
    pub(super) places: Places,
    pub(super) folders: Vec<PathBuf>,
    /// The latest report on each file, and the URI under which it was published.
    pub(super) reports: BTreeMap<Origin, (FileReport, Uri)>,
    client: Client,
    watcher: Watcher,
    /// Whether the workspace has changed since the session was updated.
    outdated: bool,
    publish_at: Option<Instant>,
    shutting_down: bool,
}

impl Server {
    pub(super) fn new(client: Client, session: Session, folders: Vec<PathBuf>) -> Result<Self> {
        let (places, reports, watcher) = (Places::default(), BTreeMap::new(), Watcher::new([])?);
        Ok(Self {
            session,
            places,
            folders,
            reports,
            client,
            watcher,
            outdated: false,
            publish_at: None,
            shutting_down: false,
        })
    }

    pub(super) fn run(mut self, messages: &Receiver<Message>) -> Result {
        let (notices, finished) = (self.watcher.notices.clone(), self.session.finished());
        loop {
            select_biased! {
                recv(messages) -> message => match message {
                    Ok(Message::Notification(note)) if note.method != notification::Exit::METHOD => self.notification(note),
                    Ok(Message::Request(request)) => self.request(request),
                    Ok(Message::Response(_)) => {}
                    // The protocol asks for status 1 if no shutdown came first.
                    _ => return Ok(if self.shutting_down { Exit::Success } else { Exit::Negative }),
                },
                recv(self.publish_at.map_or_else(never, at)) -> _ => self.publish(),
                recv(notices) -> notice => {
                    let notice = notice.map_err(|_| Failure::Internal("the file watcher has stopped".into()))?;
                    self.outdated |= self.watcher.apply(notice, &mut self.session.workspace).edited;
                }
                recv(finished) -> result => {
                    self.update();
                    result.into_iter().try_for_each(|result| self.session.accept(result))?;
                    self.publish_soon();
                }
            }
            // Keystrokes that have queued up are taken together.
            if messages.is_empty() {
                self.update();
            }
        }
    }

    fn update(&mut self) {
        self.outdated |= self.watcher.cover(&mut self.session.workspace);
        while self.outdated {
            self.session.update(&self.places.open.keys().cloned().collect::<Vec<_>>());
            self.outdated = self.watcher.cover(&mut self.session.workspace);
            self.publish_soon();
        }
    }

    fn publish_soon(&mut self) {
        let delay = if self.session.pending() == 0 { Duration::ZERO } else { PUBLISH_INTERVAL };
        let due = Instant::now() + delay;
        self.publish_at = Some(self.publish_at.map_or(due, |earlier| earlier.min(due)));
    }

    fn publish(&mut self) {
        self.update();
        self.publish_at = None;
        let changes = self.session.take_changes();
        changes.cache_warning.into_iter().for_each(|warning| self.client.warn(warning));
        for origin in &changes.removed {
            if let Some((_, uri)) = self.reports.remove(origin) {
                self.client.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(
                    uri,
                    Vec::new(),
                    None,
                ));
            }
        }
        for report in changes.updated {
            let Some(uri) = self.places.uri(&report.origin) else { continue };
            let version = self.places.open.get(report.origin.path()).map(|buffer| buffer.version);
            let diagnostics = status::diagnostics(&report, &self.session.workspace, &mut self.places);
            self.client.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(
                uri.clone(),
                diagnostics,
                version,
            ));
            self.reports.insert(report.origin.clone(), (report, uri));
        }
        self.client.refresh_statuses();
        self.client.show_progress(self.session.pending());
    }

    fn request(&mut self, request: lsp_server::Request) {
        let response = if self.shutting_down {
            Response::new_err(
                request.id,
                ErrorCode::InvalidRequest as i32,
                "the server is shutting down".to_owned(),
            )
        } else if request.method == Shutdown::METHOD {
            self.shutting_down = true;
            Response::new_ok(request.id, ())
        } else {
            // Answers speak of the text that the editor has now.
            if self.outdated || self.publish_at.is_some() && self.shows_old_text() {
                self.publish();
            }
            self.answer(request)
        };
        self.client.respond(response);
    }

    fn shows_old_text(&self) -> bool {
        self.places.open.iter().any(|(path, buffer)| {
            self.reports
                .get(&Origin::Disk(path.clone()))
                .is_none_or(|(report, _)| report.source.text() != buffer.text)
        })
    }

    fn notification(&mut self, note: Notification) {
        let path = if let Some(params) = params::<DidOpenTextDocument>(&note) {
            let (document, path) = (&params.text_document, Places::path(&params.text_document.uri));
            self.places
                .open
                .insert(path.clone(), Buffer::new(document.uri.clone(), document.version, &document.text));
            path
        } else if let Some(params) = params::<DidChangeTextDocument>(&note) {
            let path = Places::path(&params.text_document.uri);
            let Some(buffer) = self.places.open.get_mut(&path) else { return };
            params.content_changes.iter().for_each(|change| buffer.edit(change));
            buffer.version = params.text_document.version;
            path
        } else if let Some(params) = params::<DidCloseTextDocument>(&note) {
            let path = Places::path(&params.text_document.uri);
            self.places.open.remove(&path);
            path
        } else {
            return;
        };
        self.session.workspace.set_buffer(&path, self.places.open.get(&path).map(|buffer| &*buffer.text));
        self.outdated = true;
    }
}

fn params<N: notification::Notification>(note: &Notification) -> Option<N::Params> {
    serde::Deserialize::deserialize(Some(&note.params).filter(|_| note.method == N::METHOD)?).ok()
}
