// Tests of `--explain=html` in headless Chromium.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { launch, tool } from "./programs.js";

const sample = readFileSync(new URL("../../testdata/sample.txt", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "huffkit-page-"));
const browser = await launch();

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

function run([name, ...args], input) {
  const { stdout, error } = spawnSync(tool(name), args, { input, cwd: folder, maxBuffer: 1e8 });
  assert.ifError(error);
  return stdout;
}

/** Opens the page that a command prints. The test fails if that has an error, loads anything, or is too large. */
async function open(context, command, input = "", options = {}) {
  const html = run(command, input);
  assert.ok(html.length > 0 && html.length < 1e6, `${html.length} bytes`);
  writeFileSync(join(folder, "page.html"), html);
  const page = await browser.newPage({ reducedMotion: "reduce", ...options });
  const [url, problems] = [pathToFileURL(join(folder, "page.html")).href, []];
  page.on("pageerror", (error) => problems.push(error));
  page.on("console", (message) => problems.push(message.text()));
  page.on("request", (request) => request.url() === url || problems.push(request.url()));
  context.after(() => page.close().then(() => assert.deepEqual(problems, [])));
  await page.goto(url);
  return page;
}

const texts = (page, selector) => page.locator(selector).allTextContents();
const explain = (...args) => ["huff", "--explain=html", ...args];
const abc = explain("--no-eof", "--counts", "a=5,b=2,c=1");

/** Counts that give a tree as deep as it can be. */
function chain(length) {
  const counts = [1, 2];
  while (counts.length < length) {
    counts.push(counts.at(-1) + counts.at(-2));
  }
  return counts.map((count, byte) => `\\x${(byte + 16).toString(16)}=${count}`).join();
}

/** Whether an element can be seen without scrolling. */
function isInView(locator) {
  return locator.evaluate((element) => {
    const { left, top, width, height } = element.getBoundingClientRect();
    return element.contains(document.elementFromPoint(left + width / 2, top + height / 2));
  });
}

test("the reader steps through the joins", async (context) => {
  const page = await open(context, abc);
  const shown = () => page.locator("#queue .node:not(.absent)").count();
  assert.equal(await shown(), 3);
  assert.deepEqual(await texts(page, "#queue .next .label"), ["c", "b"]);
  await page.getByRole("button", { name: "Join", exact: true }).click();
  assert.equal(await shown(), 4);
  assert.match(await page.textContent("#narration"), /^Join 1 of 2 made a tree of weight 3\. .*'c' 'b' \(3\) and 'a'/);
  await page.getByRole("button", { name: "Finish" }).click();
  assert.equal(await shown(), 5);
  await page.getByRole("button", { name: "Back" }).click();
  assert.equal(await shown(), 4);
});

for (const format of ["preorder", "ece368", "cs314-counts", "pre:8 length:32 left=1"]) {
  test(`the bits on the page are those of the ${format} file, and each leaf lights up its own`, async (context) => {
    const page = await open(context, explain("--format", format), "go go gophers");
    const file = [...run(["huff", "--format", format], "go go gophers")];
    const bits = file.map((byte) => byte.toString(2).padStart(8, "0")).join("");
    assert.equal((await texts(page, ".field span")).join(""), bits);
    await page.locator("#codes tr", { hasText: "'g'" }).click();
    assert.deepEqual(await texts(page, "#tree .chosen .label"), ["g"]);
    assert.deepEqual(await texts(page, "#code-bits .lit b"), ["g", "g", "g"]);
    assert.match((await texts(page, "#header-bits .lit b")).join(), /^(g|count: 3 of 'g')$/);
    const code = await page.textContent("#codes .lit td:last-child");
    assert.equal(await page.locator("#tree line.lit").count(), code.length);
    assert.equal(await page.locator("#header-bits .on-path").count(), format === "cs314-counts" ? 0 : code.length);
  });
}

test("a branch, its bit in the header and the codes through it light each other up", async (context) => {
  const page = await open(context, abc);
  await page.locator("#header-bits .field").nth(1).click();
  assert.deepEqual(await texts(page, "#tree .chosen .weight"), ["3"]);
  assert.deepEqual(await texts(page, "#codes .lit td:first-child"), ["'b'", "'c'"]);
  assert.deepEqual(await texts(page, "#code-bits mark"), ["0", "0", "0"]);
  await page.locator("#tree rect").last().click({ force: true });
  assert.deepEqual(await texts(page, ".field.lit b"), Array(6).fill("a"));
  assert.equal(await page.locator("mark").count(), 0);
});

test("the keyboard alone reaches everything", async (context) => {
  const page = await open(context, abc);
  const press = async (keys) => {
    for (const key of keys.split(" ")) {
      await page.keyboard.press(key);
    }
    return page.textContent("#status");
  };
  await press("Tab Tab ArrowRight Tab Enter");
  assert.match(await page.textContent("#narration"), /^Join 2 of 2/);
  assert.match(await press("Tab Tab ArrowLeft ArrowRight"), /^'b' has the code 01\./);
  assert.match(await press("Tab ArrowUp"), /^'a' has the code 1\./);
  assert.match(await press("Tab Home ArrowDown ArrowRight"), /^Byte 8, bit 1: code, in 2 bits\. 'b'/);
  assert.match(await press("Escape"), /^Choose a symbol/);
  assert.equal(await page.locator(".lit").count(), 0);
});

const allBytes = Buffer.from(Array.from({ length: 3e6 }, (_, index) => Math.floor(Math.sqrt(index % 65536))));
for (const [name, command, input, leaves] of [
  ["an empty input", explain(), "", 1],
  ["no tree", explain("--format", "hbt"), "", 0],
  ["257 symbols", explain(), allBytes, 257],
  ["a deep tree", explain("--counts", chain(70)), "", 71],
  ["codes of over a hundred bits", explain("--format", "ranked"), allBytes, 257],
  ["a .huff file", ["unhuff", "--explain=html"], run(["huff"], sample), new Set(sample).size + 1],
]) {
  test(`a phone's width holds the page for ${name}`, async (context) => {
    const page = await open(context, command, input, { viewport: { width: 340, height: 700 } });
    assert.equal(await page.locator("#codes tr").count(), leaves);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 340);
    if (leaves > 0) {
      await page.locator("#codes tr").last().click();
      await page.locator("#tree").evaluate((pane) => pane.scrollIntoView());
      assert.ok(await isInView(page.locator("#tree .chosen")));
    }
  });
}

test("no two nodes of a large tree overlap, and it can be shown whole", async (context) => {
  const page = await open(context, explain(), allBytes);
  assert.deepEqual(await texts(page, ".gap"), ["… 2999000 more codes …"]);
  const boxes = await page
    .locator("#tree :is(rect, circle)")
    .evaluateAll((shapes) => shapes.map((shape) => shape.getBoundingClientRect().toJSON()));
  const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  assert.ok(boxes.length === 513 && !boxes.some((a) => boxes.some((b) => overlap(a, b))));
  const overflows = () => page.locator("#tree").evaluate((pane) => pane.scrollWidth > pane.clientWidth);
  assert.ok(await overflows());
  await page.getByRole("button", { name: "Show it all" }).click();
  assert.ok(!(await overflows()));
});

test("text is readable in light and in dark mode", async (context) => {
  const luminance = (colour) => {
    const [red, green, blue] = colour.match(/\d+/g).map((part) => (part / 255) ** 2.2);
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  };
  for (const colorScheme of ["light", "dark"]) {
    const page = await open(context, abc, "", { colorScheme });
    await page.locator("#codes tr").last().click();
    for (const selector of ["body", ".field.lit", ".field.on-path", "#status"]) {
      const { color, backgroundColor } = await page.$eval(selector, (element) => ({ ...getComputedStyle(element) }));
      const contrast = luminance(color) / luminance(backgroundColor);
      assert.ok((colorScheme === "dark" ? contrast : 1 / contrast) > 4.5, `${colorScheme}, ${selector}`);
    }
  }
});

test("markup in an input or in its name stays text", async (context) => {
  const markup = "<!--<script></script><img src=x onerror=alert(1)>$&";
  const name = markup.replace("</script>", "");
  writeFileSync(join(folder, name), markup);
  mkdirSync(join(folder, "<"));
  writeFileSync(join(folder, "</script><b>"), markup);
  for (const file of [name, "</script><b>"]) {
    const page = await open(context, explain(file));
    assert.equal(await page.textContent("h1"), file);
    assert.equal((await texts(page, "#code-bits .symbol b")).join(""), `${markup.replaceAll(" ", "␣")}EOF`);
    assert.equal(await page.locator("img, h1 b").count(), 0);
  }
});

test("a graded file opens at its first difference", async (context) => {
  const original = Buffer.concat(Array(20).fill(sample));
  const offset = original.indexOf("e", 15_000);
  writeFileSync(join(folder, "original"), original);
  const file = run(["huff", "--format", "duke"], Buffer.from(original).fill("t", offset, offset + 1));
  const command = ["unhuff", "--explain=html", "--against", "original"];
  const page = await open(context, command, file, { viewport: { width: 375, height: 600 } });
  assert.match(await page.textContent("#headline"), new RegExp(`faulty \\(differs at byte ${offset}\\)`));
  assert.equal(await page.textContent("#difference dd"), `'e' at byte ${offset}`);
  assert.match(await page.textContent(".wrong"), /^t[01]+should be 'e'$/);
  assert.ok(await isInView(page.locator(".wrong")));
  assert.deepEqual(await texts(page, "#tree .chosen .label"), ["t"]);
});

test("a wrong number, a recovered code and a file that nothing fits each get a page", async (context) => {
  writeFileSync(join(folder, "sample"), sample);
  const command = ["unhuff", "--explain=html", "--against", "sample"];
  const wrongSize = await open(context, command, run(["huff", "--format", "hbt"], sample).fill(9, 0, 1));
  assert.match(await wrongSize.textContent(".wrong b"), /^file size/);
  const codesAlone = run(["huff", "--format", "counts:32"], sample).subarray(1000, -1);
  const recovered = await open(context, command, codesAlone);
  assert.match(await recovered.textContent("#notes"), /no final flush/);
  assert.ok(await isInView(recovered.locator(".wrong")));
  const nothing = await open(context, command, "junk");
  assert.match(await nothing.textContent("#notes"), /too short to hold the codes/);
});

test("a damaged file opens at its fault, however many blocks come before", async (context) => {
  const file = Buffer.concat(Array(3000).fill(run(["huff"], sample)));
  const page = await open(context, ["unhuff", "--explain=html"], file.subarray(0, -9));
  assert.match(await page.textContent("#notes"), /^Truncated at byte/);
  assert.ok(await isInView(page.locator(".wrong")));
});
