// What the editor gets from the analysis: colours, problems, hovers, completion and formatting.

import { type CompletionContext, type CompletionResult, autocompletion } from "@codemirror/autocomplete";
import { type Diagnostic, lintKeymap, setDiagnostics } from "@codemirror/lint";
import type { Extension } from "@codemirror/state";
import { Decoration, EditorView, type Tooltip, hoverTooltip, keymap } from "@codemirror/view";
import { Compiler } from "../compiler";
import { byId, debounced, make } from "../dom";
import { notify } from "../notice";
import type { Problem, Questions } from "../protocol";
import type { Program } from "../work";
import { Layer, dispatchLate } from "./layer";

function asDiagnostic({ from, to, severity, message, help, notes, replacement }: Problem): Diagnostic {
  const apply = (view: EditorView, from: number, to: number): void => {
    view.dispatch({ changes: { from, to, insert: replacement ?? "" } });
  };
  const actions = replacement === null ? [] : [{ name: `Change to ${replacement}`, apply }];
  return { from, to, severity, message: [message, help, ...notes].join("\n"), actions };
}

export class Assistance {
  readonly #compiler = new Compiler();
  readonly #colours = new Layer();
  readonly extension: Extension;

  readonly #colourSoon = debounced(10, () => this.#colour());
  readonly #checkSoon = debounced(200, () => this.#check());

  constructor(
    private readonly view: () => EditorView,
    private readonly program: () => Program,
  ) {
    this.extension = [
      this.#colours.extension,
      EditorView.updateListener.of((update) => update.viewportChanged && this.#colourSoon()),
      hoverTooltip((_view, at) => this.#describe(at)),
      autocompletion({ override: [(context) => this.#complete(context)], icons: false, selectOnOpen: false }),
      keymap.of(lintKeymap.filter(({ key }) => key === "F8")),
    ];
  }

  /** To be called when the program has changed. */
  refresh(): void {
    this.#colourSoon();
    this.#checkSoon();
  }

  /** Gives nothing if the program has changed meanwhile. */
  async #ask<K extends keyof Questions>(
    kind: K,
    fields: Questions[K][0],
  ): Promise<Questions[K][1] | undefined> {
    const program = this.program();
    const { result } = await this.#compiler.ask(program, kind, fields);
    return program === this.program() ? result : undefined;
  }

  async #colour(): Promise<void> {
    const answers = await Promise.all(
      this.view().visibleRanges.map(({ from, to }) => this.#ask("tokens", { from, to })),
    );
    if (answers.includes(undefined)) return;
    const tokens = answers.flatMap((answer) => answer ?? []);
    this.#colours.set(
      this.view(),
      tokens.map(([from, to, style]) => Decoration.mark({ class: `style-${style}` }).range(from, to)),
    );
  }

  async #check(): Promise<void> {
    const [problems, view] = [await this.#ask("diagnostics", {}), this.view()];
    if (!problems) return;
    dispatchLate(view, setDiagnostics(view.state, problems.map(asDiagnostic)));
    const entry = ({ severity, line, message, help, from }: Problem): HTMLElement => {
      const onclick = (): void => {
        view.dispatch({ selection: { anchor: Math.min(from, view.state.doc.length) }, scrollIntoView: true });
        view.focus();
      };
      const label = make("b", { className: severity }, `Line ${line}: ${severity}: `);
      return make("li", {}, make("button", { onclick }, label, `${message}; ${help}`));
    };
    const list = byId("problems", HTMLElement);
    list.replaceChildren(...problems.map(entry));
    list.hidden = problems.length === 0;
  }

  async #describe(at: number): Promise<Tooltip | null> {
    const found = await this.#ask("hover", { at });
    if (!found) return null;
    const dom = make(
      "div",
      { className: "description" },
      make("code", {}, found.code),
      found.prose.replaceAll("`", ""),
    );
    return { pos: found.from, end: found.to, above: true, create: () => ({ dom }) };
  }

  async #complete({ pos, explicit }: CompletionContext): Promise<CompletionResult | null> {
    const found = (await this.#ask("complete", { at: pos })) ?? [];
    const from = found.reduce((least, item) => Math.min(least, item.from), pos);
    if (from === pos && !explicit) return null;
    return {
      from,
      options: found.filter((item) => item.from === from).map(({ label, detail }) => ({ label, detail })),
    };
  }

  async format(): Promise<void> {
    const program = this.program();
    const { result, error } = await this.#compiler.ask(program, "format", {});
    if (program !== this.program()) return;
    if (result) this.view().dispatch({ changes: result });
    else notify(`The program is left as it is. ${error}`);
  }
}
