// The picture of a watched machine: its place, its variables and its tape.

import { byId, counted, make } from "./dom";
import type { Picture } from "./protocol";

const LONGEST_QUOTATION = 80;

function cellOf(
  { index, value, name }: Picture["cells"][number],
  picture: Picture,
  hasChanged: boolean,
): HTMLElement {
  const number = Number(value);
  const box = make("div", {}, value);
  if (number > 32 && number < 127) box.append(" ", make("i", {}, String.fromCharCode(number)));
  // By the logarithm, since most values are small and a cell may have 64 bits.
  box.style.setProperty("--fill", `${Math.min(100, 12.5 * Math.log2(number + 1))}%`);
  const isScratch = index >= 0 && index < picture.scratch;
  const title = `Cell ${index}${name ? `: ${name}` : isScratch ? ": the compiler's scratch space" : ""}`;
  const cell = make("li", { title }, make("small", {}, name ?? String(index)), box);
  const classes = { named: name !== null, zero: number === 0, scratch: isScratch, changed: hasChanged };
  for (const [className, applies] of Object.entries(classes)) cell.classList.toggle(className, applies);
  if (index === picture.pointer) cell.ariaCurrent = "true";
  return cell;
}

function placeOf({ place, calls, commands }: Picture, text: string): (Node | string)[] {
  const done = counted(commands, "command");
  if (!place) return [`Ended after ${done}.`];
  const quoted = make("code", {}, text.slice(place.from, Math.min(place.to, place.from + LONGEST_QUOTATION)));
  return [
    `Line ${place.line}${calls.length > 0 ? `, in ${calls.at(-1)}` : ""}: `,
    quoted,
    ` · ${done} so far`,
  ];
}

/** Scrolls the panel alone, and not the page. */
function keepInView(cell: HTMLElement | null): void {
  const panel = byId("picture", HTMLElement);
  if (!cell) return;
  const hiddenBelow = cell.offsetTop + cell.offsetHeight - panel.clientHeight;
  if (panel.scrollTop < hiddenBelow || panel.scrollTop > cell.offsetTop)
    panel.scrollTop = cell.offsetTop - panel.clientHeight / 2;
}

/** What differs from the picture `before` is marked. */
export function draw(picture: Picture, before: Picture | undefined, text: string): void {
  const place = byId("place", HTMLElement);
  place.className = "";
  place.replaceChildren(...placeOf(picture, text));

  const differs = <K, V>(old: Map<K, V>, key: K, value: V): boolean => old.has(key) && old.get(key) !== value;
  const oldVariables = new Map(before?.variables);
  const variable = ([name, value]: Picture["variables"][number]): HTMLElement =>
    make(
      "li",
      { className: differs(oldVariables, name, value) ? "changed" : "" },
      `${name} = ${value ?? "?"}`,
    );
  byId("variables", HTMLElement).replaceChildren(...picture.variables.map(variable));

  const oldCells = new Map(before?.cells.map(({ index, value }) => [index, value]));
  const tape = byId("tape", HTMLElement);
  tape.replaceChildren(
    ...picture.cells.map((cell) => cellOf(cell, picture, differs(oldCells, cell.index, cell.value))),
  );
  const digits = Math.max(5, ...picture.cells.map(({ value }) => value.length));
  const letters = Math.min(10, Math.max(0, ...picture.cells.map(({ name }) => name?.length ?? 0)));
  tape.style.setProperty("--width", `${Math.max(8 * digits + 8, 6.2 * letters + 4)}px`);

  if (before && before.pointer !== picture.pointer) keepInView(tape.querySelector("[aria-current]"));

  byId("paging", HTMLElement).hidden = false;
  byId("earlier", HTMLButtonElement).disabled = !picture.hasMore[0];
  byId("later", HTMLButtonElement).disabled = !picture.hasMore[1];
}

/** In place of a picture. */
export function drawRefusal(reason: string): void {
  Object.assign(byId("place", HTMLElement), { textContent: reason, className: "error" });
  for (const id of ["variables", "tape"]) byId(id, HTMLElement).replaceChildren();
  byId("paging", HTMLElement).hidden = true;
}
