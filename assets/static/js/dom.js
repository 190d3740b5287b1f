// Finding and filling the elements that the server's templates provide.

/**
 * @param {string} selector
 * @param {ParentNode} [root]
 * @returns {HTMLElement[]}
 */
export const all = (selector, root = document) => /** @type {HTMLElement[]} */ ([...root.querySelectorAll(selector)]);

/**
 * Finds an element that the template is known to have.
 * @param {string} selector
 * @param {ParentNode} [root]
 * @returns {HTMLElement}
 */
export function one(selector, root = document) {
  const [element] = all(selector, root);
  if (!element) throw new Error(`the page has no ${selector}`);
  return element;
}

/**
 * Sets the text of each `data-slot` named in texts. Text that is already right is left alone, so
 * that screen readers do not announce it again.
 * @param {Record<string, string>} texts
 * @param {ParentNode} [root]
 */
export function fill(texts, root = document) {
  for (const [name, text] of Object.entries(texts)) {
    for (const slot of all(`[data-slot="${name}"]`, root)) {
      if (slot.textContent !== text) slot.textContent = text;
    }
  }
}

/**
 * @param {string} selector
 * @param {boolean} visible
 * @param {ParentNode} [root]
 */
export function show(selector, visible, root = document) {
  for (const element of all(selector, root)) element.hidden = !visible;
}

/**
 * @param {string} name the id of a template, without its suffix
 * @returns {HTMLElement}
 */
export function fromTemplate(name) {
  const template = /** @type {HTMLTemplateElement} */ (one(`#${name}-template`));
  return /** @type {HTMLElement} */ (one("*", template.content).cloneNode(true));
}

/**
 * Handles an event for all present and future elements that match.
 * @param {string} type
 * @param {string} selector
 * @param {(element: HTMLElement, event: Event) => void} handle
 */
export function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target instanceof Element && event.target.closest(selector);
    if (element instanceof HTMLElement) handle(element, event);
  });
}
