//! What the server sends to the editor of its own accord.

use crossbeam_channel::Sender;
use lsp_server::{Message, Notification, Request, Response};
use lsp_types::notification::{self, Progress};
use lsp_types::request::{self, CodeLensRefresh, InlayHintRefreshRequest, WorkDoneProgressCreate};
use lsp_types::{
    ClientCapabilities, MessageType, NumberOrString, ProgressParams, ProgressParamsValue, ShowMessageParams,
    WorkDoneProgress, WorkDoneProgressBegin, WorkDoneProgressCreateParams, WorkDoneProgressEnd,
    WorkDoneProgressReport,
};

/// What the editor has said that it supports.
pub(super) struct Abilities {
    pub(super) prefers_hints: bool,
    refresh: bool,
    progress: bool,
}

impl Abilities {
    pub(super) fn of(capabilities: &ClientCapabilities) -> Self {
        let (document, workspace) = (capabilities.text_document.as_ref(), capabilities.workspace.as_ref());
        let prefers_hints = document.is_some_and(|can| can.code_lens.is_none() && can.inlay_hint.is_some());
        let refresh = workspace.and_then(|can| match prefers_hints {
            true => can.inlay_hint.as_ref()?.refresh_support,
            false => can.code_lens.as_ref()?.refresh_support,
        });
        let progress = capabilities.window.as_ref().and_then(|can| can.work_done_progress);
        Self { prefers_hints, refresh: refresh == Some(true), progress: progress == Some(true) }
    }
}

pub(super) struct Client {
    sender: Sender<Message>,
    abilities: Abilities,
    requests: i32,
    /// The token of the progress being shown, and the most items that were pending in it.
    progress: Option<(NumberOrString, usize)>,
}

impl Client {
    pub(super) fn new(sender: Sender<Message>, abilities: Abilities) -> Self {
        Self { sender, abilities, requests: 0, progress: None }
    }

    pub(super) fn respond(&self, response: Response) {
        self.send(response.into());
    }

    pub(super) fn notify<N: notification::Notification>(&self, params: N::Params) {
        self.send(Notification::new(N::METHOD.to_owned(), params).into());
    }

    pub(super) fn warn(&self, message: String) {
        self.notify::<notification::ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
    }

    /// Has the editor ask for the items' statuses again.
    pub(super) fn refresh_statuses(&mut self) {
        match (self.abilities.refresh, self.abilities.prefers_hints) {
            (true, true) => self.request::<InlayHintRefreshRequest>(()),
            (true, false) => self.request::<CodeLensRefresh>(()),
            (false, _) => {}
        }
    }

    pub(super) fn show_progress(&mut self, pending: usize) {
        let (token, total, step) = match self.progress.take() {
            None if pending == 0 || !self.abilities.progress => return,
            None => {
                let token = NumberOrString::String(format!("framelog/{}", self.requests));
                self.request::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams { token: token.clone() });
                let begin = WorkDoneProgressBegin {
                    title: "Verifying".to_owned(),
                    percentage: Some(0),
                    ..Default::default()
                };
                (token, pending, WorkDoneProgress::Begin(begin))
            }
            Some((token, _)) if pending == 0 => {
                (token, 0, WorkDoneProgress::End(WorkDoneProgressEnd::default()))
            }
            Some((token, total)) => {
                let total = total.max(pending);
                let report = WorkDoneProgressReport {
                    message: Some(format!("{}/{total}", total - pending)),
                    percentage: Some(((total - pending) * 100 / total) as u32),
                    cancellable: None,
                };
                (token, total, WorkDoneProgress::Report(report))
            }
        };
        self.progress = (pending > 0).then(|| (token.clone(), total));
        self.notify::<Progress>(ProgressParams { token, value: ProgressParamsValue::WorkDone(step) });
    }

    /// None of the server's requests needs its response.
    fn request<R: request::Request>(&mut self, params: R::Params) {
        self.requests += 1;
        self.send(Request::new(self.requests.into(), R::METHOD.to_owned(), params).into());
    }

    /// If the editor is gone, the end of its input will stop the server.
    fn send(&self, message: Message) {
        drop(self.sender.send(message));
    }
}
