// Joins the parts of the page around the one piece of work.

import { NOT_LOADED, compilerModule } from "./compiler";
import { byId, onClick } from "./dom";
import { Editor } from "./editor/editor";
import { EXAMPLES } from "./examples";
import { setUpGenerator } from "./generator";
import { HeatMap } from "./heat";
import { Keeper } from "./keeper";
import { Listing } from "./listing";
import { notify } from "./notice";
import { Runner } from "./runner";
import { readSettings, showSettings, watchSettings } from "./settings";
import { setUpTabs } from "./tabs";
import { Terminal } from "./terminal";
import { Transcript } from "./transcript";
import { Watch } from "./watch";
import { LANGUAGES, type Program, type Work, serialize } from "./work";

const inputBox = byId("input", HTMLTextAreaElement);
let current: Program = { text: "", settings: { lang: "bf" } };

const program = (): Program => current;
const work = (): Work => ({ ...current, input: inputBox.value });
/** With none, the program asks. */
const givenInput = (): string | undefined => inputBox.value || undefined;

const terminal = new Terminal();
const runner = new Runner(terminal);
const listing = new Listing(program);
const editor = new Editor({ program, onEdit: edited, onPoint: (line) => listing.pointAt(line) });
const watch = new Watch({ program, input: givenInput, onMove: () => runner.stop(), editor, terminal });
const heat = new HeatMap(editor, program, () => inputBox.value);
const keeper = new Keeper(work, show);

function refresh(): void {
  current = { text: editor.text, settings: readSettings() };
  for (const part of [editor.assistance, listing, watch, heat]) part.refresh();
}

function edited(): void {
  refresh();
  keeper.save(work());
}

function show({ text, settings, input }: Work): void {
  stop();
  heat.turnOff();
  terminal.show(new Transcript());
  terminal.say("");
  editor.text = text;
  inputBox.value = input;
  showSettings(settings);
  refresh();
}

function run(): void {
  watch.pause();
  void runner.run(current, givenInput());
  byId("console", HTMLElement).scrollIntoView({ block: "nearest" });
}

function stop(): void {
  watch.pause();
  runner.stop();
}

function replaceWith(other: Work): void {
  show(other);
  keeper.save(other);
}

/** Replaces the work, and says so with a way back. */
function offer(other: Work, name: string): void {
  const old = work();
  replaceWith(other);
  notify(`${name} has taken the place of your program.`, { actions: { Undo: () => replaceWith(old) } });
}

function setUpExamples(): void {
  const menu = byId("example", HTMLSelectElement);
  for (const [title, { settings }] of Object.entries(EXAMPLES)) {
    menu.add(new Option(`${title} (${LANGUAGES[settings.lang].title})`, title));
  }
  menu.onchange = () => {
    const [old, example] = [serialize(work()), EXAMPLES[menu.value]];
    if (!example) return;
    if (Object.values(EXAMPLES).some((other) => serialize(other) === old)) replaceWith(example);
    else offer(example, "The example");
  };
  // Not at once, or the arrow keys could never get past the first.
  menu.onblur = () => (menu.value = "");
}

onClick("run", run);
onClick("stop", stop);
onClick("share", () => keeper.share());
onClick("format", () => editor.assistance.format());
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run();
  else if (event.code === "KeyF" && event.shiftKey && event.altKey) void editor.assistance.format();
  else return;
  event.preventDefault();
});
inputBox.oninput = () => {
  watch.refresh();
  heat.refresh();
  keeper.save(work());
};
watchSettings(edited);
setUpExamples();
setUpGenerator(offer);
void keeper.open().then(async () => {
  setUpTabs((form) => {
    listing.choose(form);
    watch.isVisible = !form;
  });
  if (!(await compilerModule)) notify(NOT_LOADED);
});
