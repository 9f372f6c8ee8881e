// The extension for VS Code: its grammars, its package and, where code-server is installed, the whole in use.

import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { launchChromium } from "../browser.mjs";
import { BFX, ROOT, folder } from "./support.mjs";

const EXTENSION = join(ROOT, "editors/vscode");
const { contributes } = JSON.parse(readFileSync(join(EXTENSION, "package.json")));

function pack(t) {
  const path = join(folder(t), "bfx.vsix");
  execFileSync(join(ROOT, "scripts/extension"), [path]);
  return path;
}

test("each grammar highlights its language", async () => {
  await oniguruma.loadWASM(
    readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")),
  );
  const registry = new textmate.Registry({
    onigLib: oniguruma,
    loadGrammar: (scope) =>
      JSON.parse(
        readFileSync(join(EXTENSION, contributes.grammars.find((it) => it.scopeName === scope).path)),
      ),
  });
  for (const [language, line, expected] of [
    ["brainfuck", "add ++[>.", "comment:add keyword:++ keyword:[ entity:> support:."],
    ["bfs", "a+", "keyword:+"],
    ["bfs-verbose", "ten=+", "entity:ten keyword:= keyword:+"],
    ["ook", "Ook? by", "keyword:Ook? comment:by"],
    ["ezfuck", "*12 by", "keyword:* constant:12 comment:by"],
    ["fbf", " SET a-- ' ' -- b", "keyword:SET string:' ' comment:-- b"],
    ["fbf", "msg -- 1", "keyword:msg string: -- 1"],
    ["fbf", "brainfuck --x", "keyword:brainfuck keyword:-- comment:x"],
    ["bfasm", "set %a1 7!b", "keyword:set variable:%a1 constant:7 comment:!b"],
  ]) {
    const { tokens } = (await registry.loadGrammar(`source.${language}`)).tokenizeLine(line);
    const marked = tokens.filter((token) => token.scopes.length > 1);
    const shown = marked.map(
      (it) => `${it.scopes.at(-1).split(".")[0]}:${line.slice(it.startIndex, it.endIndex)}`,
    );
    assert.equal(shown.join(" "), expected);
  }
});

test("the package has every file that its manifest names", (t) => {
  const packed = readFileSync(pack(t));
  const paths = [
    ...contributes.grammars.map((it) => it.path),
    ...contributes.languages.map((it) => it.configuration),
  ];
  for (const path of ["dist/extension.js", ...paths])
    assert.ok(packed.includes(join("extension", path)), path);
});

const skip = spawnSync("code-server", ["--version"]).status !== 0 && "code-server is not installed";

test("in a real editor it marks an error, formats, and debugs on F5", { skip }, async (t) => {
  const work = folder(t, {
    "p.fbf": "#dim total\nread total\nuneq total 'z'\ninc totl 1\nend\nprint total\nmsg ebra\n",
  });
  const home = folder(t);
  mkdirSync(join(home, "Machine"));
  const settings = {
    "bfx.path": BFX,
    "workbench.startupEditor": "none",
    "chat.disableAIFeatures": true,
    "extensions.autoCheckUpdates": false,
  };
  writeFileSync(join(home, "Machine/settings.json"), JSON.stringify(settings));
  const options = [
    "--user-data-dir",
    home,
    "--extensions-dir",
    join(home, "extensions"),
    "--config",
    join(home, "config.yaml"),
  ];
  execFileSync("code-server", [...options, "--install-extension", pack(t)]);
  const flags =
    "--auth none --bind-addr 127.0.0.1:0 --disable-telemetry --disable-update-check --disable-workspace-trust";
  const server = spawn("code-server", [...options, ...flags.split(" "), work], {
    detached: true,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const browser = await launchChromium();
  try {
    const address = await new Promise((resolve) =>
      server.stdout.on("data", (text) => /http:\S+/.test(text) && resolve(/http:\S+/.exec(text)[0])),
    );
    const page = await browser.newPage();
    page.setDefaultTimeout(60_000);
    await page.goto(address);
    await page.getByRole("treeitem", { name: "p.fbf" }).dblclick();
    await page.locator(".squiggly-error").waitFor();
    await page.locator(".squiggly-error").click({ force: true });
    await page
      .locator(".codicon-gutter-lightbulb-auto-fix, .lightBulbWidget[class*=autofix]")
      .first()
      .click();
    await page.getByText("Change to").waitFor();
    await page.keyboard.press("Enter");
    await page.locator(".squiggly-error").waitFor({ state: "detached" });
    await page.keyboard.press("Control+Shift+I");
    await page.locator(".view-line", { hasText: /^\s{4}inc/ }).waitFor();

    await page.keyboard.press("F9");
    await page.keyboard.press("F5");
    await page.getByText("waits for input").waitFor();
    await page.locator(".repl-input-wrapper").click();
    await page.keyboard.type("y\n");
    await page.locator(".debug-variables").getByText("121 'y'").waitFor();
    await page.keyboard.press("F5");
    await page.locator(".repl").getByText("zebra").waitFor();
  } finally {
    await browser.close();
    process.kill(-server.pid);
  }
});
