//! What the server reads of the parameters that hold URIs, which the types of `lsp_types` would refuse.

use std::path::PathBuf;

use lsp_types::{Position, Range, ReferenceContext, TextDocumentContentChangeEvent};
use serde::Deserialize;
use serde_json::Value;

use super::uri::Uri;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Initialize {
    #[serde(default)]
    pub(super) capabilities: Value,
    workspace_folders: Option<Vec<Identifier>>,
    /// Older clients send only this.
    root_uri: Option<Uri>,
}

impl Initialize {
    pub(super) fn folders(&self) -> Vec<PathBuf> {
        let root = self.root_uri.iter().filter(|_| self.workspace_folders.is_none());
        let folders = self.workspace_folders.iter().flatten().map(|folder| &folder.uri);
        folders.chain(root).filter_map(Uri::file).collect()
    }
}

#[derive(Deserialize)]
pub(super) struct Identifier {
    pub(super) uri: Uri,
    pub(super) version: Option<i32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Document {
    pub(super) text_document: Identifier,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Cursor {
    pub(super) text_document: Identifier,
    pub(super) position: Position,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Excerpt {
    pub(super) text_document: Identifier,
    pub(super) range: Range,
}

#[derive(Deserialize)]
pub(super) struct References {
    #[serde(flatten)]
    pub(super) at: Cursor,
    pub(super) context: ReferenceContext,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Open {
    pub(super) text_document: Opened,
}

#[derive(Deserialize)]
pub(super) struct Opened {
    pub(super) uri: Uri,
    pub(super) version: Option<i32>,
    pub(super) text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Change {
    pub(super) text_document: Identifier,
    pub(super) content_changes: Vec<TextDocumentContentChangeEvent>,
}
