// The compiler built for 32-bit WebAssembly, against the `bfx` command.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { extname, join } from "node:path";
import { test } from "node:test";
import { BFX, ROOT } from "../editors/support.mjs";

const LANGUAGES = { ".b": "bf", ".bfs": "bfs", ".ez": "ezfuck", ".fbf": "fbf", ".bfasm": "bfasm" };
const CORPUS = process.env.CORPUS ?? join(ROOT, "corpus");

const module = readFileSync(join(ROOT, "target/playground/wasm32-unknown-unknown/web/bfx_playground.wasm"));
const { memory, bfx_buffer, bfx_answer } = (await WebAssembly.instantiate(module)).instance.exports;

function buffer(length) {
  const address = bfx_buffer(length);
  return Buffer.from(memory.buffer, address, length);
}

function ask(request) {
  const sent = Buffer.from(JSON.stringify(request));
  sent.copy(buffer(sent.length));
  const reply = buffer(bfx_answer());
  return reply.subarray(reply.indexOf("\n") + 1);
}

test("it writes what the command writes for every program of the corpus", () => {
  const files = readdirSync(CORPUS, { recursive: true }).filter((file) => extname(file) in LANGUAGES);
  assert.ok(files.length > 5);
  const differing = [];
  for (const file of files) {
    const [text, lang] = [readFileSync(join(CORPUS, file), "utf8"), LANGUAGES[extname(file)]];
    ask({ kind: "load", name: "<stdin>", text, settings: { lang } });
    for (const form of ["wasm", "bf", "ir", "c"]) {
      const { stdout } = spawnSync(BFX, ["transpile", "--to", form, "--lang", lang, "-"], {
        input: text,
        maxBuffer: 1 << 30,
      });
      if (!stdout.equals(ask(form === "wasm" ? { kind: form } : { kind: "listing", form })))
        differing.push(`${file} ${form}`);
    }
  }
  assert.deepEqual(differing, []);
});
