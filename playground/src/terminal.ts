// The output, the status line, and the prompt for typed input. A run and a watched run take turns with them.

import { byId, counted, download, onClick } from "./dom";
import { Transcript } from "./transcript";

const SHOWN_BYTES = 1 << 16;

/** FBF's `msgclear` rubs text out with backspaces, and a terminal would not show a bell. */
function asOnTerminal(text: string): string {
  if (!text.includes("\b") && !text.includes("\x07")) return text;
  const shown: string[] = [];
  for (const character of text) {
    if (character === "\b") {
      if (shown.at(-1) !== "\n") shown.pop();
    } else if (character !== "\x07") {
      shown.push(character);
    }
  }
  return shown.join("");
}

export class Terminal {
  readonly #log = byId("output", HTMLElement);
  readonly #status = byId("status", HTMLElement);
  readonly #prompt = byId("prompt", HTMLFormElement);
  readonly #typed = byId("typed", HTMLInputElement);
  #transcript = new Transcript();
  #shown = "";
  #timer: number | undefined;
  #pause = 0;
  #answer: ((text: string | undefined) => void) | undefined;

  constructor() {
    this.#prompt.onsubmit = (event) => {
      event.preventDefault();
      this.#settle(`${this.#typed.value}\n`);
    };
    this.#typed.onkeydown = (event) => {
      if (!event.ctrlKey || event.key !== "d") return;
      event.preventDefault();
      // As in a terminal, it sends what is there without a line end.
      this.#settle(this.#typed.value);
    };
    onClick("end-input", () => this.#settle(""));
    onClick("save-output", () => download("output.txt", this.#transcript.end));
  }

  say(text: string, isError = false): void {
    if (this.#timer !== undefined) this.#draw();
    this.#status.textContent = text;
    this.#status.classList.toggle("error", isError);
  }

  /** Drawing is put off, the longer the more it costs, so that the page stays responsive. */
  show(transcript: Transcript): void {
    this.#transcript = transcript;
    this.#timer ??= window.setTimeout(() => this.#draw(), this.#pause);
  }

  #draw(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const [started, log] = [performance.now(), this.#log];
    const bytes = this.#transcript.end.subarray(-SHOWN_BYTES);
    const text = asOnTerminal(new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes));
    if (text !== this.#shown) {
      const isAtEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 20;
      // Adding to it has a screen reader say only what is new.
      if (text.startsWith(this.#shown)) log.append(text.slice(this.#shown.length));
      else log.textContent = text;
      this.#shown = text;
      if (isAtEnd) log.scrollTop = log.scrollHeight;
    }
    const cut = byId("cut", HTMLElement);
    cut.hidden = bytes.length === this.#transcript.length;
    cut.textContent = `The last 64 KiB of ${counted(this.#transcript.length, "byte")}. Save gives the last 4 MiB or more.`;
    this.#pause = Math.max(60, 5 * (performance.now() - started));
  }

  /** A line, or no text for the end of the input. Gives nothing if the question is withdrawn. */
  ask(): Promise<string | undefined> {
    this.say("Waiting for input.");
    this.#prompt.hidden = false;
    this.#typed.focus();
    return new Promise((resolve) => (this.#answer = resolve));
  }

  /** The prompt stays through a run, so that nothing is lost by typing ahead. */
  #settle(text: string | undefined): void {
    if (!this.#answer) return;
    this.#typed.value = "";
    this.#answer(text);
    this.#answer = undefined;
  }

  withdrawPrompt(): void {
    this.#settle(undefined);
    if (this.#prompt.contains(document.activeElement)) this.#log.focus();
    this.#prompt.hidden = true;
  }
}
