// The editor of the source, and what the other parts of the page draw in it.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { Decoration, EditorView, highlightSpecialChars, keymap, placeholder } from "@codemirror/view";
import { byId } from "../dom";
import type { Heat, Span } from "../protocol";
import type { Program } from "../work";
import { Assistance } from "./assistance";
import { breakpointLines, gutters, placeBreakpoints, showShares } from "./gutters";
import { Layer, reveal } from "./layer";

interface Host {
  program: () => Program;
  onEdit: () => void;
  /** The mouse or the cursor has come to this line. */
  onPoint: (line: number) => void;
}

export class Editor {
  readonly assistance: Assistance;
  readonly #view: EditorView;
  readonly #next = new Layer();
  readonly #heat = new Layer();
  #isReplacing = false;

  constructor({ program, onEdit, onPoint }: Host) {
    this.assistance = new Assistance(() => this.#view, program);
    const pointAt = (offset: number): void => onPoint(this.#view.state.doc.lineAt(offset).number);
    this.#view = new EditorView({
      parent: byId("editor", HTMLElement),
      extensions: [
        gutters,
        history(),
        EditorView.lineWrapping,
        highlightSpecialChars(),
        placeholder("Write a program here."),
        // Tab is left to move the focus, and Ctrl+Enter to run.
        keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
        EditorView.contentAttributes.of({ "aria-label": "Program" }),
        this.assistance.extension,
        this.#next.extension,
        this.#heat.extension,
        EditorView.updateListener.of((update) => {
          if (update.docChanged && !this.#isReplacing) onEdit();
          if (update.selectionSet) pointAt(update.state.selection.main.head);
        }),
        EditorView.domEventHandlers({
          mousemove: (event, view) => pointAt(view.lineBlockAtHeight(event.clientY - view.documentTop).from),
        }),
      ],
    });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** It does not count as an edit. */
  set text(insert: string) {
    this.#isReplacing = true;
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert } });
    this.#isReplacing = false;
    placeBreakpoints(this.#view, []);
    this.#view.scrollDOM.scrollTo(0, 0);
  }

  get breakpoints(): number[] {
    return breakpointLines(this.#view.state);
  }

  /** Marks what runs next. */
  showNext(span: Span | null): void {
    this.#next.set(this.#view, span ? [Decoration.mark({ class: "next" }).range(span.from, span.to)] : []);
    if (span) reveal(this.#view, span.from);
  }

  showHeat(heat: Heat | undefined): void {
    const hottest = heat?.spots[0]?.steps ?? 1;
    const shades = (heat?.spots ?? []).map(({ from, to, steps }) => {
      // By the square root, so that what is merely warm still shows.
      const attributes = { style: `--heat: ${Math.sqrt(steps / hottest).toFixed(2)}` };
      return Decoration.mark({ class: "hot", attributes }).range(from, to);
    });
    this.#heat.set(this.#view, shades);
    showShares(this.#view, heat?.lines ?? [], heat?.steps ?? 1);
  }
}
