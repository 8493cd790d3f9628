// Starts `framelog lsp` for .fl and .fsl files and for C, and again when its settings change.
// @ts-check

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const SERVERS = [
  {
    name: "framelog",
    args: ["lsp"],
    documentSelector: [
      { language: "framelog", scheme: "file" },
      { language: "framelog", scheme: "untitled" },
      { language: "framelog-fsl", scheme: "file" },
    ],
  },
  {
    // Hover, navigation and formatting stay with clangd. VS Code takes a header for C++.
    name: "framelog-c",
    args: ["lsp", "--verdicts-only"],
    documentSelector: [
      { language: "c", scheme: "file", pattern: "**/*.{c,h}" },
      { language: "cpp", scheme: "file", pattern: "**/*.h" },
    ],
  },
];

/** @type {LanguageClient[]} */
let clients = [];

/** @returns {Promise<void>} */
async function deactivate() {
  const running = clients.filter((client) => client.isRunning());
  clients = [];
  await Promise.all(running.map((client) => client.stop()));
}

/** @returns {Promise<void>} */
async function restart() {
  await deactivate();
  const settings = vscode.workspace.getConfiguration("framelog");
  /** @type {string} */
  const command = settings.get("path", "framelog");
  /** @type {string[]} */
  const flags = settings.get("arguments", []);
  clients = SERVERS.map(
    ({ name, args, documentSelector }) =>
      new LanguageClient(name, name, { command, args: [...args, ...flags] }, { documentSelector }),
  );
  try {
    await Promise.all(clients.map((client) => client.start()));
  } catch {
    vscode.window.showErrorMessage(`Cannot start "${command} lsp". Install framelog, or set framelog.path.`);
  }
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
async function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("framelog.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("framelog") && restart()),
  );
  await restart();
}

module.exports = { activate, deactivate };
