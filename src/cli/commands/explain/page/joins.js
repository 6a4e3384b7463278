// Stepping through the joins.

import { data, leavesUnder, nodes, parents, plural } from "./data.js";
import { byId } from "./elements.js";
import { Forest } from "./forest.js";

/** A tree with more leaves is given by their number. */
const MOST_NAMED = 5;

/** @param {number} root */
function nameOf(root) {
  const labels = leavesUnder(root).map((leaf) => leaf.label);
  const tree = labels.length > MOST_NAMED ? `a tree of ${labels.length} symbols` : `the tree of ${labels.join(" ")}`;
  return `${labels.length === 1 ? labels[0] : tree} (${nodes[root].weight?.toLocaleString("en")})`;
}

/**
 * What has just happened after this many joins, and what comes next.
 * @param {number} step
 * @param {number | undefined} joined
 */
function narrate(step, joined) {
  const [queue, last] = [data.steps[step], data.steps.length - 1];
  const past =
    joined === undefined
      ? `The queue starts with ${plural(queue.length, "symbol")}, lightest first.`
      : `Join ${step} of ${last} made a tree of weight ${nodes[joined].weight?.toLocaleString("en")}.`;
  const future =
    step === last
      ? "One tree is left, and the path to each leaf is its code."
      : `The two lightest are ${nameOf(queue[0])} and ${nameOf(queue[1])}.`;
  return `${past} ${future}`;
}

export function showJoins() {
  byId("joins").hidden = false;
  const forest = new Forest(byId("queue"), data.steps);
  const slider = /** @type {HTMLInputElement} */ (byId("step"));
  const last = data.steps.length - 1;
  slider.max = `${last}`;

  /** @param {number} wanted */
  const goTo = (wanted) => {
    const step = Math.max(0, Math.min(wanted, last));
    const queue = data.steps[step];
    const joined = step > 0 ? parents[data.steps[step - 1][0]] : undefined;
    const next = step < last ? queue.slice(0, 2) : [];
    for (const [index, group] of forest.groups.entries()) {
      group.classList.toggle("new", index === joined && !next.includes(index));
      group.classList.toggle("next", next.includes(index));
    }
    forest.arrange(queue);
    slider.value = `${step}`;
    byId("narration").textContent = narrate(step, joined);
    // A disabled button would lose the keyboard's focus.
    byId("back").ariaDisabled = `${step === 0}`;
    byId("next").ariaDisabled = `${step === last}`;
    byId("finish").ariaDisabled = `${step === last}`;
    forest.scrollToFront(queue);
  };
  slider.addEventListener("input", () => goTo(slider.valueAsNumber));
  byId("back").addEventListener("click", () => goTo(slider.valueAsNumber - 1));
  byId("next").addEventListener("click", () => goTo(slider.valueAsNumber + 1));
  byId("finish").addEventListener("click", () => goTo(last));
  addEventListener("resize", () => forest.resize());
  forest.resize();
  goTo(0);
}
