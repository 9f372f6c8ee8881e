// Passes a running program's output to the page.
//
// A worker that is computing has no timers, so a byte that is held back waits for the next write, which may never
// come. Yet a message for every byte would swamp the page. So each write is sent at once while there is credit for
// that, then each line, and only a flood is sent in batches.

const BATCH_BYTES = 1 << 16;
const BATCH_MILLISECONDS = 20;
/** In messages, of which each costs some 50 microseconds. */
const MOST_CREDIT = 4500;
const KEPT_FOR_LINES = 4000;
const CREDIT_PER_MILLISECOND = 0.2;

export class Outbox {
  readonly #waiting = new Uint8Array(BATCH_BYTES);
  #length = 0;
  #credit = MOST_CREDIT;
  #sentAt = performance.now();

  constructor(private readonly send: (bytes: Uint8Array<ArrayBuffer>) => void) {}

  write(memory: Uint8Array, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      if (this.#length === BATCH_BYTES) this.flush();
      this.#waiting[this.#length++] = memory[at] ?? 0;
    }
    const isAffordable = this.#credit > (memory[end - 1] === 10 ? 0 : KEPT_FOR_LINES);
    if (isAffordable || performance.now() - this.#sentAt > BATCH_MILLISECONDS) this.flush();
  }

  flush(): void {
    if (this.#length === 0) return;
    this.send(this.#waiting.slice(0, this.#length));
    const now = performance.now();
    this.#credit = Math.min(MOST_CREDIT, this.#credit - 1 + (now - this.#sentAt) * CREDIT_PER_MILLISECOND);
    this.#sentAt = now;
    this.#length = 0;
  }
}
