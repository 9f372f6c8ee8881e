// A program's output in bounded memory: the end of it, and a count of the rest.

const ROOM = 8 << 20;

export class Transcript {
  #bytes = new Uint8Array();
  #kept = 0;
  #dropped = 0;

  get length(): number {
    return this.#dropped + this.#kept;
  }

  /** At least the last half of the room's worth. */
  get end(): Uint8Array {
    return this.#bytes.subarray(0, this.#kept);
  }

  append(bytes: Uint8Array): void {
    for (let start = 0; start < bytes.length; start += ROOM / 2) {
      const piece = bytes.subarray(start, start + ROOM / 2);
      if (this.#bytes.length === 0) this.#bytes = new Uint8Array(ROOM);
      if (this.#kept + piece.length > ROOM) {
        const excess = this.#kept - ROOM / 2;
        this.#bytes.copyWithin(0, excess, this.#kept);
        this.#kept -= excess;
        this.#dropped += excess;
      }
      this.#bytes.set(piece, this.#kept);
      this.#kept += piece.length;
    }
  }

  truncate(length: number): void {
    this.#dropped = Math.min(this.#dropped, length);
    this.#kept = Math.min(this.#kept, length - this.#dropped);
  }
}
