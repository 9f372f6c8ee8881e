// Run and Stop.

import { NOT_LOADED, compilerModule } from "./compiler";
import type { Terminal } from "./terminal";
import { Transcript } from "./transcript";
import type { Program } from "./work";
import type { Launch, News } from "./workers/run";

function startWorker(): Worker {
  return new Worker(new URL("./workers/run.ts", import.meta.url));
}

export class Runner {
  readonly #transcript = new Transcript();
  #worker: Worker | undefined;
  /** Started ahead, so that a run need not wait for it. */
  #spare: Worker | undefined;

  constructor(private readonly terminal: Terminal) {
    this.#prepare();
  }

  #prepare(): void {
    this.#spare = startWorker();
    this.#spare.onerror = () => (this.#spare = undefined);
  }

  async run(program: Program, input: string | undefined): Promise<void> {
    this.stop();
    const worker = (this.#worker = this.#spare ?? startWorker());
    let started: number | undefined = performance.now();
    this.#transcript.truncate(0);
    this.terminal.show(this.#transcript);
    this.terminal.say("Running…");

    worker.onerror = () => this.#end(NOT_LOADED, true);
    worker.onmessage = async ({ data }: MessageEvent<News>) => {
      if (data instanceof Uint8Array) {
        this.#transcript.append(data);
        this.terminal.show(this.#transcript);
      } else if (data === "input") {
        // The time would be the typist's.
        started = undefined;
        const text = await this.terminal.ask();
        if (text === undefined) return;
        this.terminal.say("Running…");
        worker.postMessage(text);
      } else {
        const time =
          started === undefined ? "" : ` in ${((performance.now() - started) / 1000).toFixed(2)} s`;
        this.#end(data.failure ?? `Finished${time}.`, data.failure !== undefined);
      }
    };
    const module = await compilerModule;
    if (module) worker.postMessage({ module, program, input } satisfies Launch);
    else this.#end(NOT_LOADED, true);
  }

  stop(): void {
    if (this.#worker) this.#end("Stopped.", false);
  }

  #end(status: string, isError: boolean): void {
    if (this.#worker) this.#worker.onmessage = null;
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#prepare();
    this.terminal.withdrawPrompt();
    this.terminal.say(status, isError);
  }
}
