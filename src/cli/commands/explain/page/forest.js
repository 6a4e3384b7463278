// Drawing the tree's nodes, as the finished tree or as a row of its subtrees.

import { compact, nodes, parents, shorten } from "./data.js";
import { svg } from "./elements.js";

/** The least distance between two nodes on a level, and the distance between levels. */
const COLUMN = 44;
const LEVEL = 56;
const BETWEEN_TREES = 54;
const MARGIN = 32;

/** A drawing is shrunk to its pane down to this scale, and scrolls beyond it. */
const MIN_SCALE = 0.72;
const MAX_SCALE = 1.2;

/**
 * How far a subtree reaches to each side of its root, on each of its levels.
 * @typedef {{left: number[], right: number[]}} Outline
 */

/** @type {Outline[]} */
const outlines = [];

/** For each branch, how far to each side its children are. @type {number[]} */
const spreads = [];

// As in Reingold and Tilford's layout, two subtrees are pushed together until they touch on some level.
for (const [index, { children }] of [...nodes.entries()].reverse()) {
  outlines[index] = { left: [0], right: [0] };
  if (children) {
    const [first, second] = children.map((child) => outlines[child]);
    const overlaps = first.right.slice(0, second.left.length).map((right, level) => right - second.left[level]);
    const spread = (Math.max(...overlaps) + COLUMN) / 2;
    for (let level = 0; level < Math.max(first.left.length, second.left.length); level++) {
      outlines[index].left.push(level < first.left.length ? first.left[level] - spread : second.left[level] + spread);
      outlines[index].right.push(
        level < second.right.length ? second.right[level] + spread : first.right[level] - spread,
      );
    }
    spreads[index] = spread;
  }
}

/**
 * A node with the edges to its children.
 * @param {number} index
 */
function drawNode(index) {
  const { label, children, weight } = nodes[index];
  const group = svg("g", { class: label === undefined && !children ? "node unused" : "node" });
  const weightText = weight === undefined ? "" : compact(weight);
  if (!children) {
    group.append(
      svg("rect", { x: -19, y: -13, width: 38, height: weight === undefined ? 26 : 36, rx: 6 }),
      svg("text", { class: "label" }, shorten(label ?? "")),
      svg("text", { class: "count", y: 13.5 }, weightText),
    );
    return group;
  }
  for (const [bit, side] of [-1, 1].entries()) {
    const x = side * spreads[index];
    // The bit stands beside the middle of its edge.
    const away = 8 / Math.hypot(x, LEVEL);
    group.append(
      svg("line", { x2: x, y2: LEVEL }),
      svg(
        "text",
        { class: "small", x: x / 2 + side * LEVEL * away, y: LEVEL / 2 + 2 - spreads[index] * away },
        `${bit}`,
      ),
    );
  }
  group.append(
    svg("circle", { r: weight === undefined ? 9 : 16 }),
    svg("text", { class: "weight", "font-size": weightText.length > 3 ? 10.5 : 13 }, weightText),
  );
  return group;
}

export class Forest {
  /**
   * @param {HTMLElement} pane
   * @param {number[][]} rows The roots of each row that will be shown. The first is shown now.
   */
  constructor(pane, rows) {
    this.pane = pane;
    this.groups = nodes.map((_, index) => drawNode(index));
    this.drawing = svg("svg", {}, ...this.groups);
    this.width = Math.max(...rows.map(Forest.widthOf));
    this.height = (outlines[0].left.length - 1) * LEVEL + 2 * MARGIN + 8;
    this.drawing.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.showsAll = false;
    this.arrange(rows[0]);
    pane.append(this.drawing);
  }

  /** @param {number[]} roots */
  static widthOf(roots) {
    const spans = roots.map((root) => Math.max(...outlines[root].right) - Math.min(...outlines[root].left));
    return spans.reduce((sum, span) => sum + span + BETWEEN_TREES, 2 * MARGIN - BETWEEN_TREES);
  }

  /** Sizes the drawing for its pane, and returns whether any of it is out of view at its usual size. */
  resize() {
    const across = (this.pane.clientWidth - 1) / this.width;
    const down = (Number.parseFloat(getComputedStyle(this.pane).maxHeight) - 1) / this.height;
    const fitting = Math.min(across, down, MAX_SCALE);
    const scale = this.showsAll ? fitting : Math.max(fitting, MIN_SCALE);
    this.drawing.setAttribute("width", `${this.width * scale}`);
    this.drawing.setAttribute("height", `${this.height * scale}`);
    return fitting < MIN_SCALE;
  }

  /**
   * Shows these subtrees side by side, and hides the nodes that are in none of them.
   * @param {number[]} roots
   */
  arrange(roots) {
    /** @type {Map<number, [number, number]>} */
    const places = new Map();
    let left = (this.width - Forest.widthOf(roots)) / 2 + MARGIN;
    for (const root of roots) {
      const x = left - Math.min(...outlines[root].left);
      places.set(root, [x, MARGIN]);
      left = x + Math.max(...outlines[root].right) + BETWEEN_TREES;
    }
    for (const [index, group] of this.groups.entries()) {
      const parent = parents[index];
      const above = parent === undefined ? undefined : places.get(parent);
      if (parent !== undefined && above) {
        places.set(index, [above[0] + (index === parent + 1 ? -1 : 1) * spreads[parent], above[1] + LEVEL]);
      }
      const place = places.get(index);
      group.classList.toggle("absent", !place);
      if (place) {
        group.style.transform = `translate(${place[0]}px, ${place[1]}px)`;
      }
    }
  }

  /**
   * Scrolls to the top of the first of these subtrees, which may still be on its way there.
   * @param {number[]} roots
   */
  scrollToFront(roots) {
    const x = (this.width - Forest.widthOf(roots)) / 2 + MARGIN - Math.min(...outlines[roots[0]].left);
    const scale = this.drawing.clientWidth / this.width;
    const room = this.pane.clientWidth;
    const before = roots.length === 1 ? room / 2 : (MARGIN - Math.min(...outlines[roots[0]].left)) * scale;
    this.pane.scrollTo({ left: x * scale - Math.min(before, room / 2), top: 0 });
  }

  /**
   * The shape of a node, without its edges.
   * @param {number} index
   */
  shape(index) {
    return this.groups[index].querySelector("circle, rect") ?? undefined;
  }
}
