// Making elements, and moving among them. Text is only ever added as text, never as markup.

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function html(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, `${value}`);
  }
  element.append(...children);
  return element;
}

/**
 * Scrolls the pane that holds `element`, and not the page, until that is in view.
 * @param {Element | undefined} element
 */
export function reveal(element) {
  const pane = element?.closest(".pane");
  if (!element || !pane) {
    return;
  }
  const [inner, outer] = [element.getBoundingClientRect(), pane.getBoundingClientRect()];
  if (inner.left < outer.left || inner.right > outer.right) {
    pane.scrollLeft += (inner.left + inner.right - outer.left - outer.right) / 2;
  }
  // A table's headings may cover the top of the pane.
  if (inner.top < outer.top + inner.height || inner.bottom > outer.bottom) {
    pane.scrollTop += (inner.top + inner.bottom - outer.top - outer.bottom) / 2;
  }
}

/**
 * Lets a click or the keyboard choose among `items`, which together are one stop for the Tab key.
 * @param {(HTMLElement | SVGElement)[]} items
 * @param {(index: number, key: string) => number | undefined} move The item that a key leads to.
 * @param {(index: number) => void} choose
 * @returns {(index: number) => void} A function that makes an item the stop.
 */
export function makeChoosable(items, move, choose) {
  let stop = 0;
  /** @param {number} index */
  const setStop = (index) => {
    items[stop].tabIndex = -1;
    items[index].tabIndex = 0;
    stop = index;
  };
  for (const [index, item] of items.entries()) {
    item.tabIndex = index === stop ? 0 : -1;
    item.addEventListener("click", () => choose(index));
    item.addEventListener("keydown", (event) => {
      const { key, altKey, ctrlKey, metaKey } = /** @type {KeyboardEvent} */ (event);
      const target = { Enter: index, " ": index, Home: 0, End: items.length - 1 }[key] ?? move(index, key);
      if (target !== undefined && items[target] && !(altKey || ctrlKey || metaKey)) {
        event.preventDefault();
        items[target].focus({ preventScroll: true });
        choose(target);
      }
    });
  }
  return setStop;
}
