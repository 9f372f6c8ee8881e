import { execSync } from "node:child_process";
import { chromium } from "playwright-core";

/** The system's Chromium, which can reach no host but this one. */
export function launchChromium() {
  const executablePath = execSync(
    "command -v chromium || command -v chromium-browser || command -v google-chrome",
    { encoding: "utf8" },
  ).trim();
  return chromium.launch({
    executablePath,
    args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
}
