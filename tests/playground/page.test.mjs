// The playground in headless Chromium. `scripts/playground --build` must have been run.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { launchChromium } from "../browser.mjs";
import { fragment, host } from "./support.mjs";

const [site, browser] = [await host(), await launchChromium()];
after(() => Promise.all([site.close(), browser.close()]));

const corpus = (name) => readFileSync(new URL(`../../corpus/${name}`, import.meta.url), "utf8");

/** Every page is also held to asking no other host for anything, and to throwing nothing. */
async function open(t, hash = "", { context, prepare, ...options } = {}) {
  const own = context ?? (await browser.newContext(options));
  const page = await own.newPage();
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.stack));
  page.on("request", (request) => request.url().startsWith(site.address) || troubles.push(request.url()));
  page.on("response", (response) => response.ok() || troubles.push(response.url()));
  t.after(async () => {
    await (context ? page : own).close();
    assert.deepEqual(troubles, []);
  });
  await prepare?.(page);
  await page.goto(site.address + hash);
  const button = (name) => page.getByRole("button", { name, exact: true });
  const shows = (selector, text) => page.locator(selector).filter({ hasText: text }).first().waitFor();
  const ui = {
    page,
    context: own,
    shows,
    click: (name) => button(name).click(),
    says: (text) => shows("[role=status]", text),
    tells: (text) => shows("[role=alert]", text),
    choose: (name, value) => page.getByRole("combobox", { name }).selectOption(value),
    output: () => page.getByRole("log", { name: "Output" }).textContent(),
    program: async () => (await page.locator("#editor .cm-line").allTextContents()).join("\n"),
    write: (text) => page.getByRole("textbox", { name: "Program" }).fill(text),
    line: (number) => page.locator("#editor .cm-line").nth(number - 1),
    async run(ending = "Finished") {
      await ui.click("Run");
      await ui.says(ending);
      return ui.output();
    },
    async type(line) {
      await ui.says("Waiting for input");
      await page.getByLabel("Typed input").fill(line);
      await page.keyboard.press("Enter");
    },
    async download(name) {
      const [file] = await Promise.all([page.waitForEvent("download"), ui.click(name)]);
      return readFileSync(await file.path(), "utf8");
    },
  };
  await page.getByRole("tab", { selected: true }).waitFor();
  return ui;
}

test("it opens on an example, and each language runs", async (t) => {
  const ui = await open(t);
  assert.equal(await ui.run(), corpus("fbf/rule90.out"));
  for (const [title, name] of [
    ["RPN calculator", "fbf/rpn"],
    ["Hello", "bf/hello"],
    ["Bar chart", "bf/bars"],
    ["Greeting", "ook/greeting"],
    ["Succinct names", "bfs/succinct"],
    ["Words for commands", "bfs/words"],
    ["Squares", "ezfuck/squares"],
    ["Collatz sequence", "bfasm/collatz"],
  ]) {
    await ui.choose("Example", title);
    assert.equal(await ui.run(), corpus(`${name}.out`), title);
  }
});

test("an error is marked, and a mended program is coloured and formatted", async (t) => {
  const ui = await open(t);
  await ui.write("#dim 𝕩 total\nuneq 𝕩 0\ncopy 𝕩 totl\nend");
  await ui.shows(".cm-lintRange-error", /^totl$/);
  await ui.shows("#problems", /Line 3.*did you mean `total`/);
  await ui.run("There is an error on line 3");
  await ui.page.locator(".cm-lintRange-error").hover();
  await ui.page.getByRole("button", { name: "Change to total" }).click();
  await ui.page.locator("#problems").waitFor({ state: "hidden" });
  await ui.click("Format");
  await ui.shows("#editor .cm-line", /^ {4}copy 𝕩 total$/);
  await ui.shows("#editor .style-keyword", "uneq");
});

test("the machine's options are followed, and a fault says where", async (t) => {
  const ui = await open(t, fragment("-.\n<+."));
  await ui.click("Machine");
  await ui.choose("Bytes are written", "hexUpper");
  assert.equal(await ui.run(), "FF 01 ");
  await ui.choose("Tape", "tape");
  assert.equal(await ui.run(/Fault on line 2, column 2: .* left end/), "FF ");
  await ui.choose("Tape", "ring");
  await ui.page.getByRole("spinbutton", { name: "Cells" }).fill("1");
  assert.equal(await ui.run(), "FF 00 ");
  await ui.choose("Overflow", "fault");
  await ui.run("below zero");
});

test("output comes before the end, and an endless loop is stopped", async (t) => {
  const ui = await open(t, fragment("#dim a\nmsg so far\nuneq a 1\nend", { lang: "fbf" }));
  await ui.click("Run");
  await ui.shows("#output", "so far");
  await ui.click("Stop");
  await ui.says("Stopped");
  await ui.write("msg again");
  assert.equal(await ui.run(), "again");
});

test("of endless output only the end is kept", async (t) => {
  const ui = await open(t, fragment("#dim a\nuneq a 1\nmsg on and on and on\nline\nend", { lang: "fbf" }));
  await ui.click("Run");
  await ui.shows("#cut", /of [1-9]\d+,\d{3},\d{3} bytes/);
  await ui.click("Stop");
  await ui.says("Stopped");
  assert.equal((await ui.output()).length, 1 << 16);
  const { length } = await ui.download("Save");
  assert.ok(length >= 4 << 20 && length <= 8 << 20);
});

for (const canSuspend of [true, false]) {
  test(`input is typed when it is asked for, ${canSuspend ? "with" : "without"} suspension`, async (t) => {
    let isPatched = false;
    const withoutSuspension = async (route) => {
      const response = await route.fetch();
      isPatched = true;
      await route.fulfill({
        response,
        body: `delete WebAssembly.Suspending; delete WebAssembly.promising;${await response.text()}`,
      });
    };
    const prepare = (page) => canSuspend || page.context().route("**/run-*.js", withoutSuspension);
    const ui = await open(t, fragment("^63. ,[.,] ^33.", { lang: "ezfuck", eof: "zero" }), { prepare });
    await ui.click("Run");
    await ui.type("é");
    await ui.shows("#output", "?é");
    await ui.type("two");
    await ui.shows("#output", "two");
    await ui.says("Waiting for input");
    await ui.click("End input");
    await ui.says("Finished");
    assert.deepEqual([await ui.output(), isPatched], ["?é\ntwo\n!", !canSuspend]);

    await ui.run("Waiting for input");
    await ui.click("Stop");
    await ui.page.getByLabel("Typed input").waitFor({ state: "hidden" });
  });
}

test("the compiled forms follow the typing, and mark a line", async (t) => {
  const ui = await open(t, fragment("#dim a\nread a\nprint a", { lang: "fbf" }));
  await ui.page.getByRole("tab", { name: "Brainfuck" }).click();
  await ui.shows("#size", "2 commands");
  await ui.line(2).hover();
  await ui.shows(".marked", /^,$/);
  await ui.write("#dim a\nread a\ninc a 3\nprint a");
  await ui.shows("#size", "5 commands");
  assert.equal(await ui.download("Download"), ",+++.\n");
  await ui.page.getByRole("tab", { name: "IR" }).click();
  await ui.shows("#listing", "output a + 3");
  await ui.page.keyboard.press("ArrowRight");
  await ui.line(3).hover();
  await ui.shows(".marked", /^ *a \+= 3;/);
  await ui.write("oops");
  await ui.shows("#size", "error on line 1");
});

test("a step is taken back, with its cell and its output", async (t) => {
  const ui = await open(
    t,
    fragment("#dim letter\nset letter 'A'\nprint letter\ninc letter 1", { lang: "fbf" }),
  );
  await ui.click("Step forward");
  await ui.shows("#tape .changed", /letter65 A/);
  await ui.click("Step forward");
  await ui.shows("#output", "A");
  await ui.shows("#editor .next", "inc");
  await ui.click("Step back");
  await ui.shows("#output", /^$/);
  await ui.click("Step back");
  await ui.shows("#tape .changed", /letter0/);
  await ui.shows("#place", "Line 2");
});

test("playing stops at breakpoints, asks for input and can be paused", async (t) => {
  const ui = await open(t, fragment(">>,\n.\n[]"));
  await ui.page.locator("#editor .cm-lineNumbers .cm-gutterElement", { hasText: /^2$/ }).click();
  await ui.click("Play");
  await ui.type("x");
  await ui.says("breakpoint on line 2");
  await ui.shows("#tape [aria-current]", /^2120 x$/);
  await ui.choose("Speed", "Infinity");
  await ui.click("Play");
  await ui.shows("#place", /\d,\d{3},\d{3} commands/);
  await ui.click("Pause");
  await ui.says("Paused");
  assert.equal(await ui.output(), "x");
  await ui.click("Reset");
  await ui.shows("#place", "· 0 commands");
});

test("the profile is heat in the editor", async (t) => {
  const ui = await open(t, fragment("++\n[>+<-]"));
  await ui.page.getByLabel("Heat").check();
  await ui.shows("#heat-summary", "all 13 steps");
  assert.deepEqual(await ui.page.locator(".shares span").allTextContents(), ["15%", "85%"]);
  await ui.shows(".hot", "++");
});

test("a link makes the round trip, runs nothing and spares the draft", async (t) => {
  const sender = await open(t);
  await sender.choose("Language", "bf");
  await sender.write("𝕩 ,[.,]");
  await sender.page.getByLabel("Input", { exact: true }).fill("é");
  await sender.click("Machine");
  await sender.choose("Reading past the end", "zero");
  await sender.click("Share");
  const { hash } = new URL(await sender.page.getByLabel("Link").inputValue());

  const first = await open(t);
  await first.write("msg my draft");
  const ui = await open(t, hash, { context: first.context });
  await ui.tells("came from a link");
  await ui.shows("#place", "· 0 commands");
  assert.deepEqual([await ui.program(), await ui.output()], ["𝕩 ,[.,]", ""]);
  assert.equal(await ui.run(), "é");

  await ui.write("edited");
  await ui.page.reload();
  await ui.shows("#editor", "edited");
  await ui.click("Back to my draft");
  await ui.shows("#editor", "msg my draft");
  await ui.page.reload();
  await ui.shows("#editor", "msg my draft");
});

test("a reload loses nothing, nor does choosing an example", async (t) => {
  const ui = await open(t);
  await ui.write("msg one");
  await ui.click("Share");
  await ui.tells("link");
  await ui.write("msg two");
  await ui.page.getByLabel("Input", { exact: true }).fill("kept");
  await ui.choose("Example", "Hello");
  await ui.click("Undo");
  await ui.page.reload();
  await ui.shows("#editor", "msg two");
  assert.equal(await ui.page.getByLabel("Input", { exact: true }).inputValue(), "kept");
  assert.equal(await ui.run(), "two");
});

test("markup in a program and in its output stays text", async (t) => {
  const markup = "<img/src=x/onerror=alert(1)>";
  const ui = await open(
    t,
    fragment(`#dim ${markup}\n#dim ${markup}2\nmsg ${markup}\ninc ${markup} 1`, { lang: "fbf" }, markup),
  );
  assert.equal(await ui.run(), markup);
  await ui.click("Step forward");
  for (const place of ["#problems", "#variables", "#tape", "#place"]) await ui.shows(place, markup);
  await ui.line(1).getByText(markup).hover();
  await ui.shows(".description", markup);
  await ui.page.getByRole("tab", { name: "C", exact: true }).click();
  await ui.shows("#listing", markup);
  assert.equal(await ui.page.locator("img:not(.cm-widgetBuffer)").count(), 0);
});

test("a damaged or oversized link gets a message", async (t) => {
  const whole = fragment("+++.");
  for (const [hash, message] of [
    [whole.slice(0, -6), "damaged"],
    [whole.replace("#1", "#9"), "damaged"],
    ["#%%%", "damaged"],
    [fragment("+", { lang: "constructor" }), "damaged"],
    [fragment(7), "damaged"],
    [fragment("+".repeat(20 << 20)), "too large"],
    [`#1.${"A".repeat(500_000)}`, "too large"],
  ]) {
    const ui = await open(t, hash);
    await ui.tells(message);
    await ui.shows("#editor", "Sierpinski");
    await ui.page.close();
  }
  const ui = await open(t);
  await ui.write(randomBytes(60_000).toString("hex"));
  await ui.click("Share");
  await ui.tells("too large for a link");
});

test("it works by keyboard, in the dark, at a phone's width", async (t) => {
  const ui = await open(t, fragment("msg hi\nline", { lang: "fbf" }), {
    viewport: { width: 340, height: 640 },
    colorScheme: "dark",
  });
  const { page } = ui;
  await ui.shows("#place", "Line 1");
  const reached = [];
  for (let presses = 0; presses < 30; presses++) {
    await page.keyboard.press("Tab");
    reached.push(await page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.id));
    if (reached.at(-1) === "Program") await page.keyboard.press("F9");
  }
  for (const control of ["run", "Program", "output", "input", "tab-watch", "Step back"])
    assert.ok(reached.includes(control), control);
  await ui.shows(".breakpoints", "●");
  await page.keyboard.press("Control+Enter");
  await ui.shows("#output", "hi");
  await ui.click("Machine");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 340);
  assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(17, 20, 26)");
  const nameless = /- (button|combobox|textbox|checkbox|spinbutton|tab)(:| \[|$)/m;
  assert.doesNotMatch(await page.locator("body").ariaSnapshot(), nameless);
});

test("it writes a program for a text, and the old one can be had back", async (t) => {
  const ui = await open(t);
  await ui.click("From text");
  await ui.page.getByLabel("Text to print").fill("Grüße!");
  await ui.click("Write a program");
  await ui.tells("commands has taken the place");
  assert.match(await ui.program(), /^[-+<>[\].]+$/);
  assert.equal(await ui.run(), "Grüße!");
  await ui.click("Undo");
  assert.equal(await ui.run(), corpus("fbf/rule90.out"));
});
