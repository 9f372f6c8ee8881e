import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname } from "node:path";
import { deflateSync, gzipSync } from "node:zlib";

const DIST = new URL("../../playground/dist/", import.meta.url);
const FOLDER = "/some/folder/";
// None for WebAssembly, which not every host knows.
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

/** The plainest of static hosts, with the page in a sub-path. `sent` has each file's compressed size. */
export async function host() {
  const sent = new Map();
  const server = createServer(async (request, response) => {
    const name = new URL(request.url, "http://host").pathname.replace(FOLDER, "") || "index.html";
    const body = name.startsWith("/")
      ? undefined
      : await readFile(new URL(name, DIST)).catch(() => undefined);
    if (!body) return response.writeHead(404).end();
    if (!sent.has(name)) sent.set(name, gzipSync(body).length);
    response.writeHead(200, { "content-type": TYPES[extname(name)] ?? "application/octet-stream" }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { address: `http://127.0.0.1:${server.address().port}${FOLDER}`, sent, close: () => server.close() };
}

/** Made apart from the page's own code, so that the format of links stays what the manual says. */
export function fragment(text, settings = {}, input = "") {
  const json = JSON.stringify({ text, input, settings: { lang: "bf", ...settings } });
  return `#1.${deflateSync(json).toString("base64url")}`;
}
