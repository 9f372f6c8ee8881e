import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses, so that the page works from any folder of any host.
  base: "./",
  build: { assetsInlineLimit: 0, chunkSizeWarningLimit: 700 },
});
