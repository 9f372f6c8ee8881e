// The program as Brainfuck, IR or C, with what a line of the source became marked.

import { EditorState } from "@codemirror/state";
import { Decoration, EditorView, MatchDecorator, ViewPlugin, type ViewUpdate } from "@codemirror/view";
import { Compiler } from "./compiler";
import { byId, counted, debounced, download, onClick } from "./dom";
import { Layer, reveal } from "./editor/layer";
import type { Form } from "./protocol";
import type { Program } from "./work";

const SHOWN_BYTES = 2 << 20;
const MOST_MARKS = 5000;

/** Each group of a pattern is named for its style. */
const WORDS =
  /(?<comment>\/\*.*?(\*\/|$))|(?<string>"(\\.|[^"\\])*"|'(\\.|[^'\\])+')|\b(?<number>\d\w*)|\b(?<keyword>if|else|while|for|return|static|const|void|struct|function|let|move|scan|sweep|input|output|write|variable|table)\b/g;
const COMMANDS = /(?<operator>[-+]+)|(?<type>[<>]+)|(?<keyword>[[\]])|(?<method>[.,])/g;
const FORMS = {
  bf: { extension: "b", pattern: COMMANDS },
  ir: { extension: "ir", pattern: WORDS },
  c: { extension: "c", pattern: WORDS },
};

function colours(regexp: RegExp): ViewPlugin<object> {
  const style = (match: RegExpExecArray): string | undefined =>
    Object.entries(match.groups ?? {}).find(([, text]) => text)?.[0];
  const matcher = new MatchDecorator({
    regexp,
    decoration: (match) => Decoration.mark({ class: `style-${style(match)}` }),
  });
  const create = (
    view: EditorView,
  ): { found: ReturnType<MatchDecorator["createDeco"]>; update(update: ViewUpdate): void } => ({
    found: matcher.createDeco(view),
    update(update) {
      this.found = matcher.updateDeco(update, this.found);
    },
  });
  return ViewPlugin.define(create, { decorations: (plugin) => plugin.found });
}

function size(form: Form, bytes: Uint8Array): string {
  const wanted = form === "bf" ? "+-<>[].," : "\n";
  const counts = new Uint32Array(256);
  for (const byte of bytes) counts[byte] = (counts[byte] ?? 0) + 1;
  const count = [...wanted].reduce((sum, character) => sum + (counts[character.charCodeAt(0)] ?? 0), 0);
  const cut = bytes.length > SHOWN_BYTES ? "; only the start is shown" : "";
  return `${counted(count, form === "bf" ? "command" : "line")}, ${counted(bytes.length, "byte")}${cut}`;
}

export class Listing {
  readonly #compiler = new Compiler();
  readonly #marks = new Layer();
  readonly #view = new EditorView({ parent: byId("listing-text", HTMLElement) });
  /** None while the panel is hidden. */
  #form: Form | undefined;
  #shown: { program: Program; form: Form; bytes: Uint8Array } | undefined;
  #line: number | undefined;

  /** To be called when the program has changed. */
  readonly refresh = debounced(150, () => this.#update());
  readonly #markSoon = debounced(20, () => this.#mark());

  constructor(private readonly program: () => Program) {
    onClick(
      "download",
      () => this.#shown && download(`program.${FORMS[this.#shown.form].extension}`, this.#shown.bytes),
    );
  }

  choose(form: Form | undefined): void {
    this.#form = form;
    if (!form) return;
    this.#display(form, "");
    this.#tell("Compiling…", false);
    void this.#update();
  }

  pointAt(line: number): void {
    if (line === this.#line) return;
    this.#line = line;
    this.#markSoon();
  }

  #tell(text: string, isError: boolean): void {
    this.#shown = undefined;
    Object.assign(byId("size", HTMLElement), { textContent: text, className: isError ? "error" : "" });
    byId("download", HTMLButtonElement).disabled = true;
  }

  #display(form: Form, doc: string): void {
    const extensions = [
      EditorState.readOnly.of(true),
      EditorView.editable.of(false),
      EditorView.contentAttributes.of({ "aria-label": "Compiled code", tabindex: "0" }),
      form === "bf"
        ? [EditorView.lineWrapping, EditorView.contentAttributes.of({ style: "line-break: anywhere" })]
        : [],
      colours(FORMS[form].pattern),
      this.#marks.extension,
    ];
    this.#view.setState(EditorState.create({ doc, extensions }));
  }

  async #update(): Promise<void> {
    const [program, form] = [this.program(), this.#form];
    if (!form) return;
    const { bytes, error } = await this.#compiler.ask(program, "listing", { form });
    if (program !== this.program() || form !== this.#form) return;
    const text = new TextDecoder().decode(bytes.subarray(0, SHOWN_BYTES));
    const scrolled = this.#view.scrollDOM.scrollTop;
    this.#display(form, text);
    this.#tell(error ?? size(form, bytes), error !== undefined);
    if (error) return;
    this.#shown = { program, form, bytes };
    byId("download", HTMLButtonElement).disabled = false;
    // C has its declarations first, which are the least of it.
    this.#view.scrollDOM.scrollTop =
      scrolled || this.#view.lineBlockAt(Math.max(0, text.indexOf("/* ---- The program"))).top;
    await this.#mark();
  }

  async #mark(): Promise<void> {
    const [shown, line] = [this.#shown, this.#line];
    if (!shown || !line || shown.program !== this.program() || shown.form !== this.#form) return;
    const { result = [] } = await this.#compiler.ask(shown.program, "marks", { form: shown.form, line });
    if (shown !== this.#shown || line !== this.#line) return;
    const { length } = this.#view.state.doc;
    const marks = result.slice(0, MOST_MARKS).filter(([from, to]) => from < Math.min(to, length));
    this.#marks.set(
      this.#view,
      marks.map(([from, to]) => Decoration.mark({ class: "marked" }).range(from, Math.min(to, length))),
    );
    if (marks[0]) reveal(this.#view, marks[0][0]);
  }
}
