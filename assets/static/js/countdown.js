// The time left in the session, and the warning before it ends.

import { fill, show } from "./dom.js";

const WARN_SECONDS = 120;

/** On this browser's clock, which may differ from the server's. Null while unknown. @type {number | null} */
let endsAt = null;
let extendable = false;

/**
 * Gives the two largest units, as the server does.
 * @param {number} seconds
 * @returns {string}
 */
function inWords(seconds) {
  const [days, hours, minutes] = [86400, 3600, 60].map((unit) => Math.floor(seconds / unit));
  /** @type {(large: string, rest: number, unit: string) => string} */
  const pair = (large, rest, unit) => (rest ? `${large} ${rest} ${unit}` : large);
  if (days >= 2) return pair(`${days} days`, hours % 24, "h");
  if (hours) return pair(`${hours} h`, minutes % 60, "min");
  return minutes ? pair(`${minutes} min`, seconds % 60, "s") : `${seconds} s`;
}

/** @returns {number | null} */
export const secondsLeft = () => (endsAt === null ? null : Math.max(0, Math.round((endsAt - Date.now()) / 1000)));

function draw() {
  const left = secondsLeft();
  show("#time-left", left !== null);
  show("#ending", left !== null && left <= WARN_SECONDS);
  show("#ending [data-if=extendable]", extendable);
  show("#ending [data-if=final]", !extendable);
  if (left !== null) fill({ "time-left": inWords(left) });
}

/** @param {{seconds_left: number, extendable: boolean}} session */
export function setCountdown(session) {
  if (endsAt === null) setInterval(draw, 1000);
  endsAt = Date.now() + session.seconds_left * 1000;
  extendable = session.extendable;
  draw();
}
