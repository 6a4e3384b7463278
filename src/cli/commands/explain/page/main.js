// Puts the page together, and opens it at the fault if there is one.

import { data, nodes } from "./data.js";
import { byId, reveal } from "./elements.js";
import { showJoins } from "./joins.js";
import { describeChoice, showSummary } from "./summary.js";
import { bitsView, codesView, treeView } from "./views.js";

const listeners = [describeChoice];

/** @type {import("./views.js").Listener} */
function tellAll(choice) {
  for (const listener of listeners) {
    listener(choice);
  }
}

showSummary();
if (data.steps.length > 1) {
  showJoins();
}
// A fault is in the bits, so those come first.
if (data.focus !== null) {
  byId("linked").prepend(byId("bits-section"));
}
byId("tree-section").hidden = nodes.length === 0;
byId("codes-section").hidden = nodes.length === 0;
byId("bits-section").hidden = data.fields.length === 0;
byId("status").hidden = nodes.length === 0 && data.fields.length === 0;
if (nodes.length > 0) {
  listeners.push(treeView(tellAll), codesView(tellAll));
}
listeners.push(bitsView(tellAll));

addEventListener("keydown", ({ key }) => key === "Escape" && tellAll({}));
const fault = data.focus === null ? undefined : data.fields[data.focus];
tellAll(fault && "node" in fault ? { node: fault.node ?? undefined, field: data.focus ?? undefined } : {});
const mark = document.querySelector(".wrong") ?? undefined;
reveal(mark);
mark?.scrollIntoView({ block: "nearest" });
