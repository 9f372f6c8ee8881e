// `bfx dap`, driven by the test client of the protocol's authors.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { DebugClient } from "@vscode/debugadapter-testsupport";
import { BFX, assertConforms, folder, framed } from "./support.mjs";

const everythingSent = [];
const capitalized = (word) => word[0].toUpperCase() + word.slice(1);

class Client extends DebugClient {
  output = { stdout: "", stderr: "", console: "" };
  count = 0;

  dispatch(body) {
    const message = JSON.parse(body);
    assert.equal(message.seq, ++this.count);
    if (message.event === "output") this.output[message.body.category] += message.body.output;
    const type =
      message.success === false
        ? "ErrorResponse"
        : capitalized(message.event ?? message.command) + capitalized(message.type);
    if (body.length < 5000) everythingSent.push([`DebugProtocol.${type}`, message]);
    super.dispatch(body);
  }

  async ask(command, args) {
    return (await this.send(command, { threadId: 1, ...args })).body;
  }

  async until(event, command, args) {
    const [{ body }] = await Promise.all([this.waitForEvent(event), this.ask(command, args)]);
    return body;
  }

  /** Gives why it stopped, and each frame's name and place. */
  async move(command, args) {
    this.stopped = await this.until("stopped", command, args);
    this.frames = (await this.ask("stackTrace")).stackFrames;
    return [this.stopped.reason, ...this.frames.map((it) => `${it.name} ${it.line}:${it.column}`)].join(", ");
  }

  async breakAt(...breakpoints) {
    return (await this.ask("setBreakpoints", { source: { path: this.program }, breakpoints })).breakpoints;
  }

  async value(expression, frameId) {
    return (await this.ask("evaluate", { expression, frameId })).result;
  }

  async children({ variablesReference }, args) {
    const { variables } = await this.ask("variables", { variablesReference, ...args });
    return Object.fromEntries(variables.map((it) => [it.name, it.variablesReference ? it : it.value]));
  }
}

async function start(t, name, text, abilities) {
  const client = new Client(BFX, "dap", "bfx");
  client.defaultTimeout = 30_000;
  client.cwd = folder(t, { [name]: text, input: "from a file" });
  client.program = join(client.cwd, name);
  await client.start();
  t.after(() => client.stop());
  await Promise.all([client.waitForEvent("initialized"), client.initializeRequest(abilities)]);
  return client;
}

async function launch(t, name, text, configuration) {
  const client = await start(t, name, text);
  await client.launchRequest({ program: name, cwd: client.cwd, ...configuration });
  return client;
}

const FBF = `#dim n total
#table seen 3
#block note value
    uneq n 2
        inc n 1
        add total value total
    end
    push seen total
#endblock
read total
note n
print total
`;

test("blocks are frames, to step into, over, out of and back through", async (t) => {
  const client = await launch(t, "p.fbf", FBF, { stopOnEntry: true, inputText: "A" });
  assert.equal(await client.move("configurationDone"), "entry, (top level) 10:1");
  assert.deepEqual(
    (await client.ask("threads")).threads.map((it) => it.id),
    [1],
  );
  assert.equal(await client.move("next"), "step, (top level) 11:1");
  assert.equal(await client.move("stepIn"), "step, note 4:5, (top level) 11:1");
  assert.equal(await client.move("next"), "step, note 5:9, (top level) 11:1");
  assert.equal(client.frames[0].source.path, client.program);
  assert.equal(await client.value("value", client.frames[0].id), "0");
  await assert.rejects(client.value("value", client.frames[1].id), /Nothing here is called `value`/);
  assert.equal(await client.move("stepOut"), "step, (top level) 12:1");
  assert.equal(await client.move("stepBack"), "step, note 8:5, (top level) 11:1");
  assert.equal(await client.move("reverseContinue"), "entry, (top level) 10:1");
  assert.deepEqual(await client.until("exited", "stepOut"), { exitCode: 0 });
  assert.equal(client.output.stdout, "D");
});

test("breakpoints go by line, column and condition", async (t) => {
  const fbf = await launch(t, "p.fbf", FBF);
  const placed = await fbf.breakAt(
    { line: 6, condition: "value == 2" },
    { line: 9 },
    { line: 99 },
    { line: 5, condition: "totl" },
  );
  assert.deepEqual(
    placed.map((it) => it.verified && it.line),
    [6, 10, false, false],
  );
  assert.match(placed[3].message, /did you mean `total`/);
  assert.equal(await fbf.move("configurationDone"), "breakpoint, (top level) 10:1");
  assert.match(await fbf.move("continue"), /^breakpoint, note 6:9/);
  assert.deepEqual([fbf.stopped.hitBreakpointIds, await fbf.value("n")], [[placed[0].id], "2"]);

  const bf = await launch(t, "p.b", "𝕩 ++[>+<-]>#.");
  assert.equal((await bf.breakAt({ line: 1, column: 8 }))[0].column, 8);
  assert.equal(await bf.move("configurationDone"), "breakpoint, (top level) 1:8");
  assert.equal(await bf.move("stepIn"), "step, (top level) 1:9");
  assert.equal(await bf.move("stepBack"), "step, (top level) 1:8");
  await bf.breakAt();
  assert.equal(await bf.move("continue"), "breakpoint, (top level) 1:14");
});

test("breakpoints may come before the launch, and places in any style", async (t) => {
  const client = await start(t, "p.b", "+\n +", {
    adapterID: "bfx",
    linesStartAt1: false,
    columnsStartAt1: false,
    pathFormat: "uri",
  });
  client.program = pathToFileURL(client.program).href;
  const [waiting] = await client.breakAt({ line: 1 });
  assert.equal(waiting.verified, false);
  const { breakpoint } = await client.until("breakpoint", "launch", { program: client.program });
  assert.deepEqual(
    [breakpoint.id, breakpoint.verified, breakpoint.source.path],
    [waiting.id, true, client.program],
  );
  assert.equal(await client.move("configurationDone"), "breakpoint, (top level) 1:1");
});

test("variables, tables and the tape are read, set and watched", async (t) => {
  const client = await launch(t, "p.fbf", FBF, { inputText: "A" });
  await client.breakAt({ line: 5 });
  await client.move("configurationDone");
  await client.breakAt();
  const [variables, tape] = (await client.ask("scopes", { frameId: client.frames[0].id })).scopes;
  const { seen, ...cells } = await client.children(variables);
  assert.deepEqual(cells, { value: "0", n: "0", total: "65 'A'" });
  const set = ({ variablesReference }, name, value) =>
    client.ask("setVariable", { variablesReference, name, value });
  assert.equal((await set(variables, "total", "97 'A'")).value, "97 'a'");
  await set(seen, "[2]", "0x10");
  await set(tape, "[8]", "1");
  await client.ask("setExpression", { expression: "seen[n]", value: "5" });
  await assert.rejects(set(variables, "n", "256"), /0 to 255/);
  assert.deepEqual(await client.children(seen), { "stack size": "0", "[0]": "0", "[1]": "5", "[2]": "16" });
  assert.deepEqual(await client.children(tape, { filter: "indexed", start: 8, count: 2 }), {
    "[8]": "1",
    "[9]": "97 'a'",
  });
  assert.deepEqual(Object.keys(await client.children(tape, { filter: "named" })), ["pointer"]);
  assert.equal(await client.value("seen"), "[0, 5, 16]");

  const { dataId } = await client.ask("dataBreakpointInfo", {
    variablesReference: seen.variablesReference,
    name: "[0]",
  });
  assert.equal((await client.ask("dataBreakpointInfo", { name: "nothing" })).dataId, null);
  const { breakpoints } = await client.ask("setDataBreakpoints", {
    breakpoints: [{ dataId }, { dataId: "x" }],
  });
  assert.deepEqual(
    breakpoints.map((it) => it.verified),
    [true, false],
  );
  assert.match(await client.move("continue"), /^data breakpoint/);
  assert.deepEqual(
    [client.stopped.hitBreakpointIds, await client.value("seen[0]")],
    [[breakpoints[0].id], "99 'c'"],
  );
});

test("an endless program is paused, and takes breakpoints as it runs", async (t) => {
  const client = await launch(t, "p.bfasm", "set %on 1\nwhile %on\nadd %n %on %n\nend\n");
  await client.configurationDoneRequest();
  await assert.rejects(client.value("%n"), /notStopped/);
  assert.match(await client.move("pause"), /^pause/);
  await client.ask("continue");
  const stop = await client.until("stopped", "setBreakpoints", {
    source: { path: client.program },
    breakpoints: [{ line: 3 }],
  });
  assert.equal(stop.reason, "breakpoint");
  await client.until("terminated", "terminate");
});

test("the program's streams never mix with the protocol's", async (t) => {
  const text = `é𝕩\r\n${framed("{}")}`;
  for (const [configuration, expected] of [
    [{ inputText: text }, text],
    [{ input: "input", noDebug: true }, "from a file"],
    [{ inputText: "é", hex: true }, "c3 a9 "],
    [{}, ""],
  ]) {
    const client = await launch(t, "p.txt", configuration.noDebug ? ",[.#,]" : ",[.,]", {
      lang: "bf",
      eof: "zero",
      ...configuration,
    });
    await client.until("terminated", "configurationDone");
    assert.equal(client.output.stdout, expected);
  }
  await assert.rejects(launch(t, "p.b", ",", { input: "/dev/stdin" }), /not a file/);
});

test("Helix and nvim-dap are told what they rely on", async (t) => {
  const client = await start(t, "p.fbf", "#dim a\nread a\nprint a\n-- nothing more\n");
  // Both find a breakpoint by its line, even one that is not set.
  const lines = async () =>
    (await client.breakAt({ line: 3 }, { line: 4 })).map((it) => [it.line, it.verified]);
  assert.deepEqual(await lines(), [
    [3, false],
    [4, false],
  ]);
  const changed = [];
  client.on("breakpoint", ({ body }) => changed.push([body.breakpoint.line, body.breakpoint.source.path]));
  const thread = await client.until("thread", "launch", { program: client.program });
  assert.deepEqual(thread, { reason: "started", threadId: 1 });
  assert.deepEqual(changed, [
    [3, client.program],
    [4, client.program],
  ]);
  assert.deepEqual(await lines(), [
    [3, true],
    [4, false],
  ]);
  assert.equal(await client.move("configurationDone"), "breakpoint, (top level) 3:1");
  assert.deepEqual(await client.until("thread", "continue"), { reason: "exited", threadId: 1 });
});

test("without debugging, a program is optimized, can be typed to, and can be ended", async (t) => {
  // The reference interpreter would count these down for centuries.
  let client = await launch(t, "p.b", "-[->+<]>[->+<]>++.", { noDebug: true, cellBits: 64 });
  assert.deepEqual(await client.until("exited", "configurationDone"), { exitCode: 0 });
  assert.equal(client.output.stdout, "\x01");

  client = await launch(t, "p.b", ",.\n<+", { noDebug: true, askForInput: true, tape: 1 });
  assert.match((await client.until("output", "configurationDone")).output, /waits for input/);
  const typed = { expression: "hi", context: "repl" };
  assert.deepEqual(await client.until("exited", "evaluate", typed), { exitCode: 3 });
  assert.deepEqual([client.output.stdout, /left end\n.*p.b:2/.test(client.output.stderr)], ["h", true]);

  client = await launch(t, "p.b", "+.[]", { noDebug: true });
  assert.equal((await client.until("output", "configurationDone")).output, "\x01");
  await client.until("terminated", "terminate");
});

test("input can be typed in the debug console", async (t) => {
  const client = await launch(t, "p.bfs", "e.,\n,[e]", { askForInput: true });
  assert.match((await client.until("output", "configurationDone")).output, /waits for input/);
  await client.ask("evaluate", { expression: "hi", context: "repl" });
  await client.until("terminated", "evaluate", { expression: "^D", context: "repl" });
  assert.equal(client.output.stdout, "hi\n");
});

test("a fault stops where it is, and can be mended or let go", async (t) => {
  const client = await launch(t, "p.b", "-\n.-", { overflow: "fault", cellBits: 16, tape: 2 });
  assert.equal(await client.move("configurationDone"), "exception, (top level) 1:1");
  assert.match((await client.ask("exceptionInfo")).description, /below zero/);
  await client.ask("setExpression", { expression: "cell", value: "1" });
  assert.equal(await client.move("continue"), "exception, (top level) 2:2");
  assert.deepEqual(await client.until("exited", "continue"), { exitCode: 3 });
});

test("neither a bad launch nor a malformed message ends the adapter", async (t) => {
  const client = await start(t, "p.ez", "^65.\n]");
  const { program } = client;
  await assert.rejects(client.launchRequest({ program }), /p.ez:2: unmatched `]`/);
  await assert.rejects(client.launchRequest({ program, eof: "never" }), /keep, zero, minus-one/);
  // An event follows its response, so it is sure to have come only after the next.
  assert.match(client.output.stderr, /help: remove it/);
  await assert.rejects(client.launchRequest({ program: 7 }), /launch configuration/);
  await assert.rejects(client.launchRequest({ program: "missing.b" }), /cannot read/);
  for (const body of ["{", "[]", '{"seq":"x"}']) client.outputStream.write(framed(body));
  await assert.rejects(client.ask("stackTrace"));
  await client.launchRequest({ program: join(client.cwd, "input") });
  for (const command of ["guess", "variables", "setVariable", "setBreakpoints"])
    await assert.rejects(client.ask(command));
  await client.until("terminated", "configurationDone");
});

test("all that it has sent has the types of the specification", () => {
  assertConforms(`import { DebugProtocol } from "@vscode/debugprotocol";`, everythingSent);
});
