// A worker with the compiler in it. Each part of the page has its own, so that a slow answer holds up no other.

import address from "../../target/playground/wasm32-unknown-unknown/web/bfx_playground.wasm?url";
import type { Questions, Reply } from "./protocol";
import type { Program } from "./work";
import type { Job } from "./workers/compile";

/** A worker that has spent this long on a program that has since changed is replaced. */
const PATIENCE_MILLISECONDS = 700;

export const NOT_LOADED = "The compiler could not be loaded. Reload the page, or try a newer browser.";

/** Not compiled as it streams in, since that needs the host to know the type of a `.wasm` file. */
export const compilerModule: Promise<WebAssembly.Module | undefined> = fetch(address)
  .then((response) => response.arrayBuffer())
  .then((bytes) => WebAssembly.compile(bytes))
  .catch(() => undefined);

export class Compiler {
  #worker: Worker | undefined;
  #loaded: Program | undefined;
  #waiting: { since: number; resolve: (reply: Reply) => void }[] = [];

  /** Never rejects. The answer may come after the program has changed, which the caller must look out for. */
  async ask<K extends keyof Questions>(
    program: Program,
    kind: K,
    fields: Questions[K][0],
  ): Promise<Reply<Questions[K][1]>> {
    const module = await compilerModule;
    if (!module) return { error: NOT_LOADED, bytes: new Uint8Array() };
    const isNew = program !== this.#loaded;
    if (isNew && performance.now() - (this.#waiting[0]?.since ?? Infinity) > PATIENCE_MILLISECONDS) {
      this.discard("The program has changed.");
    }
    const job: Job = { module, program: isNew ? program : undefined, question: { kind, ...fields } };
    (this.#worker ??= this.#start()).postMessage(job);
    this.#loaded = program;
    const reply = await new Promise<Reply>((resolve) =>
      this.#waiting.push({ since: performance.now(), resolve }),
    );
    return reply as Reply<Questions[K][1]>;
  }

  #start(): Worker {
    const worker = new Worker(new URL("./workers/compile.ts", import.meta.url));
    worker.onmessage = ({ data }: MessageEvent<Reply>) => this.#waiting.shift()?.resolve(data);
    worker.onerror = (event) => {
      event.preventDefault();
      this.discard("The compiler gave up; the program may be too large for a browser.");
    };
    return worker;
  }

  /** Ends the worker. What it had been asked gets this error. */
  discard(error: string): void {
    this.#worker?.terminate();
    this.#worker = this.#loaded = undefined;
    for (const { resolve } of this.#waiting.splice(0)) resolve({ error, bytes: new Uint8Array() });
  }
}
