// Playing, stepping and going back. A session in a worker does a slice of each motion, and the page draws in between.

import { Compiler } from "./compiler";
import { byId, debounced, onClick } from "./dom";
import type { Editor } from "./editor/editor";
import type { Action, Picture } from "./protocol";
import { draw, drawRefusal } from "./tape";
import type { Terminal } from "./terminal";
import { Transcript } from "./transcript";
import type { Program } from "./work";

const FRAMES_PER_SECOND = 60;

interface Host {
  program: () => Program;
  input: () => string | undefined;
  /** The terminal is about to be used. */
  onMove: () => void;
  editor: Editor;
  terminal: Terminal;
}

export class Watch {
  readonly #compiler = new Compiler();
  readonly #transcript = new Transcript();
  readonly #playButton = byId("play", HTMLButtonElement);
  /** What the session was started with, and what it last showed. None once that has changed. */
  #session: { program: Program; picture?: Picture } | undefined;
  /** Motions wait their turn, so that no click is lost. */
  #queue = Promise.resolve();
  /** Counts the pauses. A motion ends when it differs from what it was at the click. */
  #pauses = 0;
  #isMoving = false;
  #isPlaying = false;
  #isVisible = false;
  readonly #startSoon = debounced(250, () => this.#isVisible && this.#enqueue(() => this.#ensureSession()));

  constructor(private readonly host: Host) {
    onClick("play", () => (this.#isPlaying ? this.pause() : this.#play()));
    onClick("step", () => this.#step({ action: "step", count: 1 }));
    onClick("back", () => this.#step({ action: "back" }));
    onClick("earlier", () => this.#scroll(-1));
    onClick("later", () => this.#scroll(1));
    onClick("reset", () => {
      this.refresh();
      host.onMove();
      this.#enqueue(() => this.#ensureSession().then(() => host.terminal.show(this.#transcript)));
      host.terminal.say("");
    });
  }

  set isVisible(isVisible: boolean) {
    this.#isVisible = isVisible;
    if (isVisible) this.#enqueue(() => this.#ensureSession());
  }

  /** To be called when the program or its input has changed. */
  refresh(): void {
    this.pause();
    if (this.#session) this.host.editor.showNext(null);
    this.#session = undefined;
    this.#startSoon();
  }

  pause(): void {
    this.#pauses++;
    this.#setPlaying(false);
    if (this.#isMoving) {
      this.host.terminal.withdrawPrompt();
      this.host.terminal.say("Paused.");
    }
    this.#isMoving = false;
  }

  #setPlaying(isPlaying: boolean): void {
    this.#isPlaying = isPlaying;
    this.#playButton.textContent = isPlaying ? "Pause" : "Play";
  }

  #enqueue(work: () => Promise<unknown>): void {
    this.#queue = this.#queue.then(work).then(() => {}, reportError);
  }

  async #ensureSession(): Promise<void> {
    if (this.#session) return;
    this.#session = { program: this.host.program() };
    await this.#order({ action: "start", input: this.host.input() });
  }

  /** Gives nothing if the session has been given up meanwhile, or has failed. */
  async #order(action: Action): Promise<Picture | undefined> {
    const session = this.#session;
    if (!session) return undefined;
    const { breakpoints } = this.host.editor;
    const { result, bytes, error } = await this.#compiler.ask(session.program, "watch", {
      ...action,
      breakpoints,
    });
    if (session !== this.#session) return undefined;
    if (!result) {
      this.#session = undefined;
      drawRefusal(error ?? "");
      return undefined;
    }
    this.#transcript.truncate(result.outputLength - bytes.length);
    this.#transcript.append(bytes);
    draw(result, session.picture, session.program.text);
    if (action.action !== "start" && action.action !== "scroll") this.host.editor.showNext(result.place);
    return (session.picture = result);
  }

  /** Sees one motion through, and says whether nothing stood in its way. */
  async #move(action: Action, pauses: number): Promise<boolean> {
    const { terminal } = this.host;
    let picture = await this.#order(action);
    while (pauses === this.#pauses && (picture?.state === "busy" || picture?.state === "input")) {
      terminal.show(this.#transcript);
      if (picture.state === "busy") {
        picture = await this.#order({ action: "resume" });
      } else {
        const text = await terminal.ask();
        terminal.withdrawPrompt();
        if (text === undefined) break;
        terminal.say("Playing…");
        picture = await this.#order({ action: "input", text });
      }
    }
    if (picture?.state === "busy" || picture?.state === "input") await this.#order({ action: "pause" });
    if (pauses !== this.#pauses) return false;
    terminal.show(this.#transcript);
    if (picture?.state !== "paused" || !this.#isPlaying) this.#report(picture);
    return picture?.state === "paused";
  }

  #report(picture: Picture | undefined): void {
    const { terminal } = this.host;
    if (picture?.state === "fault")
      terminal.say(`Fault on line ${picture.place?.line}: ${picture.fault}.`, true);
    else if (picture?.state === "breakpoint") terminal.say(`At a breakpoint on line ${picture.place?.line}.`);
    else terminal.say(picture ? (picture.state === "ended" ? "Finished." : "Paused.") : "");
  }

  /** `work` is told the number of pauses so far. */
  #begin(work: (pauses: number) => Promise<unknown>): void {
    this.host.onMove();
    const pauses = this.#pauses;
    this.#enqueue(async () => {
      if (pauses !== this.#pauses) return;
      this.#isMoving = true;
      await this.#ensureSession();
      if (pauses === this.#pauses) await work(pauses);
      if (pauses === this.#pauses) this.#setPlaying(false);
      this.#isMoving = false;
    });
  }

  #step(action: Action): void {
    if (this.#isPlaying) this.pause();
    this.#begin((pauses) => this.#move(action, pauses));
  }

  #scroll(pages: number): void {
    this.pause();
    this.#enqueue(() => this.#order({ action: "scroll", pages }));
  }

  #play(): void {
    if (this.#session?.picture?.place === null) this.#session = undefined;
    this.#setPlaying(true);
    this.#begin(async (pauses) => {
      this.host.terminal.say("Playing…");
      for (let goesOn = true; goesOn && pauses === this.#pauses;) {
        const speed = Number(byId("speed", HTMLSelectElement).value);
        const count = Math.ceil(speed / FRAMES_PER_SECOND);
        const frame = new Promise((resolve) =>
          setTimeout(resolve, 1000 / Math.min(speed, FRAMES_PER_SECOND)),
        );
        goesOn = await this.#move(
          speed === Infinity ? { action: "continue" } : { action: "step", count },
          pauses,
        );
        if (goesOn) await frame;
      }
    });
  }
}
