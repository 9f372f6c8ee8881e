// The profile, as heat in the editor.

import { Compiler } from "./compiler";
import { byId, counted, debounced } from "./dom";
import type { Editor } from "./editor/editor";
import type { Program } from "./work";

export class HeatMap {
  readonly #compiler = new Compiler();
  readonly #box = byId("heat", HTMLInputElement);
  readonly #summary = byId("heat-summary", HTMLElement);
  readonly #measureSoon = debounced(300, () => this.#measure());
  #round = 0;

  constructor(
    private readonly editor: Editor,
    private readonly program: () => Program,
    private readonly input: () => string,
  ) {
    this.#box.onchange = () => void this.#measure();
  }

  /** To be called when the program or its input has changed. */
  refresh(): void {
    this.#round++;
    if (this.#box.checked) this.#measureSoon();
  }

  /** Measuring runs the program, so other work must not come with it turned on. */
  turnOff(): void {
    this.#box.checked = false;
    void this.#measure();
  }

  async #measure(): Promise<void> {
    const round = ++this.#round;
    this.#summary.hidden = !this.#box.checked;
    if (!this.#box.checked) {
      this.#compiler.discard("");
      return this.editor.showHeat(undefined);
    }
    this.#summary.textContent = "Counting steps…";
    const { result, error } = await this.#compiler.ask(this.program(), "heat", { input: this.input() });
    if (round !== this.#round) return;
    this.editor.showHeat(result);
    const steps = counted(result?.steps ?? 0, "step");
    this.#summary.textContent =
      error ?? `The heat is of ${result?.isWhole ? `all ${steps}` : `the first ${steps}`}.`;
  }
}
