// Makes docs/page.png, the README's picture of the page, from the build in target/debug.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { launch, tool } from "./programs.js";

const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1280, height: 1000 }, reducedMotion: "reduce" });
const cwd = mkdtempSync(join(tmpdir(), "huffkit-picture-"));
writeFileSync(join(cwd, "gophers.txt"), "go go gophers");
await page.setContent(execFileSync(tool("huff"), ["--explain=html", "--no-eof", "gophers.txt"], { cwd }).toString());
rmSync(cwd, { recursive: true });
await page.fill("#step", "5");
await page.locator("#codes tr", { hasText: "'p'" }).click();
await page.setViewportSize({ width: 1280, height: await page.evaluate(() => document.body.scrollHeight - 30) });
await page.evaluate(() => scrollTo(0, 0));
await page.screenshot({ path: fileURLToPath(new URL("../../docs/page.png", import.meta.url)) });
await browser.close();
