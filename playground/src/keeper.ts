// Keeps the work through a reload, and keeps a link's work apart from the draft.
//
// The draft is in local storage. Each tab also has its own work in session storage, so that neither another tab nor
// an edit to a link's program costs anything.

import { FIRST_EXAMPLE } from "./examples";
import { LinkError, decode, encode } from "./link";
import { dismiss, notify } from "./notice";
import { type Work, parse, serialize } from "./work";

const DRAFT = "bfx draft 1";

type Store = "localStorage" | "sessionStorage";

/** Even naming a store can throw, where the user has turned storage off. */
function read(store: Store, key: string): Work | undefined {
  try {
    return parse(window[store].getItem(key) ?? "");
  } catch {
    return undefined;
  }
}

function write(store: Store, key: string, work: Work): boolean {
  try {
    window[store].setItem(key, serialize(work));
    return true;
  } catch {
    return false;
  }
}

function setFragment(fragment: string): void {
  history.replaceState(null, "", location.pathname + location.search + fragment);
}

export class Keeper {
  /** The fragment of the link that is open, if one is. */
  #link: string | undefined;
  #isUnsaved = false;

  constructor(
    private readonly current: () => Work,
    private readonly show: (work: Work) => void,
  ) {
    addEventListener("hashchange", () => void this.open());
    addEventListener("beforeunload", (event) => {
      if (this.#isUnsaved) event.preventDefault();
    });
  }

  /** Shows what the address asks for. */
  async open(): Promise<void> {
    const fragment = location.hash;
    const draft = read("sessionStorage", DRAFT) ?? read("localStorage", DRAFT) ?? FIRST_EXAMPLE;
    let linked: Work | undefined;
    dismiss();
    try {
      if (fragment) linked = await decode(fragment);
    } catch (error) {
      notify(`${(error as LinkError).message} Your own draft is shown.`);
    }
    if (fragment !== location.hash) return;
    const edited = read("sessionStorage", fragment);
    this.#link = linked && (edited || serialize(linked) !== serialize(draft)) ? fragment : undefined;
    this.show((this.#link && (edited ?? linked)) || draft);
    if (this.#link) this.#tellOfLink();
  }

  #tellOfLink(text = "This program came from a link. Your own draft is kept.", field?: string): void {
    notify(text, {
      field,
      stays: true,
      actions: {
        "Back to my draft": () => {
          location.hash = "";
        },
        "Make this my draft": () => {
          this.#link = undefined;
          dismiss();
          this.save(this.current());
        },
      },
    });
  }

  save(work: Work): void {
    // A link that was made from the draft is out of date now.
    if (!this.#link && location.hash) {
      setFragment("");
      dismiss();
    }
    const stores: Store[] = this.#link ? ["sessionStorage"] : ["sessionStorage", "localStorage"];
    const isSaved = stores.map((store) => write(store, this.#link ?? DRAFT, work)).every(Boolean);
    if (!isSaved && !this.#isUnsaved)
      notify("This browser will not store the program, so a reload would lose it.");
    this.#isUnsaved = !isSaved;
  }

  async share(): Promise<void> {
    try {
      const fragment = await encode(this.current());
      this.#link &&= fragment;
      if (this.#link) this.save(this.current());
      setFragment(fragment);
    } catch (error) {
      if (!(error instanceof LinkError)) throw error;
      return notify(error.message);
    }
    const field = location.href;
    const tell = (text: string): void =>
      this.#link ? this.#tellOfLink(text, field) : notify(text, { field });
    tell("Copy this link.");
    // There is no clipboard without HTTPS, and the user may refuse it.
    await navigator.clipboard?.writeText(field).then(
      () => tell("The link has been copied."),
      () => {},
    );
  }
}
