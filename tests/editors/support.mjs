import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BFX = resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "debug/bfx");

/** A temporary folder with these files, which lasts as long as the test. */
export function folder(t, files = {}) {
  const path = mkdtempSync(join(tmpdir(), "bfx-é-"));
  t.after(() => rmSync(path, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(path, name), text);
  return path;
}

export function framed(body) {
  return `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
}

/**
 * Both specifications are published as TypeScript declarations. So a message keeps to one if it compiles
 * as a literal of its type, which also finds fields that the specification does not have.
 */
export function assertConforms(preamble, messages) {
  const typeErrors = (lines) => {
    const name = join(ROOT, "messages.ts");
    const text = [preamble, ...lines].join("\n");
    const options = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: ts.ModuleKind.Preserve,
      types: [],
    };
    const host = ts.createCompilerHost(options);
    const { readFile } = host;
    host.readFile = (file) => (file === name ? text : readFile(file));
    const errors = ts.getPreEmitDiagnostics(ts.createProgram([name], options, host));
    return errors.map((error) => ts.flattenDiagnosticMessageText(error.messageText, " "));
  };
  const lines = new Set(messages.map(([type, value]) => `(): ${type} => (${JSON.stringify(value)});`));
  assert.ok(lines.size > 30);
  // A wrong message goes with them, to show that the check can fail.
  const errors = typeErrors([...lines, `(): ${messages[0][0]} => ({ invented: 1 });`]);
  assert.equal(errors.length, 1, errors.join("\n"));
  assert.match(errors[0], /invented/);
}
