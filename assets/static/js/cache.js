// This browser's copy of what the server last said: the user, the roster and the spec pages.

import { hasTexts, read, remove, write } from "./storage.js";

/**
 * @typedef {{id: string, email: string, name: string, role: string, disabled?: boolean, local?: boolean}} User
 *   `local` marks a sign-in that the server has not seen yet.
 * @typedef {{email_only: boolean, people: User[]}} Directory
 * @typedef {{id: string, revision: string, author_id: string, author_email: string, author: string, text: string,
 *   at: number, conflict: boolean, waiting?: boolean}} Note
 * @typedef {{done: boolean, by: string, at: number, waiting?: boolean}} Tick
 * @typedef {{notes: Note[], ticks: Record<string, Tick>}} Board
 * @typedef {{slug: string, title: string, html: string, card: string, readers: string[] | null, tickers: string[],
 *   board: Board}} Page
 * @typedef {{version: string, pages: Page[]}} Shelf
 */

/** @type {(value: any) => boolean} */
const isUser = (value) => hasTexts(value, "id", "email", "name", "role");

/** @type {(value: any) => boolean} */
const isPage = (value) =>
  hasTexts(value, "slug", "title", "html", "card") &&
  Array.isArray(value.tickers) &&
  (value.readers === null || Array.isArray(value.readers)) &&
  value.board.notes.every((/** @type {any} */ note) => hasTexts(note, "id", "text") && Number.isFinite(note.at)) &&
  Object.values(value.board.ticks).every((tick) => Number.isFinite(tick.at));

/** @returns {Shelf} */
const storedShelf = () => read("pages", (value) => value.pages.every(isPage)) ?? { version: "", pages: [] };

/** Held in memory too, so that a page works online where storage does not. */
let shelf = storedShelf();

export function rereadShelf() {
  shelf = storedShelf();
}

export const shelfVersion = () => shelf.version;

/** @param {Shelf} next */
export function keepShelf(next) {
  shelf = next;
  // An older copy must not outlive a failed write: it may hold pages that are now forbidden.
  if (!write("pages", next)) remove("pages");
}

/**
 * @param {string} slug
 * @param {Board} board
 */
export function keepBoard(slug, board) {
  keepShelf({ version: "", pages: shelf.pages.map((page) => (page.slug === slug ? { ...page, board } : page)) });
}

/**
 * @param {User} user
 * @returns {Page[]}
 */
export const pagesFor = (user) => shelf.pages.filter((page) => page.readers?.includes(user.role) ?? true);

/** @returns {Directory} */
export const directory = () =>
  read("directory", (value) => value.people.every(isUser)) ?? { email_only: false, people: [] };

/** @param {Directory} next */
export function keepDirectory(next) {
  if (!write("directory", next)) remove("directory");
}

/** @returns {User | null} */
export const knownUser = () => read("user", isUser);

/**
 * Also deletes the pages that this user may not read, which someone else may have left here.
 * @param {User} user
 */
export function rememberUser(user) {
  const allowed = pagesFor(user);
  if (allowed.length < shelf.pages.length) keepShelf({ version: "", pages: allowed });
  write("user", user);
}

/** The pages stay only under email-only sign-in, where anyone may become anyone anyway. */
export function forgetUser() {
  remove("user");
  if (!directory().email_only) {
    shelf = { version: "", pages: [] };
    remove("pages");
  }
}
