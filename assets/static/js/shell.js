// The page that the service worker shows when the server is away, at whatever address was asked for.

import { pagesFor } from "./cache.js";
import { all, fill, fromTemplate, one, show } from "./dom.js";
import { here } from "./identity.js";
import { drawSpecList, parse } from "./speclist.js";
import { hasUnsavedText } from "./status.js";

/** @typedef {import("./cache.js").User} User */

const RETRY_MS = 5000;

/**
 * @param {User} user
 * @param {string} slug
 * @returns {string | undefined} the title, if this browser has the page
 */
function drawSpec(user, slug) {
  const pages = pagesFor(user);
  const at = pages.findIndex((page) => page.slug === slug);
  if (at < 0) return undefined;
  one("#content").append(parse(pages[at].html));
  const next = pages[at + 1];
  show("#next-page", Boolean(next));
  if (next) {
    one("#next-page a").setAttribute("href", `/specs/${encodeURIComponent(next.slug)}`);
    fill({ "next-title": next.title });
  }
  one("#parent-crumb a").setAttribute("href", "/specs");
  fill({ parent: "Planning" });
  show("#parent-crumb", true);
  return pages[at].title;
}

/**
 * @param {User} user
 * @returns {string} the title
 */
function drawContent(user) {
  const path = decodeURIComponent(location.pathname);
  const title = path.startsWith("/specs/") && drawSpec(user, path.slice("/specs/".length));
  if (title) return title;
  const [template, heading] = { "/": ["overview", "Overview"], "/specs": ["specs", "Spec pages"] }[path] ?? [
    "unavailable",
    "Unavailable",
  ];
  one("#content").append(fromTemplate(template));
  if (template === "specs") {
    one("[name=q]").setAttribute("value", new URLSearchParams(location.search).get("q") ?? "");
    drawSpecList(user);
  }
  return heading;
}

/** @param {User} user */
export function drawShell(user) {
  document.body.append(fromTemplate("console"));
  const title = drawContent(user);
  document.title = `${title} · DAS`;
  fill({ title, "user-name": user.name, "user-email": user.email, "user-role": user.role, "user-id": user.id });
  const section = `/${location.pathname.split("/")[1]}`;
  all(".nav-link")
    .find((link) => link.getAttribute("href") === section)
    ?.setAttribute("aria-current", "page");
}

let leaving = false;

/**
 * Asks for the real page. If the backend answers scripts but not this page, the pause keeps that from becoming a tight loop.
 * @param {boolean} wasAway whether this page has seen the backend unreachable
 */
export function leaveShell(wasAway) {
  if (leaving || hasUnsavedText()) return;
  leaving = true;
  setTimeout(() => location.replace(here()), wasAway ? 0 : RETRY_MS);
}

/**
 * A spec page works as well here as from the server, so it stays and its reader is not disturbed.
 * @param {import("./sync.js").Sync} sync
 */
export function leaveShellWhenBack(sync) {
  let wasAway = false;
  sync.watch(() => {
    wasAway ||= sync.backing === "local";
    const slug = all("[data-spec]")[0]?.dataset.spec;
    const stillReadable = pagesFor(sync.user).some((page) => page.slug === slug);
    if (sync.backing === "backend" && !sync.signedOut && !stillReadable) leaveShell(wasAway);
  });
}
