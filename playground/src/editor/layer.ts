// Decorations that are set from outside, and move with the text until they are set again.

import { type Range, type TransactionSpec, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";

/** For what a worker has answered. A selection that the editor has not heard of yet would be undone by it. */
export function dispatchLate(view: EditorView, change: TransactionSpec): void {
  if (view.hasFocus) document.dispatchEvent(new Event("selectionchange"));
  view.dispatch(change);
}

export class Layer {
  readonly #effect = StateEffect.define<DecorationSet>();
  readonly extension = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (old, { effects, changes }) => {
      for (const effect of effects) if (effect.is(this.#effect)) return effect.value;
      return old.map(changes);
    },
    provide: (field) => EditorView.decorations.from(field),
  });

  set(view: EditorView, ranges: Range<Decoration>[]): void {
    dispatchLate(view, { effects: this.#effect.of(Decoration.set(ranges, true)) });
  }
}

/** Unlike CodeMirror's own way it leaves the page still, so that a button stays under the finger. */
export function reveal(view: EditorView, at: number): void {
  const { scrollDOM } = view;
  const block = view.lineBlockAt(at);
  // A wrapped line may be taller than the view.
  const top =
    block.top + (block.height - view.defaultLineHeight) * ((at - block.from) / Math.max(1, block.length));
  if (
    top < scrollDOM.scrollTop ||
    top + 2 * view.defaultLineHeight > scrollDOM.scrollTop + scrollDOM.clientHeight
  ) {
    scrollDOM.scrollTop = top - scrollDOM.clientHeight / 3;
  }
}
