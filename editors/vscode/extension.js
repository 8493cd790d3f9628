// Starts `framelog lsp` for .fl and .fsl files, and again when its settings change.
// @ts-check

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
async function deactivate() {
  const running = client;
  client = undefined;
  if (running?.isRunning()) await running.stop();
}

/** @returns {Promise<void>} */
async function restart() {
  await deactivate();
  const settings = vscode.workspace.getConfiguration("framelog");
  /** @type {string} */
  const command = settings.get("path", "framelog");
  /** @type {string[]} */
  const flags = settings.get("arguments", []);
  const documentSelector = [
    { language: "framelog", scheme: "file" },
    { language: "framelog", scheme: "untitled" },
    { language: "framelog-fsl", scheme: "file" },
  ];
  client = new LanguageClient("framelog", "framelog", { command, args: ["lsp", ...flags] }, { documentSelector });
  try {
    await client.start();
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
