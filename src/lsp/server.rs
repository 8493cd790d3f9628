//! The server's loop: edits and verdicts come in, diagnostics go out.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{iter, mem};

use crossbeam_channel::{at, never, select_biased};
use framelog_engine::workspace::{BufferId, FileReport, Origin, Session};
use lsp_server::{ErrorCode, Notification, Request, Response};
use lsp_types::notification::{
    self, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Notification as _,
};
use lsp_types::request::{Initialize, Request as _, Shutdown};
use serde::Deserialize;

use super::buffer::Buffer;
use super::client::Client;
use super::places::Places;
use super::transport::{self, Inbox, Incoming};
use super::uri::Uri;
use super::{params, status};
use crate::exit::{Exit, Result};
use crate::watcher::Watcher;

/// While proofs run, diagnostics go out this often. A quick proof is thus never seen pending, which would flicker.
const PUBLISH_INTERVAL: Duration = Duration::from_millis(150);

/// Edits this soon after an update wait for the next one, and are taken together. A held key repeats about as fast.
const EDIT_INTERVAL: Duration = Duration::from_millis(30);

pub(super) struct Server {
    pub(super) session: Session,
    pub(super) places: Places,
    pub(super) folders: Vec<PathBuf>,
    /// The latest report on each file.
    pub(super) reports: BTreeMap<Origin, FileReport>,
    /// The file whose report the editor has under each URI.
    published: BTreeMap<Uri, Origin>,
    client: Client,
    watcher: Watcher,
    opened_so_far: u64,
    /// The buffers that were opened, edited or closed since the session was updated, the latest last.
    edited: Vec<BufferId>,
    updated_at: Instant,
    /// Whether the session was updated since `reports` were.
    reports_are_old: bool,
    publish_at: Option<Instant>,
    shutting_down: bool,
}

impl Server {
    pub(super) fn new(client: Client, session: Session, folders: Vec<PathBuf>) -> Self {
        Self {
            session,
            places: Places::default(),
            folders,
            reports: BTreeMap::new(),
            published: BTreeMap::new(),
            client,
            watcher: Watcher::new(&[]),
            opened_so_far: 0,
            edited: Vec::new(),
            updated_at: Instant::now(),
            reports_are_old: false,
            publish_at: None,
            shutting_down: false,
        }
    }

    pub(super) fn run(mut self, mut inbox: Inbox) -> Result {
        let (notifications, finished) = (self.watcher.notifications(), self.session.finished());
        while iter::from_fn(|| inbox.poll()).try_for_each(|message| self.receive(message)).is_continue() {
            let update_at = (!self.edited.is_empty()).then(|| self.updated_at + EDIT_INTERVAL);
            select_biased! {
                recv(inbox.batches) -> batch => match batch {
                    Ok(batch) => inbox.unread.extend(batch),
                    Err(_) => break,
                },
                recv(update_at.map_or_else(never, at)) -> _ => self.update(),
                // A report on text that has been edited since would be out of date.
                recv(self.publish_at.filter(|_| update_at.is_none()).map_or_else(never, at)) -> _ => self.publish(),
                recv(finished) -> result => {
                    result.into_iter().try_for_each(|result| self.session.accept(result))?;
                    self.publish_soon();
                }
                recv(self.watcher.timer()) -> _ => self.update(),
                recv(notifications) -> notification => {
                    if self.watcher.take(notification)? {
                        self.update();
                    }
                }
            }
        }
        // The protocol asks for status 1 if no shutdown came first.
        Ok(if self.shutting_down { Exit::Success } else { Exit::Negative })
    }

    fn receive(&mut self, message: Incoming) -> ControlFlow<()> {
        match message {
            Incoming::Request(request) => transport::send(self.request(request)),
            Incoming::Notification(note) if note.method == notification::Exit::METHOD => {
                return ControlFlow::Break(());
            }
            Incoming::Notification(note) => {
                if let Err(cause) = self.notification(&note) {
                    self.client.warn(format!("framelog ignored a malformed `{}`: {cause}", note.method));
                }
            }
            Incoming::Response { id, accepted } => {
                self.client.answered(&id, accepted, self.session.pending())
            }
            Incoming::Malformed(malformed) => {
                malformed.answer();
                // Editors do not show a response that belongs to no request.
                if malformed.id.is_null() {
                    self.client.warn(format!(
                        "framelog ignored a malformed message: {}. If it was an edit, open the file again.",
                        malformed.cause
                    ));
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Brings the session in line with the buffers and the disk.
    fn update(&mut self) {
        let edited = mem::take(&mut self.edited);
        for &id in &edited {
            match self.places.open.iter().find(|buffer| buffer.id == id) {
                Some(buffer) => self.session.workspace.set_buffer(id, &buffer.uri.path(), &buffer.source()),
                None => self.session.workspace.close_buffer(id),
            }
        }
        if self.watcher.sync(&mut self.session, !edited.is_empty()) {
            let mut origins = self.session.workspace.buffers();
            self.places.open.iter_mut().for_each(|buffer| buffer.origin = origins.remove(&buffer.id));
            (self.updated_at, self.reports_are_old) = (Instant::now(), true);
            self.publish_soon();
        }
    }

    fn publish_soon(&mut self) {
        let delay = if self.session.pending() == 0 { Duration::ZERO } else { PUBLISH_INTERVAL };
        let due = Instant::now() + delay;
        self.publish_at = Some(self.publish_at.map_or(due, |earlier| earlier.min(due)));
    }

    fn publish(&mut self) {
        let was_updated = mem::take(&mut self.reports_are_old);
        self.publish_at = None;
        let changes = self.session.take_changes();
        changes.cache_warning.into_iter().for_each(|warning| self.client.warn(warning));
        changes.removed.iter().for_each(|origin| drop(self.reports.remove(origin)));
        let updated: BTreeSet<Origin> = changes.updated.iter().map(|report| report.origin.clone()).collect();
        self.reports.extend(changes.updated.into_iter().map(|report| (report.origin.clone(), report)));

        let uris = self.reports.keys().filter_map(|origin| Some((self.places.uri(origin)?, origin.clone())));
        let before = mem::replace(&mut self.published, uris.collect());
        // These go first, as the editor may take two spellings of a URI for the same.
        for uri in before.keys().filter(|uri| !self.published.contains_key(uri)) {
            self.client.publish(uri, None, &[]);
        }
        for (uri, origin) in &self.published {
            let (report, buffer) = (&self.reports[origin], self.places.buffer_of(origin));
            // A skipped file names the import that has errors, which can change while its report does not.
            let is_due = buffer.is_some_and(|buffer| buffer.is_due || was_updated && report.skipped);
            if is_due || updated.contains(origin) || before.get(uri) != Some(origin) {
                let version = buffer.and_then(|buffer| buffer.version);
                let diagnostics = status::diagnostics(report, &self.session.workspace, &mut self.places);
                self.client.publish(uri, version, &diagnostics);
            }
        }
        self.places.open.iter_mut().for_each(|buffer| buffer.is_due = false);
        self.client.refresh_statuses();
        self.client.show_progress(self.session.pending());
    }

    fn request(&mut self, request: Request) -> Response {
        let refusal = match request.method.as_str() {
            _ if self.shutting_down => "the server is shutting down",
            Initialize::METHOD => "the server is initialized already",
            Shutdown::METHOD => {
                self.shutting_down = true;
                return Response::new_ok(request.id, ());
            }
            _ => {
                // Answers speak of the text that the editor and the disk have now.
                self.update();
                if self.reports_are_old {
                    self.publish();
                }
                return self.answer(request);
            }
        };
        Response::new_err(request.id, ErrorCode::InvalidRequest as i32, refusal.to_owned())
    }

    fn notification(&mut self, note: &Notification) -> serde_json::Result<()> {
        match note.method.as_str() {
            DidOpenTextDocument::METHOD => {
                let document = params::Open::deserialize(&note.params)?.text_document;
                let reopened = self.places.open.extract_if(.., |buffer| buffer.uri == document.uri).next();
                self.opened_so_far += 1;
                let id = reopened.map_or(BufferId(self.opened_so_far), |buffer| buffer.id);
                self.places.open.push(Buffer::new(id, document));
                self.mark_edited(id);
            }
            DidChangeTextDocument::METHOD => {
                let index = self.named_buffer(note)?;
                self.mark_edited(self.places.open[index].id);
                let buffer = &mut self.places.open[index];
                buffer.is_due = true;
                let change =
                    params::Change::deserialize(&note.params).inspect_err(|_| buffer.lost_edit = true)?;
                buffer.version = change.text_document.version;
                change.content_changes.into_iter().for_each(|change| buffer.edit(change));
            }
            DidCloseTextDocument::METHOD => {
                let closed = self.places.open.remove(self.named_buffer(note)?);
                self.mark_edited(closed.id);
            }
            // The server asks for neither, but they are as good a hint as the system's notifications.
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => self.update(),
            _ => {}
        }
        Ok(())
    }

    /// Where in `places.open` the document that a notification is about is.
    fn named_buffer(&self, note: &Notification) -> serde_json::Result<usize> {
        let uri = Uri::deserialize(&note.params["textDocument"]["uri"])?;
        let not_open = || serde::de::Error::custom(format!("`{}` is not open", uri.path().display()));
        self.places.index(&uri).ok_or_else(not_open)
    }

    fn mark_edited(&mut self, id: BufferId) {
        self.edited.retain(|&other| other != id);
        self.edited.push(id);
    }
}
