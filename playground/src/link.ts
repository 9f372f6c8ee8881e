// Work in a link's fragment: `#1.` and then its JSON, deflated with a checksum, in base64url.

import { type Work, parse, serialize } from "./work";

const PREFIX = "#1.";
/** Some browsers cut off an address not much longer. */
const LONGEST_FRAGMENT = 60_000;
/** A short link can inflate a thousandfold. */
const LARGEST_WORK = 4 << 20;

export class LinkError extends Error {}

/** Stops reading as soon as there is too much. */
async function through(
  bytes: BlobPart,
  transform: CompressionStream | DecompressionStream,
  limit: number,
  tooMuch: string,
): Promise<Blob> {
  const reader = new Blob([bytes]).stream().pipeThrough(transform).getReader();
  const parts: BlobPart[] = [];
  for (let length = 0, part = await reader.read(); !part.done; part = await reader.read()) {
    length += part.value.length;
    if (length > limit) {
      await reader.cancel();
      throw new LinkError(tooMuch);
    }
    parts.push(part.value);
  }
  return new Blob(parts);
}

export async function encode(work: Work): Promise<string> {
  const tooMuch = "This program is too large for a link.";
  const json = new TextEncoder().encode(serialize(work));
  if (json.length > LARGEST_WORK) throw new LinkError(tooMuch);
  const room = Math.floor(((LONGEST_FRAGMENT - PREFIX.length) * 3) / 4);
  const packed = await through(json, new CompressionStream("deflate"), room, tooMuch);
  const binary = Array.from(new Uint8Array(await packed.arrayBuffer()), (byte) => String.fromCharCode(byte));
  return PREFIX + btoa(binary.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export async function decode(fragment: string): Promise<Work> {
  const tooMuch = "This link is too large to open.";
  if (fragment.length > LONGEST_FRAGMENT) throw new LinkError(tooMuch);
  try {
    const binary = atob(fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
    const json = await through(bytes, new DecompressionStream("deflate"), LARGEST_WORK, tooMuch);
    const work = parse(await json.text());
    if (work && fragment.startsWith(PREFIX)) return work;
  } catch (error) {
    if (error instanceof LinkError) throw error;
  }
  throw new LinkError("This link is damaged; it may have been cut short.");
}
