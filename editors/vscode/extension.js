// Starts `dsmc lsp` for .dsm files, and starts it afresh when the setting `dsmc.path` changes.
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start() {
  const command = workspace.getConfiguration("dsmc").get("path");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "dsm" }));
  client = new LanguageClient("dsmc", "dsmc", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    window.showErrorMessage(
      `Cannot run "${command} lsp". Install dsmc with its extra "lsp", and give its path in the setting dsmc.path.`,
    );
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

exports.activate = (context) => {
  const restarting = workspace.onDidChangeConfiguration((change) => {
    if (change.affectsConfiguration("dsmc.path")) stop().then(start);
  });
  context.subscriptions.push(restarting);
  return start();
};

exports.deactivate = stop;
