// Writes a short Brainfuck program that prints a text, as `bfx text` does.

import { Compiler } from "./compiler";
import { byId, counted, onClick } from "./dom";
import { notify } from "./notice";
import type { Program, Work } from "./work";

const NO_PROGRAM: Program = { text: "", settings: { lang: "bf" } };

/** `offer` is given the program, and what to call it. */
export function setUpGenerator(offer: (work: Work, name: string) => void): void {
  const compiler = new Compiler();
  const [form, button] = [byId("from-text", HTMLFormElement), byId("generate", HTMLButtonElement)];
  const wanted = byId("wanted-text", HTMLTextAreaElement);
  onClick("show-from-text", () => {
    form.hidden = !form.hidden;
    byId("show-from-text", HTMLElement).ariaExpanded = String(!form.hidden);
    if (!form.hidden) wanted.focus();
  });
  form.onsubmit = async (event) => {
    event.preventDefault();
    button.disabled = true;
    const bytecells = byId("bytecells", HTMLInputElement).checked;
    const { result = "", error } = await compiler.ask(NO_PROGRAM, "text", { text: wanted.value, bytecells });
    button.disabled = false;
    if (error) return notify(error);
    offer({ ...NO_PROGRAM, text: result, input: "" }, `A program of ${counted(result.length, "command")}`);
  };
}
