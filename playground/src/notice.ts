// The message under the header.

import { byId, make } from "./dom";

interface Extras {
  actions?: Record<string, () => void>;
  /** A link, offered for copying. */
  field?: string;
  /** It comes back when a later notice is closed. */
  stays?: boolean;
}

const notice = byId("notice", HTMLElement);
let staying: Node[] = [];

function display(parts: Node[]): void {
  notice.replaceChildren(...parts);
  notice.hidden = parts.length === 0;
}

export function notify(text: string, { actions = {}, field, stays }: Extras = {}): void {
  const parts: Node[] = [make("span", {}, text)];
  if (field) {
    const input = Object.assign(make("input"), { value: field, readOnly: true, ariaLabel: "Link" });
    input.onfocus = () => input.select();
    parts.push(input);
  }
  for (const [label, action] of Object.entries(actions)) {
    const onclick = (): void => {
      display(staying);
      action();
    };
    parts.push(make("button", { onclick }, label));
  }
  if (stays) staying = parts;
  else parts.push(make("button", { className: "quiet", onclick: () => display(staying) }, "Close"));
  display(parts);
}

export function dismiss(): void {
  staying = [];
  display([]);
}
