// `bfx lsp`, driven by the client library of the protocol's authors.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import * as protocol from "vscode-languageserver-protocol/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { BFX, assertConforms, framed } from "./support.mjs";

const MODERN = {
  hover: { contentFormat: ["markdown"] },
  rename: { prepareSupport: true },
  documentSymbol: { hierarchicalDocumentSymbolSupport: true },
  codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: ["quickfix"] } } },
};
const everythingSent = [];

function connect(t) {
  const server = spawn(BFX, ["lsp"], { stdio: ["pipe", "pipe", "inherit"] });
  const connection = protocol.createProtocolConnection(server.stdout, server.stdin);
  connection.listen();
  t.after(() => server.kill());
  const request = async (method, params) => {
    const result = await connection.sendRequest(method, params);
    const type = Object.keys(protocol).find((name) => protocol[name]?.method === method);
    if (method !== "shutdown") everythingSent.push([`Result<typeof lsp.${type}.type>`, result]);
    return result;
  };
  return { server, connection, request };
}

async function open(t, name, text, { languageId = "", abilities = MODERN } = {}) {
  const { server, connection, request } = connect(t);
  const uri = `file:///a folder/é/${name}`;
  const { capabilities } = await request("initialize", { capabilities: { textDocument: abilities } });
  const document = TextDocument.create(uri, languageId, 1, text);
  const notify = (method, params) =>
    new Promise((resolve) => {
      connection.onNotification("textDocument/publishDiagnostics", (published) => {
        everythingSent.push(["lsp.PublishDiagnosticsParams", published]);
        resolve(published.diagnostics);
      });
      connection.sendNotification(`textDocument/${method}`, params);
    });
  const editor = {
    server,
    request,
    capabilities,
    diagnostics: await notify("didOpen", { textDocument: { uri, languageId, version: 1, text } }),
    /** The position of the `|` in a piece of the text. */
    at(marked) {
      const start = document.getText().indexOf(marked.replace("|", ""));
      assert.ok(start >= 0, marked);
      return document.positionAt(start + marked.indexOf("|"));
    },
    textOf: (range) => document.getText(range),
    applied: (edits) => TextDocument.applyEdits(document, edits.changes?.[uri] ?? edits),
    ask: (method, params) => request(`textDocument/${method}`, { textDocument: { uri }, ...params }),
    askAt: (method, marked, params) => editor.ask(method, { position: editor.at(marked), ...params }),
    rename: async (marked, newName) => editor.applied(await editor.askAt("rename", marked, { newName })),
    hover: async (marked) => (await editor.askAt("hover", marked))?.contents.value,
    offers: async (marked) => (await editor.askAt("completion", marked)).map((item) => item.label),
    change(...contentChanges) {
      TextDocument.update(document, contentChanges, document.version + 1);
      return notify("didChange", { textDocument: { uri, version: document.version }, contentChanges });
    },
    close: () => notify("didClose", { textDocument: { uri } }),
  };
  return editor;
}

const WHOLE = { range: { start: { line: 0, character: 0 }, end: { line: 999, character: 0 } } };
const FBF = `#dim 𝕩 total
#table seen 4
this line is wrong
#block count by
    uneq 𝕩 by
        add 𝕩 total TOTAL -- total
        push seen 𝕩
    end
#endblock
count 3
msg total
`;

test("diagnostics follow edits, past any text and with any line ends", async (t) => {
  const editor = await open(t, "p.fbf", "\uFEFF#dim 𝕩 total\r\n#block b\rcopy 𝕩 totl\n#endblock\r\nb\n");
  const [error] = editor.diagnostics;
  assert.deepEqual([editor.textOf(error.range), error.severity], ["totl", 1]);
  assert.deepEqual(
    error.relatedInformation.map((note) => [note.message, note.location.range.start.line]),
    [["in this use of `b`", 4]],
  );
  assert.equal(editor.textOf((await editor.askAt("definition", "copy |𝕩")).range), "𝕩");

  const [fix] = await editor.ask("codeAction", { range: error.range, context: { diagnostics: [error] } });
  assert.match(editor.applied(fix.edit), /copy 𝕩 total\n/);
  assert.deepEqual(await editor.change({ range: error.range, text: "total" }), []);

  const end = editor.at("total|");
  const [warning] = await editor.change({ range: { start: end, end }, text: " \r\n#dim idle" });
  assert.deepEqual([editor.textOf(warning.range), warning.severity], ["idle", 2]);
  assert.deepEqual(await editor.close(), []);
  assert.equal(await editor.hover("|copy"), undefined);
});

test("an error leaves the lints that it has no bearing on, and causes none", async (t) => {
  for (const [name, text, warned] of [
    [
      "p.fbf",
      "#table bins 2\n#dim x idle\nrtable bins 5 x\n#block spare\n#endblock\npri",
      ["idle", "5", "spare"],
    ],
    ["p.fbf", "#dim total x\nprint totl\nadd X", []],
    ["p.fbf", "#dim x\n#block show a\nprint a x\n#endblock\nshow", []],
    ["p.fbf", "#dim x\nset x 1\nuneq x 0\ndec x\nend\nbrainfuck >\nmovefrom", []],
    ["p.bfasm", "ou\nset %idle 1", ["%idle"]],
    ["p.bfasm", "set %count 1\nset %sum 2\nout %cuont\nadd %sum! more", []],
  ]) {
    const editor = await open(t, name, text);
    const marked = (severity) =>
      editor.diagnostics.filter((it) => it.severity === severity).map((it) => editor.textOf(it.range));
    assert.notDeepEqual(marked(1), [], text);
    assert.deepEqual(marked(2), warned, text);
  }
});

test("quick fixes mend commands and variables of BFASM", async (t) => {
  const editor = await open(t, "p.bfasm", "inp %count\nbegin_if %count\nout %cuont\nend\notu %count");
  const fixes = await editor.ask("codeAction", { ...WHOLE, context: { diagnostics: [] } });
  const edits = fixes.flatMap((fix) => Object.values(fix.edit.changes)[0]);
  assert.equal(editor.applied(edits), "inp %count\nif %count\nout %count\nend\nout %count");
  assert.deepEqual(
    await editor.ask("codeAction", { ...WHOLE, context: { diagnostics: [], only: ["refactor"] } }),
    [],
  );
});

test("a client without code action literals gets commands, if it can apply their edits", async (t) => {
  for (const applyEdit of [true, false]) {
    const { connection, request } = connect(t);
    const { capabilities } = await request("initialize", { capabilities: { workspace: { applyEdit } } });
    const textDocument = { uri: "file:///p.fbf", languageId: "", version: 1, text: "#dim total\nprint totl" };
    connection.sendNotification("textDocument/didOpen", { textDocument });
    const fixes = await request("textDocument/codeAction", {
      textDocument,
      ...WHOLE,
      context: { diagnostics: [] },
    });
    assert.deepEqual(
      fixes.map((fix) => fix.command),
      capabilities.executeCommandProvider?.commands ?? [],
    );
    if (!applyEdit) continue;
    const edits = [];
    connection.onRequest("workspace/applyEdit", ({ edit }) => ({ applied: edits.push(edit) > 0 }));
    await request("workspace/executeCommand", fixes[0]);
    assert.equal(edits[0].changes[textDocument.uri][0].newText, "total");
  }
});

test("a request that is cancelled gets no answer but that", async (t) => {
  const server = spawn(BFX, ["lsp"], { stdio: ["pipe", "pipe", "inherit"] });
  t.after(() => server.kill());
  // Checking this takes long enough for all that follows it to have been read.
  const textDocument = { uri: "file:///p.fbf", text: "#dim a\n" + "inc a 1\n".repeat(20_000) };
  const messages = [
    { id: 1, method: "initialize", params: { capabilities: {} } },
    { method: "textDocument/didOpen", params: { textDocument } },
    { id: 2, method: "textDocument/documentSymbol", params: { textDocument: { uri: textDocument.uri } } },
    { id: 3, method: "textDocument/documentSymbol", params: { textDocument: { uri: textDocument.uri } } },
    { method: "$/cancelRequest", params: { id: 2 } },
  ];
  server.stdin.end(messages.map((message) => framed(JSON.stringify(message))).join(""));
  const replies = Buffer.concat(await server.stdout.toArray()).toString();
  assert.match(replies, /"code":-32800[^}]*},"id":2/);
  assert.match(replies, /"id":3,"jsonrpc":"2.0","result":\[{/);
});

test("a script's first line, and Ook!, are known without the editor's help", async (t) => {
  const script = await open(t, "script", "#!/usr/bin/env -S bfx --lang fbf\nprint x", {
    languageId: "brainfuck",
  });
  assert.match(script.diagnostics[0].message, /not declared/);
  const ook = await open(t, "p.ook", "Ook. Ook. Ook! Ook?");
  assert.match(ook.diagnostics[0].message, /unmatched `Ook! Ook\?`/);
  assert.match(await ook.hover("Ook. O|ok."), /Adds 1/);
});

test("names are found and renamed in a file with errors", async (t) => {
  const editor = await open(t, "p.fbf", FBF);
  assert.equal(editor.diagnostics.length, 1);
  for (const [use, declaration] of [
    ["TO|TAL", "|total"],
    ["seen| 𝕩", "|seen"],
    ["|count 3", "|count"],
    ["𝕩 |by", "|by"],
  ]) {
    assert.deepEqual((await editor.askAt("definition", use)).range.start, editor.at(declaration));
  }
  const uses = await editor.askAt("references", "|total", { context: { includeDeclaration: false } });
  assert.deepEqual(
    uses.map((use) => editor.textOf(use.range)),
    ["total", "TOTAL"],
  );
  assert.equal((await editor.askAt("documentHighlight", "|𝕩")).length, 4);
  assert.equal(
    await editor.rename("|total", "sum"),
    FBF.replace("total", "sum").replace("total TOTAL", "sum sum"),
  );
  assert.equal(await editor.rename("|count 3", "tally"), FBF.replaceAll("count", "tally"));
  assert.equal(editor.textOf(await editor.askAt("prepareRename", "se|en")), "seen");
  assert.equal(await editor.askAt("prepareRename", "msg |total"), null);
});

test("a ghost is renamed with all that it may stand in for, and nothing else", async (t) => {
  const text =
    "#dim x\n#block inner\nprint x\n#endblock\n#block outer x\ninner\n#endblock\n#block own x\nread x\n#endblock\n";
  const shared = await open(t, "p.fbf", `${text}inner\nouter x\n`);
  assert.equal(await shared.rename("outer |x", "y"), `${text.replace(/x(?=[^]*own)/g, "y")}inner\nouter y\n`);
  const apart = await open(t, "p.fbf", `${text}outer x\n`);
  assert.equal(await apart.rename("#dim |x", "y"), `${text.replace("x", "y")}outer y\n`);
  assert.deepEqual((await apart.askAt("definition", "print |x")).range.start, apart.at("outer |x"));
});

test("a name that would change the program is refused", async (t) => {
  const fbf = await open(t, "p.fbf", FBF);
  for (const [marked, name] of [
    ["|total", "SEEN"],
    ["|total", "by"],
    ["|total", "a b"],
    ["|total", ""],
    ["|total", "3"],
    ["|count", "add"],
  ]) {
    await assert.rejects(fbf.rename(marked, name), { code: -32803 }, name);
  }
  const bfs = await open(t, "p.bfs", "a+++baa\nb. done");
  assert.equal(await bfs.rename("|a", "é"), "é+++béé\nb. done");
  for (const name of ["d", "b", "+"]) await assert.rejects(bfs.rename("|a", name), { code: -32803 }, name);
  const bfasm = await open(t, "p.bfasm", "out %b ! %a\nset %a 1\nadd %a %a %b");
  assert.equal(await bfasm.rename("add |%a", "one"), "out %b ! %a\nset %one 1\nadd %one %one %b");
  await assert.rejects(bfasm.rename("add |%a", "%b"), { code: -32803 });
  assert.equal((await bfasm.askAt("definition", "out |%b")).range.start.line, 2);
});

test("hovers tell of commands, cells and expansions", async (t) => {
  const fbf = await open(t, "p.fbf", "oops\n".repeat(30) + FBF);
  assert.equal(await fbf.hover("|add"), "```\nadd A B RESULT\n```\nSets RESULT to A plus B.");
  assert.match(await fbf.hover("|TOTAL"), /in cell 9\./);
  assert.match(await fbf.hover("push |seen"), /size 4 at cell 10,/);
  assert.match(await fbf.hover("|count 3"), /#block count by/);
  assert.match(await fbf.hover("𝕩 |by"), /ghost variable of `count`/);
  assert.match(await (await open(t, "p.bfasm", "inp %a\ninp %b")).hover("%|b"), /in cell 9\./);
  assert.match(await (await open(t, "p.ez", "^3 *V")).hover("|*"), /Multiplies/);
  assert.match(await (await open(t, "p.b", ">>>", { abilities: {} })).hover(">|>>"), /^>\n\n.*3 times/);
  const verbose = await open(t, "p.bfs", `a=+\nb = a>a\nb\n${"b=bb\n".repeat(70)}b.`, {
    languageId: "bfs-verbose",
  });
  assert.match(await verbose.hover("\n|b\n"), /^```\n\+>\+\n/);
  assert.match(await verbose.hover("|b."), /^```\n(\+>\+){80} … \(at least/);
});

test("completion offers what fits the place", async (t) => {
  const fbf = await open(t, "p.fbf", `${FBF}#t\n#linemode \nprint \n`);
  assert.deepEqual(await fbf.offers("add 𝕩 to|"), ["𝕩", "total", "by"]);
  assert.deepEqual(await fbf.offers("print |"), ["𝕩", "total"]);
  assert.deepEqual(await fbf.offers("push |"), ["seen", "by"]);
  assert.deepEqual(await fbf.offers("#linemode |"), ["LINUX", "DOS", "MAC"]);
  for (const place of ["msg |", "-- |"]) assert.deepEqual(await fbf.offers(place), []);
  const items = await fbf.askAt("completion", "#t|\n");
  assert.ok(items.some((item) => item.label === "count"));
  assert.match(fbf.applied([items.find((item) => item.label === "#table").textEdit]), /\n#table\n/);

  const bfasm = await open(t, "p.bfasm", "inp %all\nout %a");
  assert.deepEqual(await bfasm.offers("out %a|"), ["%all"]);
  assert.ok((await bfasm.offers("ou|")).includes("while"));
  const bfs = await open(t, "p.bfs", "ten=++\n>te\nlate=-", { languageId: "bfs-verbose" });
  const names = await bfs.askAt("completion", ">te|");
  assert.deepEqual(
    names.map((item) => bfs.applied([item.textEdit])),
    ["ten=++\n>ten\nlate=-"],
  );
});

test("symbols, folds and formatting show the structure", async (t) => {
  const editor = await open(t, "p.fbf", FBF);
  const symbols = await editor.ask("documentSymbol");
  assert.deepEqual(
    symbols.map((it) => [it.name, ...it.children.map((ghost) => ghost.name)]),
    [["𝕩"], ["total"], ["seen"], ["count", "by"]],
  );
  assert.match(editor.textOf(symbols[3].range), /^#block[^]*#endblock$/);
  const flat = await (await open(t, "p.fbf", FBF, { abilities: {} })).ask("documentSymbol");
  assert.equal(flat[4].containerName, "count");
  assert.deepEqual(await editor.ask("foldingRange"), [
    { startLine: 3, endLine: 7 },
    { startLine: 4, endLine: 6 },
  ]);

  const options = { tabSize: 4, insertSpaces: true };
  assert.equal(await editor.ask("formatting", { options }), null);
  const whole = FBF.replace("this line is wrong\n", "").replaceAll("\n", "\r\n");
  await editor.change({ text: whole.replaceAll("    ", "").replace("count 3", "count 3 ") });
  assert.equal(editor.applied(await editor.ask("formatting", { options })), whole);
});

test("semantic tokens cover each language", async (t) => {
  for (const [name, text, expected] of [
    ["p.b", "𝕩 ++[>.] ]", "comment:𝕩 operator:++ keyword:[ type:> method:. keyword:] keyword:]"],
    ["p.ez", "*12 by @V!", "operator:* number:12 comment:by type:@ number:V keyword:!"],
    ["p.bfs", "é+\néx", "macro:é operator:+ macro:é comment:x"],
    ["p.bfasm", "set %a 1!b\nhm", "keyword:set variable:%a number:1 comment:!b"],
    [
      "p.fbf",
      "#block b g\nset g 'x' --c\nmsg a b\nbrainfuck -z",
      "keyword:#block function:b parameter:g keyword:set parameter:g number:'x' comment:--c keyword:msg string:a b keyword:brainfuck operator:- comment:z",
    ],
  ]) {
    const editor = await open(t, name, text);
    const { data } = await editor.ask("semanticTokens/full");
    assert.deepEqual((await editor.ask("semanticTokens/range", WHOLE)).data, data);
    const found = [];
    for (let at = 0, line = 0, character = 0; at < data.length; at += 5) {
      character = (data[at] ? 0 : character) + data[at + 1];
      line += data[at];
      const word = editor.textOf({
        start: { line, character },
        end: { line, character: character + data[at + 2] },
      });
      found.push(`${editor.capabilities.semanticTokensProvider.legend.tokenTypes[data[at + 3]]}:${word}`);
    }
    assert.equal(found.join(" "), expected);
  }
});

test("hints give long runs, and the pointer for as long as it is known", async (t) => {
  for (const expected of ["[a <comment]𝕩++++++×6[>>@2+<<@0-]>>>>>×5@5[>]>>", ">@1+[>[<]<]>", "]>@1+[>"]) {
    const editor = await open(t, "p.b", expected.replace(/[×@]\d+/g, ""));
    const hints = await editor.ask("inlayHint", WHOLE);
    assert.equal(
      editor.applied(
        hints.map(({ position, label }) => ({ range: { start: position, end: position }, newText: label })),
      ),
      expected,
    );
  }
});

test("a file past a limit gets one diagnostic", async (t) => {
  for (const [name, text] of [
    ["p.b", "]" + "[".repeat(200_000)],
    ["p.fbf", "oops\n#block b\nline\n#endblock\nmsgclear 99999999999"],
    ["p.bfasm", "while %a\n".repeat(200_000)],
    ["p.ez", " ".repeat((256 << 20) + 1)],
  ]) {
    const editor = await open(t, name, text);
    assert.deepEqual(
      editor.diagnostics.map((it) => it.message.includes("limit")),
      [true],
    );
    await editor.ask("foldingRange");
    assert.deepEqual(await editor.change({ text: "" }), []);
  }
});

test("no malformed message ends the server", async (t) => {
  const editor = await open(t, "p.b", "+");
  const change = {
    method: "textDocument/didChange",
    params: { textDocument: { uri: 1 }, contentChanges: 2 },
  };
  for (const body of [
    "{",
    "[]",
    "null",
    '{"id":[],"method":"x"}',
    '{"id":"x"}',
    JSON.stringify(change),
    "[".repeat(1e5),
  ]) {
    editor.server.stdin.write(framed(body));
  }
  editor.server.stdin.write("Content-Length: many\r\n\r\n{}");
  await assert.rejects(editor.ask("hover", { position: "here" }), { code: -32602 });
  await assert.rejects(editor.ask("guess"), { code: -32601 });
  assert.match(await editor.hover("|+"), /Adds 1/);
});

test("it starts and ends as the protocol says", async (t) => {
  for (const status of [0, 1]) {
    const { server, connection, request } = connect(t);
    await assert.rejects(request("shutdown"), { code: -32002 });
    await request("initialize", { capabilities: {} });
    await assert.rejects(request("initialize", { capabilities: {} }), { code: -32600 });
    if (status === 0) {
      assert.equal(await request("shutdown"), null);
      await assert.rejects(request("textDocument/hover", {}), { code: -32600 });
    }
    connection.sendNotification("exit");
    assert.equal((await once(server, "exit"))[0], status);
  }
});

test("all that it has sent has the types of the specification", () => {
  const preamble = `import * as lsp from "vscode-languageserver-protocol";
    type Result<T> = T extends lsp.ProtocolRequestType<infer P, infer R, infer Q, infer E, infer O> ? R : never;`;
  assertConforms(preamble, everythingSent);
});
