//! What the server sends to the editor of its own accord.

use std::mem;

use lsp_server::{Notification, Request, RequestId};
use lsp_types::notification::{self, Notification as _, Progress, PublishDiagnostics};
use lsp_types::request::{self, CodeLensRefresh, InlayHintRefreshRequest, WorkDoneProgressCreate};
use lsp_types::{
    MessageType, NumberOrString, ProgressParams, ProgressParamsValue, ShowMessageParams, WorkDoneProgress,
    WorkDoneProgressBegin, WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport,
};
use serde_json::{Value, json};

use super::transport;
use super::uri::Uri;

/// What the editor has said that it supports.
pub(super) struct Capabilities {
    pub(super) prefers_hints: bool,
    refresh: bool,
    progress: bool,
}

impl Capabilities {
    /// Only these few are looked at, so an oddity among the many others does no harm.
    pub(super) fn of(capabilities: &Value) -> Self {
        let document = &capabilities["textDocument"];
        let prefers_hints = document["codeLens"].is_null() && !document["inlayHint"].is_null();
        let statuses = &capabilities["workspace"][if prefers_hints { "inlayHint" } else { "codeLens" }];
        let progress = capabilities["window"]["workDoneProgress"] == true;
        Self { prefers_hints, refresh: statuses["refreshSupport"] == true, progress }
    }
}

/// Progress needs a token that the editor has accepted. `total` is the most items that were pending at once.
enum ProgressState {
    Idle,
    Requested {
        request: RequestId,
        token: NumberOrString,
        total: usize,
    },
    Shown {
        token: NumberOrString,
        total: usize,
    },
    /// Until the pending items are done.
    Refused,
}

pub(super) struct Client {
    abilities: Capabilities,
    requests: i32,
    progress: ProgressState,
}

impl Client {
    pub(super) fn new(abilities: Capabilities) -> Self {
        Self { abilities, requests: 0, progress: ProgressState::Idle }
    }

    pub(super) fn publish(&self, uri: &Uri, version: Option<i32>, diagnostics: &[Value]) {
        let mut params = json!({"uri": uri, "diagnostics": diagnostics});
        if let Some(version) = version {
            params["version"] = version.into();
        }
        transport::send(Notification { method: PublishDiagnostics::METHOD.to_owned(), params });
    }

    pub(super) fn warn(&self, message: String) {
        self.notify::<notification::ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
    }

    /// Has the editor ask for the items' statuses again.
    pub(super) fn refresh_statuses(&mut self) {
        match (self.abilities.refresh, self.abilities.prefers_hints) {
            (true, true) => drop(self.request::<InlayHintRefreshRequest>(())),
            (true, false) => drop(self.request::<CodeLensRefresh>(())),
            (false, _) => {}
        }
    }

    pub(super) fn show_progress(&mut self, pending: usize) {
        self.progress = match mem::replace(&mut self.progress, ProgressState::Idle) {
            ProgressState::Idle if pending > 0 && self.abilities.progress => {
                let token = NumberOrString::String(format!("framelog/{}", self.requests));
                let params = WorkDoneProgressCreateParams { token: token.clone() };
                let request = self.request::<WorkDoneProgressCreate>(params);
                ProgressState::Requested { request, token, total: pending }
            }
            ProgressState::Refused if pending == 0 => ProgressState::Idle,
            ProgressState::Shown { token, .. } if pending == 0 => {
                self.step(&token, WorkDoneProgress::End(WorkDoneProgressEnd::default()));
                ProgressState::Idle
            }
            ProgressState::Shown { token, total } => {
                let total = total.max(pending);
                let report = WorkDoneProgressReport {
                    message: Some(format!("{}/{total}", total - pending)),
                    percentage: Some(((total - pending) * 100 / total) as u32),
                    cancellable: None,
                };
                self.step(&token, WorkDoneProgress::Report(report));
                ProgressState::Shown { token, total }
            }
            unchanged => unchanged,
        };
    }

    /// Takes the editor's response to a request. Only that for a progress token matters.
    pub(super) fn answered(&mut self, id: &RequestId, accepted: bool, pending: usize) {
        let ProgressState::Requested { request, token, total } = &self.progress else { return };
        if request != id {
            return;
        }
        self.progress = if accepted {
            let title = "Verifying".to_owned();
            let begin = WorkDoneProgressBegin { title, percentage: Some(0), ..Default::default() };
            self.step(token, WorkDoneProgress::Begin(begin));
            ProgressState::Shown { token: token.clone(), total: *total }
        } else {
            ProgressState::Refused
        };
        self.show_progress(pending);
    }

    fn step(&self, token: &NumberOrString, step: WorkDoneProgress) {
        let value = ProgressParamsValue::WorkDone(step);
        self.notify::<Progress>(ProgressParams { token: token.clone(), value });
    }

    fn notify<N: notification::Notification>(&self, params: N::Params) {
        transport::send(Notification::new(N::METHOD.to_owned(), params));
    }

    fn request<R: request::Request>(&mut self, params: R::Params) -> RequestId {
        self.requests += 1;
        transport::send(Request::new(self.requests.into(), R::METHOD.to_owned(), params));
        self.requests.into()
    }
}
