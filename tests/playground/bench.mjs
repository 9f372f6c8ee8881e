// Times Brainfuck programs in the playground against `bfx run`, and weighs the first load.
// Usage: node tests/playground/bench.mjs BFX FILE...

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { launchChromium } from "../browser.mjs";
import { fragment, host } from "./support.mjs";

const RUNS = 7;
const [bfx, ...files] = process.argv.slice(2);
const [site, browser] = [await host(), await launchChromium()];
const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

/** From the click to the page's saying so, by its own clock. Each run has a fresh page, with nothing warm. */
async function inPage(text, input) {
  const page = await browser.newPage();
  await page.goto(site.address + fragment(text, {}, input));
  await page.locator("#tape li").first().waitFor();
  await page.waitForTimeout(500);
  const result = await page.evaluate(
    () =>
      new Promise((resolve) => {
        const [status, started] = [document.getElementById("status"), performance.now()];
        const look = () => {
          if (status.textContent !== "Running…")
            resolve([performance.now() - started, document.getElementById("output").textContent]);
        };
        new MutationObserver(look).observe(status, { childList: true });
        document.getElementById("run").click();
      }),
  );
  await page.close();
  return result;
}

for (const file of files) {
  const inputFile = file.replace(/\.\w+$/, ".in");
  const input = existsSync(inputFile) ? readFileSync(inputFile, "utf8") : "";
  const [native, inBrowser] = [[], []];
  for (let run = 0; run < RUNS; run++) {
    const started = performance.now();
    const expected = execFileSync(bfx, ["run", file], { input, encoding: "utf8" });
    native.push(performance.now() - started);
    const [time, output] = await inPage(readFileSync(file, "utf8"), input);
    assert.equal(output, expected);
    inBrowser.push(time);
  }
  const [run, page] = [median(native), median(inBrowser)];
  console.log(
    `${file}: bfx run ${run.toFixed(0)} ms, page ${page.toFixed(0)} ms, ratio ${(page / run).toFixed(2)}`,
  );
}
console.log(
  `All that was loaded, gzipped: ${[...site.sent.values()].reduce((sum, size) => sum + size, 0)} bytes`,
);
site.close();
await browser.close();
