// The page's data, which `mod.rs` writes, and the words for its symbols and numbers.

/**
 * A node of the tree. One with neither a label nor children is a place that no symbol uses.
 * @typedef {object} TreeNode
 * @property {string} [label] A leaf's symbol, such as `'a'`, `EOF` or `U+201C`.
 * @property {string} [code] A leaf's code.
 * @property {[number, number]} [children]
 * @property {number} [weight]
 */

/**
 * Some bits of the file, with the node that they are about.
 * @typedef {{position: number, bits: string, name: string, meaning: string, node: number | null}} Field
 */

/**
 * @typedef {object} Data
 * @property {string} title
 * @property {string} summary
 * @property {[string, string][]} figures
 * @property {string | null} grade
 * @property {string | null} headline
 * @property {string[]} notes
 * @property {[string, string][] | null} difference
 * @property {string | null} expected The label of the symbol that belongs at the first difference.
 * @property {TreeNode[]} nodes In pre-order.
 * @property {number[][]} steps The roots in the queue, before the first join and after each.
 * @property {(Field | {gap: string})[]} fields
 * @property {number | null} focus The index among the fields of the fault.
 */

/** @type {Data} */
export const data = JSON.parse(document.getElementById("data")?.textContent ?? "");
export const { nodes } = data;

/** For each node, its parent if it has one. @type {(number | undefined)[]} */
export const parents = [];

/** For each node, the index after the last node below it. */
const ends = nodes.map((_, index) => index + 1);

for (const [index, { children }] of [...nodes.entries()].reverse()) {
  for (const child of children ?? []) {
    parents[child] = index;
    ends[index] = ends[child];
  }
}

/**
 * Whether `node` is `root` or below it.
 * @param {number} node
 * @param {number} root
 */
export function isUnder(node, root) {
  return root <= node && node < ends[root];
}

/**
 * The leaves at and below `root`, from left to right.
 * @param {number} root
 */
export function leavesUnder(root) {
  return nodes.slice(root, ends[root]).filter((node) => node.label !== undefined);
}

/**
 * The bits that lead from the root to a node.
 * @param {number} node
 * @returns {string}
 */
export function pathTo(node) {
  const parent = parents[node];
  return parent === undefined ? "" : pathTo(parent) + nodes[parent].children?.indexOf(node);
}

/**
 * A label in four characters or fewer.
 * @param {string} label
 */
export function shorten(label) {
  if (label.startsWith("U+")) {
    const character = String.fromCodePoint(Number.parseInt(label.slice(2), 16));
    return /[\p{L}\p{N}\p{P}\p{S}]/u.test(character) ? character : label.slice(2);
  }
  return label === "' '" ? "␣" : label.replace(/^'(.+)'$/, "$1").replace(/^\\(['\\])$/, "$1");
}

/**
 * A number in five characters or fewer.
 * @param {number} number
 */
export function compact(number) {
  return number < 10_000 ? `${number}` : number.toLocaleString("en", { notation: "compact" });
}

/**
 * A number with its noun.
 * @param {number} count
 * @param {string} noun
 */
export function plural(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
