// The list of spec pages and its search, from this browser's copy.

import { pagesFor } from "./cache.js";
import { all, fromTemplate, on, one } from "./dom.js";

/**
 * @param {string} html
 * @returns {DocumentFragment}
 */
export function parse(html) {
  const holder = document.createElement("template");
  holder.innerHTML = html; // the server rendered and escaped it
  return holder.content;
}

/** @param {import("./cache.js").User} user */
export function drawSpecList(user) {
  const words = /** @type {HTMLInputElement} */ (one("[name=q]")).value.toLowerCase().split(/\s+/);
  const matches = pagesFor(user).filter((page) => {
    const text = (one("article", parse(page.html)).textContent ?? "").toLowerCase();
    return words.every((word) => text.includes(word));
  });
  one("#results").replaceChildren(
    ...(matches.length ? matches.map((page) => parse(page.card)) : [fromTemplate("no-specs")]),
  );
}

/** @param {import("./sync.js").Sync} sync */
export function startSpecList(sync) {
  if (all("[data-spec-list]").length === 0) return;
  on("input", "[name=q]", () => {
    if (sync.backing === "local" || document.body.dataset.kind === "shell") drawSpecList(sync.user);
  });
}
