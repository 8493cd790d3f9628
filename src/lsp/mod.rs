//! `framelog lsp`: verifies an editor's open files, and their imports, as they are typed.

mod client;
mod navigation;
mod places;
mod requests;
mod server;
mod status;

use std::path::PathBuf;

use clap::Args;
use framelog_engine::workspace::{Session, Settings, Workspace};
use lsp_server::Connection;
use lsp_types::InitializeParams;
use serde_json::{Value, json};

use self::client::{Abilities, Client};
use self::server::Server;
use crate::exit::{Failure, Result};
use crate::input::DialectArgs;
use crate::verify::SessionArgs;

#[derive(Args)]
#[command(after_help = "Examples:
  framelog lsp                 as the command in an editor's settings
  framelog lsp --timeout 5     give up sooner on hard obligations")]
pub(crate) struct LspArgs {
    /// Some clients pass it. The standard streams are the only transport.
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    dialect: DialectArgs,
    #[command(flatten)]
    session: SessionArgs,
}

pub(crate) fn lsp(args: LspArgs) -> Result {
    let refused =
        |error: &dyn std::fmt::Display| Failure::Input(format!("the editor broke the protocol: {error}"));
    let (connection, _threads) = Connection::stdio();
    let (id, params) = connection.initialize_start().map_err(|error| refused(&error))?;
    let params: InitializeParams = serde_json::from_value(params).map_err(|error| refused(&error))?;
    let (folders, abilities) = (folders(&params), Abilities::of(&params.capabilities));
    let settings =
        Settings { interactive: true, ..args.session.settings(folders.first().map(PathBuf::as_path))? };
    let result = json!({
        "capabilities": capabilities(&abilities),
        "serverInfo": {"name": "framelog", "version": env!("CARGO_PKG_VERSION")},
    });
    connection.initialize_finish(id, result).map_err(|error| refused(&error))?;
    let session = Session::new(Workspace::new(&[], args.dialect.get()), settings);
    Server::new(Client::new(connection.sender, abilities), session, folders)?.run(&connection.receiver)
}

fn folders(params: &InitializeParams) -> Vec<PathBuf> {
    #[expect(deprecated, reason = "older clients send only the root")]
    let root = params.root_uri.iter().filter(|_| params.workspace_folders.is_none());
    let folders = params.workspace_folders.iter().flatten().map(|folder| &folder.uri);
    folders.chain(root).filter_map(places::file_path).collect()
}

fn capabilities(abilities: &Abilities) -> Value {
    let mut capabilities = json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentFormattingProvider": true,
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
    });
    // Either one shows the statuses, and both would show them twice.
    if abilities.prefers_hints {
        capabilities["inlayHintProvider"] = true.into();
    } else {
        capabilities["codeLensProvider"] = json!({});
    }
    capabilities
}
