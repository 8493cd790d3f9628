//! The answer to each request that an editor may make.

use std::collections::BTreeSet;
use std::path::PathBuf;

use framelog_core::{Name, Site};
use framelog_engine::workspace::{Location, Origin, Sources, canonical, discover, is_c};
use framelog_frontend::text::Span;
use framelog_frontend::{Target, print};
use lsp_server::{ErrorCode, Request, Response};
use lsp_types::request::{
    CodeLensRequest, DocumentSymbolRequest, Formatting, GotoDefinition, HoverRequest, InlayHintRequest,
    References, Request as _, WorkspaceSymbolRequest,
};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::params::{self, Cursor, Document};
use super::server::Server;
use super::uri::Uri;
use super::{navigation, places, status};

impl Server {
    pub(super) fn answer(&mut self, request: Request) -> Response {
        let is_about_c =
            Uri::deserialize(&request.params["textDocument"]["uri"]).is_ok_and(|uri| is_c(&uri.path()));
        match request.method.as_str() {
            // These are left to the editor's server for C.
            HoverRequest::METHOD
            | GotoDefinition::METHOD
            | References::METHOD
            | DocumentSymbolRequest::METHOD
            | Formatting::METHOD
                if is_about_c =>
            {
                Response::new_ok(request.id, ())
            }
            HoverRequest::METHOD => reply(request, |at| self.hover(&at)),
            GotoDefinition::METHOD => reply(request, |at| self.definition(&at)),
            References::METHOD => {
                reply(request, |p: params::References| self.references(&p.at, p.context.include_declaration))
            }
            DocumentSymbolRequest::METHOD => {
                reply(request, |p: Document| Some(self.document_symbols(&p.text_document.uri)))
            }
            WorkspaceSymbolRequest::METHOD => {
                reply(request, |p: lsp_types::WorkspaceSymbolParams| Some(self.workspace_symbols(&p.query)))
            }
            CodeLensRequest::METHOD => reply(request, |p: Document| Some(self.lenses(&p.text_document.uri))),
            InlayHintRequest::METHOD => {
                reply(request, |p: params::Excerpt| Some(self.hints(&p.text_document.uri, p.range)))
            }
            Formatting::METHOD => reply(request, |p: Document| self.format(&p.text_document.uri)),
            method => {
                let message = format!("`{method}` is not supported");
                Response::new_err(request.id, ErrorCode::MethodNotFound as i32, message)
            }
        }
    }

    /// The buffer that a URI means, if it is open.
    fn opened(&self, uri: &Uri) -> Option<&Origin> {
        self.places.buffer(uri)?.origin.as_ref()
    }

    fn origin(&self, uri: &Uri) -> Origin {
        self.opened(uri).cloned().unwrap_or_else(|| Origin::Disk(canonical(&uri.path())))
    }

    fn sources(&self, uri: &Uri) -> Sources {
        let workspace = &self.session.workspace;
        self.opened(uri).map_or_else(|| workspace.sources(&uri.path()), |origin| workspace.sources_of(origin))
    }

    fn cursor(&self, at: &Cursor) -> (Sources, u32) {
        let sources = self.sources(&at.text_document.uri);
        let offset = places::offset(&sources.own().source, at.position);
        (sources, offset)
    }

    fn labels(&self, origin: &Origin) -> Vec<(&Name, &Location, &'static str)> {
        let lost_edit = self.places.buffer_of(origin).is_some_and(|buffer| buffer.lost_edit);
        self.reports.get(origin).filter(|_| !lost_edit).map(status::labels).unwrap_or_default()
    }

    fn label(&self, origin: &Origin, name: &Name) -> Option<&'static str> {
        self.labels(origin).into_iter().find(|(item, ..)| *item == name).map(|(.., label)| label)
    }

    fn hover(&self, at: &Cursor) -> Option<Value> {
        let (sources, offset) = self.cursor(at);
        let occurrence = navigation::occurrence(sources.own(), offset)?;
        let mut text =
            format!("```framelog\n{}\n```", navigation::description(&sources, &occurrence.target)?);
        if let Target::Declaration(name) = &occurrence.target
            && let Some(label) = self.label(&sources.find(name)?.0.origin, name)
        {
            text = format!("{text}\n{label}");
        }
        let range = places::range(&sources.own().at(occurrence.span));
        Some(json!({"contents": {"kind": "markdown", "value": text}, "range": range}))
    }

    fn definition(&mut self, at: &Cursor) -> Option<Value> {
        let (sources, offset) = self.cursor(at);
        let own = sources.own();
        let location = match own.imports.iter().find(|(import, _)| import.span.contains(offset)) {
            Some((_, origin)) => self.session.workspace.sources_of(origin).own().at(Span::default()),
            None => navigation::definition(&sources, &navigation::occurrence(own, offset)?.target)?,
        };
        self.places.locate(&sources, &location)
    }

    fn references(&mut self, at: &Cursor, include_definition: bool) -> Option<Value> {
        let (sources, offset) = self.cursor(at);
        let target = &navigation::occurrence(sources.own(), offset)?.target;
        let defined = navigation::definition(&sources, target)?;
        let files = match target {
            Target::Variable { .. } => vec![sources.clone()],
            Target::Declaration(_) => {
                // Of two buffers for one file, the one that was asked about counts.
                let is_own = |file: &Sources| file.own().origin.path() == sources.own().origin.path();
                let files = self.everything().into_iter();
                files.map(|file| if is_own(&file) { sources.clone() } else { file }).collect()
            }
        };
        let mut found = Vec::new();
        for file in &files {
            let references = navigation::references(file, target, &defined).into_iter();
            let wanted = references.filter(|location| include_definition || *location != defined);
            found.extend(wanted.filter_map(|location| self.places.locate(file, &location)));
        }
        Some(json!(found))
    }

    fn document_symbols(&self, uri: &Uri) -> Value {
        let sources = self.sources(uri);
        let document = sources.own();
        let symbols = document.checked.items.iter().map(|item| {
            json!({
                "name": item.declaration.name(),
                "detail": self.label(&document.origin, item.declaration.name()).unwrap_or_default(),
                "kind": navigation::symbol_kind(&item.declaration),
                "range": places::range(&document.at(item.span)),
                "selectionRange": places::range(&document.at(item.source_map.span(Site::NAME))),
            })
        });
        symbols.collect()
    }

    /// Those that hold the query's letters in order, in either case.
    fn workspace_symbols(&mut self, query: &str) -> Value {
        let query = query.to_lowercase();
        let mut symbols = Vec::new();
        for sources in self.everything() {
            for item in &sources.own().checked.items {
                let (name, kind) = (item.declaration.name(), navigation::symbol_kind(&item.declaration));
                let mut letters = name.chars().flat_map(char::to_lowercase);
                if query.chars().all(|wanted| letters.any(|letter| letter == wanted)) {
                    let location =
                        self.places.locate(&sources, &sources.own().at(item.source_map.span(Site::NAME)));
                    symbols.extend(
                        location.map(|location| json!({"name": name, "kind": kind, "location": location})),
                    );
                }
            }
        }
        symbols.into()
    }

    /// As `framelog fmt` would. Text with syntax errors, and so any `.fsl`, is left alone.
    fn format(&self, uri: &Uri) -> Option<Value> {
        let sources = self.sources(uri);
        let (document, text) = (sources.own(), sources.own().source.text());
        let start = self.places.buffer(uri).map_or(0, |buffer| buffer.byte_order_marks());
        let formatted =
            print::formatted(&text[start..]).ok().filter(|formatted| *formatted != text[start..])?;
        Some(
            json!([{"range": places::range(&document.at((start..text.len()).into())), "newText": formatted}]),
        )
    }

    fn lenses(&self, uri: &Uri) -> Value {
        let labels = self.labels(&self.origin(uri)).into_iter();
        labels.map(|(_, at, label)| json!({"range": places::range(at), "command": {"title": label, "command": ""}})).collect()
    }

    fn hints(&self, uri: &Uri, within: lsp_types::Range) -> Value {
        let labels = self.labels(&self.origin(uri)).into_iter();
        let placed = labels.map(|(_, at, label)| (places::range(at).end, label));
        let shown = placed.filter(|(position, _)| (within.start..=within.end).contains(position));
        shown.map(|(position, label)| json!({"position": position, "label": label, "paddingLeft": true, "paddingRight": true})).collect()
    }

    /// The files of the project's folders, open or not, and any others that are being verified, but no C.
    fn everything(&self) -> Vec<Sources> {
        let found = discover(&self.folders).0.into_iter().map(|path| canonical(&path));
        let reported =
            self.reports.values().filter(|report| !report.is_c).map(|report| report.origin.path().to_owned());
        let paths: BTreeSet<PathBuf> = found.filter(|path| !is_c(path)).chain(reported).collect();
        paths.iter().map(|path| self.session.workspace.sources(path)).collect()
    }
}

fn reply<P: DeserializeOwned>(request: Request, answer: impl FnOnce(P) -> Option<Value>) -> Response {
    match serde_json::from_value(request.params) {
        Ok(params) => Response::new_ok(request.id, answer(params)),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}
