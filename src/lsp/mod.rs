//! `framelog lsp`: verifies an editor's open files, and their imports, as they are typed.

mod buffer;
mod client;
mod navigation;
mod params;
mod places;
mod requests;
mod server;
mod status;
mod transport;
mod uri;

use std::path::PathBuf;

use clap::Args;
use framelog_engine::workspace::{Session, Settings, Workspace};
use lsp_server::{ErrorCode, RequestId, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{Initialize, Request as _};
use serde_json::{Value, json};

use self::client::{Capabilities, Client};
use self::server::Server;
use self::transport::{Inbox, Incoming};
use crate::c_flags::CArgs;
use crate::exit::{Exit, Failure, Result};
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
    /// Offer only diagnostics and statuses, so as to work beside another server such as clangd
    #[arg(long)]
    verdicts_only: bool,
    #[command(flatten)]
    dialect: DialectArgs,
    #[command(flatten)]
    c: CArgs,
    #[command(flatten)]
    session: SessionArgs,
}

pub(crate) fn lsp(args: LspArgs) -> Result {
    let mut inbox = Inbox::of_standard_input()?;
    let Some((id, params)) = initialization(&mut inbox)? else { return Ok(Exit::Negative) };
    let (folders, abilities) = (params.folders(), Capabilities::of(&params.capabilities));
    let project = folders.first().map(PathBuf::as_path);
    let (settings, c) =
        (Settings { interactive: true, ..args.session.settings(project)? }, args.c.settings(project)?);
    let result = json!({
        "capabilities": capabilities(&abilities, args.verdicts_only),
        "serverInfo": {"name": "framelog", "version": env!("CARGO_PKG_VERSION")},
    });
    transport::send(Response::new_ok(id, result));
    let session = Session::new(Workspace::with_c(&[], args.dialect.get(), c), settings);
    Server::new(Client::new(abilities), session, folders).run(inbox)
}

/// Waits for the `initialize` request. `None` if the editor says to exit instead.
fn initialization(inbox: &mut Inbox) -> Result<Option<(RequestId, params::Initialize)>> {
    while let Some(message) = inbox.wait() {
        let (id, code, text) = match message {
            Incoming::Request(request) if request.method == Initialize::METHOD => {
                match serde_json::from_value(request.params) {
                    Ok(params) => return Ok(Some((request.id, params))),
                    Err(error) => (request.id, ErrorCode::InvalidParams, error.to_string()),
                }
            }
            Incoming::Request(request) => {
                (request.id, ErrorCode::ServerNotInitialized, "`initialize` must come first".to_owned())
            }
            Incoming::Notification(note) if note.method == notification::Exit::METHOD => return Ok(None),
            Incoming::Malformed(malformed) => {
                malformed.answer();
                continue;
            }
            Incoming::Notification(_) | Incoming::Response { .. } => continue,
        };
        transport::send(Response::new_err(id, code as i32, text));
    }
    Err(Failure::Input("the editor broke the protocol: its messages ended before `initialize`".to_owned()))
}

fn capabilities(abilities: &Capabilities, verdicts_only: bool) -> Value {
    let mut capabilities = json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL},
    });
    if !verdicts_only {
        for feature in
            ["hover", "definition", "references", "documentFormatting", "documentSymbol", "workspaceSymbol"]
        {
            capabilities[format!("{feature}Provider")] = true.into();
        }
    }
    // Either one shows the statuses, and both would show them twice.
    if abilities.prefers_hints {
        capabilities["inlayHintProvider"] = true.into();
    } else {
        capabilities["codeLensProvider"] = json!({});
    }
    capabilities
}
