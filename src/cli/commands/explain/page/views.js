// The tree, the table of codes and the bits. Each lets the reader choose something, and lights up whatever
// belongs to a choice that was made in any of them.

import { compact, data, isUnder, nodes, parents, pathTo, shorten } from "./data.js";
import { byId, html, makeChoosable, reveal } from "./elements.js";
import { Forest } from "./forest.js";

/**
 * A node, a field, both or neither. Each is an index into the data.
 * @typedef {{node?: number, field?: number}} Choice
 * @typedef {(choice: Choice) => void} Listener
 */

/**
 * @param {Listener} choose
 * @returns {Listener}
 */
export function treeView(choose) {
  const forest = new Forest(byId("tree"), [[0]]);
  const fit = byId("fit");
  let inView = 0;
  const resize = () => {
    fit.hidden = !forest.resize();
    reveal(forest.shape(inView));
  };
  fit.addEventListener("click", () => {
    forest.showsAll = !forest.showsAll;
    fit.ariaPressed = `${forest.showsAll}`;
    resize();
  });
  addEventListener("resize", resize);
  resize();

  for (const [index, group] of forest.groups.entries()) {
    group.role = "button";
    group.ariaLabel = nodes[index].label ?? (nodes[index].children ? "branch" : "unused place");
  }
  /** @type {(node: number, key: string) => number | undefined} */
  const move = (node, key) => {
    const [left, right] = nodes[node].children ?? [];
    return { ArrowUp: parents[node], ArrowDown: left, ArrowLeft: left, ArrowRight: right }[key];
  };
  const setStop = makeChoosable(forest.groups, move, (node) => choose({ node }));

  return ({ node }) => {
    for (const [index, group] of forest.groups.entries()) {
      group.classList.toggle("chosen", index === node);
      group.classList.toggle("lit", node !== undefined && (isUnder(index, node) || isUnder(node, index)));
      const edges = group.querySelectorAll("line");
      for (const [bit, child] of (nodes[index].children ?? []).entries()) {
        edges[bit].classList.toggle("lit", node !== undefined && isUnder(node, child));
      }
    }
    if (node !== undefined) {
      inView = node;
      setStop(node);
      reveal(forest.shape(node));
    }
  };
}

/**
 * @param {Listener} choose
 * @returns {Listener}
 */
export function codesView(choose) {
  const leaves = nodes.flatMap(({ label, code = "", weight }, node) => (label ? [{ node, label, code, weight }] : []));
  leaves.sort((a, b) => (b.weight ?? 0) - (a.weight ?? 0) || a.code.length - b.code.length);
  const hasCounts = leaves[0].weight !== undefined;
  const columns = ["Symbol", ...(hasCounts ? ["Count"] : []), "Bits", "Code"];
  byId("columns").append(...columns.map((name) => html("th", "", name)));
  const rows = leaves.map(({ label, code, weight }) => {
    const counts = weight === undefined ? [] : [weight < 1e7 ? weight.toLocaleString("en") : compact(weight)];
    const cells = [label, ...counts, `${code.length}`, code || "(no bits)"];
    return html("tr", "", ...cells.map((cell) => html("td", "", cell)));
  });
  byId("codes").append(...rows);
  const setStop = makeChoosable(
    rows,
    (row, key) => ({ ArrowUp: row - 1, ArrowDown: row + 1 })[key],
    (row) => choose({ node: leaves[row].node }),
  );

  return ({ node }) => {
    const areLit = rows.map((row, index) =>
      row.classList.toggle("lit", node !== undefined && isUnder(leaves[index].node, node)),
    );
    if (areLit.includes(true)) {
      setStop(areLit.indexOf(true));
      reveal(rows[areLit.indexOf(true)]);
    }
  };
}

/**
 * What stands above a field's bits.
 * @param {import("./data.js").Field} field
 */
function caption({ name, meaning }) {
  if (name === "code" || name === "leaf") {
    return shorten(meaning);
  }
  return name === "branch" ? "•" : [name, meaning].filter(Boolean).join(": ");
}

/** Fills the two panes with the fields, and returns a cell for each that has bits. */
function drawFields() {
  const firstCode = data.fields.findIndex((it) => ("gap" in it ? it.gap.endsWith(" codes") : it.name === "code"));
  const [header, codes] = [byId("header-bits"), byId("code-bits")];
  const cells = data.fields.flatMap((field, index) => {
    const run = firstCode < 0 || index < firstCode ? header : codes;
    const wrong = index === data.focus ? " wrong" : "";
    if ("gap" in field) {
      run.append(html("span", `gap${wrong}`, field.gap === "fault" ? "the fault is here" : `… ${field.gap} …`));
      return [];
    }
    const kind = field.name === "code" || field.name === "leaf" ? " symbol" : "";
    const bits = html("span", "", field.bits || "–");
    const element = html("button", `field${kind}${wrong}`, html("b", "", caption(field)), bits);
    if (wrong && data.expected) {
      element.append(html("i", "", `should be ${data.expected}`));
    }
    run.append(element);
    return [{ index, field, element, bits }];
  });
  byId("header-heading").textContent = firstCode < 0 ? "The fields" : "The header";
  return cells;
}

/**
 * @param {Listener} choose
 * @returns {Listener}
 */
export function bitsView(choose) {
  const cells = drawFields();
  const elements = cells.map((cell) => cell.element);
  /** @type {(from: number, key: string) => number | undefined} */
  const move = (from, key) => {
    const direction = { ArrowUp: -1, ArrowDown: 1 }[key];
    if (direction === undefined) {
      return { ArrowLeft: from - 1, ArrowRight: from + 1 }[key];
    }
    const { offsetTop, offsetLeft, parentElement } = elements[from];
    const beyond = direction < 0 ? elements.slice(0, from).reverse() : elements.slice(from + 1);
    const next = beyond.find((it) => it.offsetTop !== offsetTop || it.parentElement !== parentElement);
    const line = elements.filter((it) => it.offsetTop === next?.offsetTop && it.parentElement === next.parentElement);
    return elements.indexOf(line.findLast((it) => it.offsetLeft <= offsetLeft) ?? line[0]);
  };
  const setStop = makeChoosable(elements, move, (cell) =>
    choose({ node: cells[cell].field.node ?? undefined, field: cells[cell].index }),
  );

  return ({ node, field: chosen }) => {
    const depth = node !== undefined && nodes[node].children ? pathTo(node).length : 0;
    for (const { index, field, element, bits } of cells) {
      const isLinked = node !== undefined && field.node !== null;
      const isLit = isLinked && isUnder(field.node ?? 0, node);
      element.classList.toggle("lit", isLit || index === chosen);
      element.classList.toggle("on-path", isLinked && !isLit && isUnder(node, field.node ?? 0));
      element.classList.toggle("chosen", index === chosen);
      // The codes that pass through a branch share the bits that lead to it.
      const shared = isLit && field.name === "code" ? depth : 0;
      if (shared > 0 || bits.firstElementChild) {
        bits.replaceChildren(
          ...(shared ? [html("mark", "", field.bits.slice(0, shared))] : []),
          field.bits.slice(shared),
        );
      }
    }
    // Each pane scrolls to the field that was chosen, or else to its first that is lit.
    const stop = cells.findIndex((it) => (chosen === undefined ? it.element.matches(".lit") : it.index === chosen));
    for (const pane of [byId("header-bits"), byId("code-bits")]) {
      reveal(pane.querySelector(".chosen") ?? pane.querySelector(".lit") ?? undefined);
    }
    if (stop >= 0) {
      setStop(stop);
    }
  };
}
