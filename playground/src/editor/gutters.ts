// The gutters: line numbers, breakpoints, and each line's share of the steps.

import { type EditorState, type Extension, RangeSet, StateEffect, StateField } from "@codemirror/state";
import { type BlockInfo, type EditorView, GutterMarker, gutter, keymap, lineNumbers } from "@codemirror/view";
import { make } from "../dom";
import { dispatchLate } from "./layer";

class Label extends GutterMarker {
  constructor(
    readonly text: string,
    readonly title: string,
  ) {
    super();
  }

  override toDOM(): Node {
    return make("span", { title: this.title }, this.text);
  }
}

const BREAKPOINT = new Label("●", "Breakpoint");
const setBreakpoints = StateEffect.define<RangeSet<Label>>();
const setShares = StateEffect.define<RangeSet<Label>>();

function labels(setter: typeof setShares): StateField<RangeSet<Label>> {
  return StateField.define<RangeSet<Label>>({
    create: () => RangeSet.of<Label>([]),
    update(old, { effects, changes }) {
      for (const effect of effects) if (effect.is(setter)) return effect.value;
      return old.map(changes);
    },
  });
}

const breakpoints = labels(setBreakpoints);
const shares = labels(setShares);

export function breakpointLines(state: EditorState): number[] {
  const lines = new Set<number>();
  state
    .field(breakpoints)
    .between(0, state.doc.length, (from) => void lines.add(state.doc.lineAt(from).number));
  return [...lines];
}

export function placeBreakpoints(view: EditorView, lines: number[]): void {
  const ranges = lines.map((line) => BREAKPOINT.range(view.state.doc.line(line).from));
  view.dispatch({ effects: setBreakpoints.of(RangeSet.of(ranges, true)) });
}

function toggle(view: EditorView, at: number): boolean {
  const [line, lines] = [view.state.doc.lineAt(at).number, breakpointLines(view.state)];
  placeBreakpoints(view, lines.includes(line) ? lines.filter((other) => other !== line) : [...lines, line]);
  return true;
}

export function showShares(view: EditorView, lines: [line: number, steps: number][], total: number): void {
  const ranges = lines.map(([line, steps]) => {
    const share = (100 * steps) / total;
    const label = new Label(
      share < 1 ? "<1%" : `${share.toFixed(0)}%`,
      `${steps.toLocaleString("en")} steps`,
    );
    return label.range(view.state.doc.line(line).from);
  });
  dispatchLate(view, { effects: setShares.of(RangeSet.of(ranges, true)) });
}

const domEventHandlers = { mousedown: (view: EditorView, line: BlockInfo) => toggle(view, line.from) };

export const gutters: Extension = [
  breakpoints,
  shares,
  gutter({
    class: "breakpoints",
    // Typing at the start of a line may have moved its breakpoint along it.
    lineMarker(view, line) {
      const next = view.state.field(breakpoints).iter(line.from);
      return next.value && next.from <= line.to ? BREAKPOINT : null;
    },
    lineMarkerChange: (update) => update.startState.field(breakpoints) !== update.state.field(breakpoints),
    domEventHandlers,
  }),
  lineNumbers({ domEventHandlers }),
  gutter({ class: "shares", markers: (view) => view.state.field(shares) }),
  keymap.of([{ key: "F9", run: (view) => toggle(view, view.state.selection.main.head) }]),
];
