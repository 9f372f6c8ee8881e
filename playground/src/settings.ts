// The controls for the language and the machine.

import { byId, onClick } from "./dom";
import { LANGUAGES, type Language, type Settings } from "./work";

const select = (id: string): HTMLSelectElement => byId(id, HTMLSelectElement);
const [lang, bits, eof] = [select("lang"), select("cell-bits"), select("eof")];
const [overflow, hex, extent] = [select("overflow"), select("hex"), select("extent")];
const cells = byId("cells", HTMLInputElement);

export function watchSettings(onChange: () => void): void {
  for (const [value, { title }] of Object.entries(LANGUAGES)) lang.add(new Option(title, value));
  for (const control of [lang, bits, eof, overflow, hex, extent, cells]) {
    control.onchange = () => {
      showSettings(readSettings());
      onChange();
    };
  }
  onClick("show-machine", () => {
    const panel = byId("machine", HTMLElement);
    panel.hidden = !panel.hidden;
    byId("show-machine", HTMLElement).ariaExpanded = String(!panel.hidden);
  });
}

/** What is as usual is left out. */
export function readSettings(): Settings {
  const settings: Settings = { lang: lang.value as Language };
  if (bits.value !== "8") settings.cellBits = Number(bits.value);
  if (eof.value) settings.eof = eof.value;
  if (overflow.value !== "wrap") settings.overflow = overflow.value;
  if (hex.value) settings[hex.value as "hex" | "hexUpper"] = true;
  const count = Math.min(Math.max(1, Math.floor(cells.valueAsNumber) || 1), Number.MAX_SAFE_INTEGER);
  if (extent.value) settings[extent.value as "tape" | "ring"] = count;
  return settings;
}

export function showSettings(settings: Settings): void {
  lang.value = settings.lang;
  bits.value = String(settings.cellBits ?? 8);
  eof.value = settings.eof ?? "";
  overflow.value = settings.overflow ?? "wrap";
  hex.value = settings.hexUpper ? "hexUpper" : settings.hex ? "hex" : "";
  extent.value = settings.ring ? "ring" : settings.tape ? "tape" : "";
  cells.value = String(settings.ring ?? settings.tape ?? cells.value);
  cells.disabled = !extent.value;
  // The panel is mostly shut, and a machine that is not the usual one should not go unseen.
  const changes = Object.keys(settings).length - 1;
  byId("show-machine", HTMLElement).textContent = changes > 0 ? `Machine (${changes})` : "Machine";
}
