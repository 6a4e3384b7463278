// The programs that the page's tests run.

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

/** The path of `huff` or `unhuff` in target/debug. */
export function tool(name) {
  return fileURLToPath(new URL(`../../target/debug/${name}`, import.meta.url));
}

/** Starts the browser that $CHROMIUM names, or else `chromium` on the PATH. */
export function launch() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath });
}
