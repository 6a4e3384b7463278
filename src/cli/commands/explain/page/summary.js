// The words on the page: the summary at its top, and the line at its foot on what has been chosen.

import { data, leavesUnder, nodes, pathTo, plural } from "./data.js";
import { byId, html } from "./elements.js";

const HINT = "Choose a symbol, a node or some bits. The arrow keys move the choice, and Escape clears it.";

/** @param {[string, string][]} entries */
function definitions(entries) {
  return entries.map(([name, entry]) => html("div", "", html("dt", "", name), html("dd", "", entry)));
}

export function showSummary() {
  document.title = `${data.title}: its Huffman code`;
  byId("title").textContent = data.title;
  byId("summary").textContent = data.summary;
  byId("figures").append(...definitions(data.figures));
  byId("notes").append(...data.notes.map((note) => html("p", "", note)));
  byId("difference").append(...definitions(data.difference ?? []));
  byId("headline").textContent = data.headline;
  byId("headline").hidden = !data.headline;
  if (data.grade) {
    byId("verdict").dataset.grade = data.grade;
  }
}

/** @param {number} node */
function describeNode(node) {
  const { label, code = "", children, weight } = nodes[node];
  if (label !== undefined) {
    const use = weight === undefined ? "" : ` Its count is ${weight.toLocaleString("en")}.`;
    return `${label} has ${code ? `the code ${code}` : "a code of no bits"}.${use}`;
  }
  if (!children) {
    return `No symbol of the original has a code that starts with ${pathTo(node)}. A pseudo-EOF may.`;
  }
  const symbols = plural(leavesUnder(node).length, "symbol");
  return node === 0
    ? `The root has ${symbols} below it.`
    : `The codes of the ${symbols} below this branch start with ${pathTo(node)}.`;
}

/** @param {number} index */
function describeField(index) {
  const field = data.fields[index];
  if ("gap" in field) {
    return "";
  }
  const { position, bits, name, meaning, node } = field;
  const place = `Byte ${Math.floor(position / 8)}, bit ${position % 8}`;
  const mark = data.difference ? "This is the first difference. " : "The fault is here. ";
  const said = meaning && node === null ? `, ${meaning}` : "";
  return `${index === data.focus ? mark : ""}${place}: ${name}${said}, in ${plural(bits.length, "bit")}.`;
}

/** @type {import("./views.js").Listener} */
export function describeChoice({ node, field }) {
  const sentences = [field === undefined ? "" : describeField(field), node === undefined ? "" : describeNode(node)];
  byId("status").textContent = sentences.join(" ").trim() || HINT;
}
