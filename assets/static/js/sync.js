// Keeps a signed-in page in step with the server: sends what waits, fetches what changed, and
// knows which of the two is backing the page.

import { ask, reasonOf } from "./backend.js";
import { forgetUser, keepBoard, keepShelf, knownUser, rememberUser, rereadShelf, shelfVersion } from "./cache.js";
import { setCountdown } from "./countdown.js";
import { confirmLocalSignIn, markedSignedOut, refreshDirectory } from "./identity.js";
import { dequeue, enqueue, setRefusal, stillQueued, waitingFor } from "./queue.js";
import { onOtherTab, storageTrouble } from "./storage.js";

/**
 * @typedef {import("./cache.js").User} User
 * @typedef {import("./queue.js").Change} Change
 * @typedef {"resolving" | "backend" | "local"} Backing
 */

const POLL_MS = { resolving: 1000, backend: 5000, local: 1500 };

export class Sync extends EventTarget {
  /** @type {Backing} */
  backing = "resolving";
  /** Set once the server no longer knows this page's user. */
  signedOut = false;
  #running = false;
  #again = false;
  #stopped = false;
  #timer = 0;
  #rosterSeen = "";
  #ready;

  /**
   * @param {User} user whom the page was drawn for
   * @param {Promise<unknown>} ready awaited before the page is first called backed
   */
  constructor(user, ready) {
    super();
    this.user = user;
    this.#ready = ready;
  }

  /** @param {() => void} draw called now, and after every change */
  watch(draw) {
    this.addEventListener("change", draw);
    draw();
  }

  changed() {
    if (!this.#stopped) this.dispatchEvent(new Event("change"));
  }

  start() {
    onOtherTab((key) => {
      if (key === "pages") rereadShelf();
      if (key === "user" && knownUser()?.email !== this.user.email) this.signedOut = true;
      if (key === "user") this.wake();
      this.changed();
    });
    for (const type of ["online", "pageshow", "visibilitychange", "htmx:error", "htmx:response:error"]) {
      addEventListener(type, () => this.wake());
    }
    this.wake();
  }

  stop() {
    this.#stopped = true;
  }

  /** Runs a round now, or straight after the one under way. */
  async wake() {
    this.#again = true;
    if (this.#running) return;
    this.#running = true;
    clearTimeout(this.#timer);
    try {
      while (this.#again && !this.#stopped) {
        this.#again = false;
        this.backing = (await this.#round()) ? "backend" : "local";
        this.changed();
      }
    } finally {
      this.#running = false;
      this.#timer = setTimeout(() => this.wake(), POLL_MS[this.backing] * (document.hidden ? 6 : 1));
    }
  }

  /**
   * Queues a change. If storage will not take it, it is sent at once instead.
   * @param {Change} change
   * @returns {Promise<string>} why it was neither kept nor applied, or ""
   */
  async submit(change) {
    let problem = "";
    if (!enqueue(change)) {
      const answer = await this.#send(change);
      if (!answer?.ok) problem = `Not saved. ${reasonOf(answer)} ${storageTrouble()}`;
    }
    this.changed();
    this.wake();
    return problem;
  }

  /** @returns {Promise<boolean>} whether the backend answered */
  async #round() {
    if (!(await confirmLocalSignIn()).reachable) return false;
    this.user.local = false;
    const path = `/console/sync?have=${shelfVersion()}`;
    let answer = await ask(path);
    // The cookie may have been replaced while that request was in flight.
    if (answer?.status === 401) answer = await ask(path);
    if (!answer) return false;
    if (this.#stopped || markedSignedOut()) return true;
    if (answer.status === 401 || answer.status === 429) {
      if (!knownUser()?.local) forgetUser();
      this.signedOut = true;
    }
    if (!answer.ok) return true;

    const { user, session, version, pages, roster } = answer.body;
    this.signedOut = user.id !== this.user.id || user.email !== this.user.email;
    if (this.signedOut) return true;
    this.user = user;
    if (pages) keepShelf({ version, pages });
    rememberUser(user);
    setCountdown(session);
    if (roster !== this.#rosterSeen && (await refreshDirectory())) this.#rosterSeen = roster;
    await this.#ready;
    return this.#flush();
  }

  /** @returns {Promise<boolean>} whether the backend stayed reachable */
  async #flush() {
    for (const change of waitingFor(this.user)) {
      if (!stillQueued(change)) continue;
      const answer = await this.#send(change);
      if (!answer) return false;
      // These say nothing about the change itself, so it and those after it wait for another round.
      if ([401, 429].includes(answer.status) || answer.status >= 500) break;
      if (answer.ok) dequeue(change.id);
      else setRefusal(change, reasonOf(answer));
    }
    return true;
  }

  /** @param {Change} change */
  async #send(change) {
    const answer = await ask("/console/changes", change);
    if (answer?.ok && !this.#stopped) keepBoard(change.page, answer.body);
    return answer;
  }
}
