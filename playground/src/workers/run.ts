// A worker that compiles one program and runs it. The page stops either by ending the worker.

import type { Program } from "../work";
import { Engine } from "./engine";
import { Outbox } from "./outbox";
import { Process } from "./wasi";

export interface Launch {
  module: WebAssembly.Module;
  program: Program;
  input: string | undefined;
}

/** Output, a wish for input, or the end. */
export type News = Uint8Array<ArrayBuffer> | "input" | { failure?: string };

function tell(news: News): void {
  postMessage(news);
}

function askForInput(): Promise<string> {
  tell("input");
  return new Promise((resolve) => (onmessage = ({ data }: MessageEvent<string>) => resolve(data)));
}

/** Gives why it failed, if it did. */
async function run({ module, program, input }: Launch): Promise<string | undefined> {
  const engine = new Engine(module);
  const loaded = engine.load(program);
  const compiled = loaded.error ? loaded : engine.ask({ kind: "wasm" });
  if (compiled.error) return compiled.error;
  const process = new Process(input, askForInput, new Outbox(tell));
  if ((await process.run(await WebAssembly.compile(compiled.bytes))) === 0) return undefined;
  return process.errors.replace(/^error: (.*)\n --> .*:(\d+):(\d+)\n/, "Fault on line $2, column $3: $1.");
}

onmessage = async ({ data }: MessageEvent<Launch>) => {
  tell({ failure: await run(data).catch((error) => `The browser could not run this: ${String(error)}`) });
};
