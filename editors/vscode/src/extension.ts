// Starts `bfx lsp` and `bfx dap`. All that is known about the languages is in those two.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const LANGUAGES = ["brainfuck", "bfs", "bfs-verbose", "ezfuck", "fbf", "bfasm", "ook"];

let client: LanguageClient | undefined;

/** An editor that is started from a desktop often lacks Cargo's folder in its path. */
function command(): string {
  const chosen = vscode.workspace.getConfiguration("bfx").get<string>("path");
  if (chosen) return chosen.replace(/^~(?=\/)/, homedir());
  const cargo = join(process.env.CARGO_HOME ?? join(homedir(), ".cargo"), "bin");
  const folders = [...(process.env.PATH ?? "").split(delimiter), cargo];
  return folders.map((folder) => join(folder, "bfx")).find(existsSync) ?? "bfx";
}

async function startServer(): Promise<void> {
  await deactivate();
  const documentSelector = LANGUAGES.map((language) => ({ language }));
  client = new LanguageClient("bfx", { command: command(), args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    void vscode.window.showErrorMessage("bfx could not be started. Install it, or set `bfx.path`.");
  }
}

/** F5 without a `launch.json` gives an empty configuration, which stands for the file in view. */
function fillIn(
  folder: vscode.WorkspaceFolder | undefined,
  configuration: vscode.DebugConfiguration,
): vscode.DebugConfiguration | undefined {
  if (configuration.type) return { cwd: folder?.uri.fsPath, ...configuration };
  const document = vscode.window.activeTextEditor?.document;
  if (!document || document.isUntitled || !LANGUAGES.includes(document.languageId)) {
    void vscode.window.showErrorMessage("Open a saved program to debug it.");
    return undefined;
  }
  const lang = document.languageId === "brainfuck" ? "bf" : document.languageId;
  const program = document.uri.fsPath;
  return { ...configuration, type: "bfx", request: "launch", name: "bfx", program, lang, askForInput: true };
}

export function activate(context: vscode.ExtensionContext): void {
  context.subscriptions.push(
    vscode.debug.registerDebugConfigurationProvider("bfx", { resolveDebugConfiguration: fillIn }),
    vscode.debug.registerDebugAdapterDescriptorFactory("bfx", {
      createDebugAdapterDescriptor: () => new vscode.DebugAdapterExecutable(command(), ["dap"]),
    }),
    vscode.workspace.onDidChangeConfiguration(async (event) => {
      if (event.affectsConfiguration("bfx.path")) await startServer();
    }),
  );
  void startServer();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.dispose();
  client = undefined;
}
