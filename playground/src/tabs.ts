// The tabs beside the source.

import { byId } from "./dom";
import type { Form } from "./protocol";

const VIEWS = ["watch", "bf", "ir", "c"] as const;

/** `onChoose` gets no form for the watched tape, which is chosen first. */
export function setUpTabs(onChoose: (form: Form | undefined) => void): void {
  const tabs = VIEWS.map((view) => byId(`tab-${view}`, HTMLButtonElement));
  const choose = (index: number): void => {
    const view = VIEWS[index];
    tabs.forEach((tab, other) => {
      tab.ariaSelected = String(other === index);
      tab.tabIndex = other === index ? 0 : -1;
    });
    byId("watch", HTMLElement).hidden = view !== "watch";
    byId("listing", HTMLElement).hidden = view === "watch";
    byId("listing", HTMLElement).setAttribute("aria-labelledby", `tab-${view}`);
    onChoose(view === "watch" ? undefined : view);
  };
  tabs.forEach((tab, index) => {
    tab.onclick = () => choose(index);
    tab.onkeydown = (event) => {
      const moves: Record<string, number> = {
        ArrowLeft: index + tabs.length - 1,
        ArrowRight: index + 1,
        Home: 0,
        End: tabs.length - 1,
      };
      const next = moves[event.key];
      if (next === undefined) return;
      event.preventDefault();
      tabs[next % tabs.length]?.focus();
      choose(next % tabs.length);
    };
  });
  choose(0);
}
