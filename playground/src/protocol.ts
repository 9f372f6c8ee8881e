// What the compiler can be asked. `src/workbench/` is the other side.

export interface Span {
  from: number;
  to: number;
}

export interface Problem extends Span {
  severity: "error" | "warning";
  line: number;
  message: string;
  help: string;
  notes: string[];
  replacement: string | null;
}

export interface Heat {
  steps: number;
  /** The run was counted to its end. */
  isWhole: boolean;
  /** Hottest first. */
  spots: (Span & { steps: number })[];
  lines: [line: number, steps: number][];
}

export type Action =
  | { action: "start"; input?: string }
  | { action: "step"; count: number }
  | { action: "back" | "continue" | "resume" | "pause" }
  | { action: "input"; text: string }
  | { action: "scroll"; pages: number };

export interface Picture {
  state: "paused" | "busy" | "input" | "breakpoint" | "fault" | "ended";
  fault?: string;
  place: (Span & { line: number }) | null;
  calls: string[];
  commands: number;
  outputLength: number;
  pointer: number;
  cells: { index: number; value: string; name: string | null }[];
  hasMore: [before: boolean, after: boolean];
  /** So many cells from cell 0 on are the compiler's own. */
  scratch: number;
  variables: [name: string, value: string | null][];
}

export type Form = "bf" | "ir" | "c";

/** By its kind, what a question takes and what it gives. `wasm`, `listing` and `watch` also give bytes. */
export interface Questions {
  diagnostics: [object, Problem[]];
  tokens: [Span, [from: number, to: number, style: string][]];
  format: [object, (Span & { insert: string })[]];
  hover: [{ at: number }, (Span & { code: string; prose: string }) | null];
  complete: [{ at: number }, (Span & { label: string; detail: string })[]];
  wasm: [object, null];
  listing: [{ form: Form }, null];
  marks: [{ form: Form; line: number }, [from: number, to: number][]];
  heat: [{ input: string }, Heat];
  text: [{ text: string; bytecells: boolean }, string];
  watch: [Action & { breakpoints: number[] }, Picture];
}

export interface Reply<Result = unknown> {
  result?: Result;
  /** A sentence for the user. */
  error?: string;
  bytes: Uint8Array<ArrayBuffer>;
}
