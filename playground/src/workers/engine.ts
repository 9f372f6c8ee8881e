// The compiler's module, inside a worker.

import type { Reply } from "../protocol";
import { LANGUAGES, type Program } from "../work";

interface Exports {
  memory: WebAssembly.Memory;
  bfx_buffer(length: number): number;
  bfx_answer(): number;
}

/** The editor may hold half a character, which Rust's text cannot. */
function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\uFFFD") : value;
}

/** After it has thrown, it is of no more use. */
export class Engine {
  readonly #exports: Exports;

  constructor(module: WebAssembly.Module) {
    this.#exports = new WebAssembly.Instance(module).exports as unknown as Exports;
  }

  load({ text, settings }: Program): Reply {
    return this.ask({ kind: "load", name: `program.${LANGUAGES[settings.lang].extension}`, text, settings });
  }

  ask(request: object): Reply {
    const sent = new TextEncoder().encode(JSON.stringify(request, wellFormed));
    this.#buffer(sent.length).set(sent);
    const reply = this.#buffer(this.#exports.bfx_answer());
    const end = reply.indexOf(10);
    const head = JSON.parse(new TextDecoder().decode(reply.subarray(0, end))) as Omit<Reply, "bytes">;
    return { ...head, bytes: reply.slice(end + 1) };
  }

  #buffer(length: number): Uint8Array {
    // The call may grow the memory, so it comes first. An address past 2 GiB arrives negative.
    const address = this.#exports.bfx_buffer(length) >>> 0;
    return new Uint8Array(this.#exports.memory.buffer, address, length);
  }
}
