// A worker that answers questions in order. If the compiler crashes, the error reaches the page, which starts another.

import type { Program } from "../work";
import { Engine } from "./engine";

export interface Job {
  module: WebAssembly.Module;
  /** Only if it has changed. */
  program?: Program;
  question: object;
}

let engine: Engine | undefined;

onmessage = ({ data }: MessageEvent<Job>) => {
  engine ??= new Engine(data.module);
  const loaded = data.program && engine.load(data.program);
  const reply = loaded?.error ? loaded : engine.ask(data.question);
  postMessage(reply, { transfer: [reply.bytes.buffer] });
};
