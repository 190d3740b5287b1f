// Opens the console when the server is away. It caches only the public shell and static files:
// never a page of a signed-in user, and never an answer of the API.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const CACHE = `das-${BUILD.id}`;
const PATIENCE_MS = 4000;
const UNREACHABLE = [502, 503, 504];

async function install() {
  const cache = await caches.open(CACHE);
  await cache.addAll([BUILD.shell, ...BUILD.files].map((url) => new Request(url, { credentials: "omit" })));
  await worker.skipWaiting();
}

async function activate() {
  const outdated = (await caches.keys()).filter((name) => name.startsWith("das-") && name !== CACHE);
  await Promise.all(outdated.map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/**
 * Any answer of the server stands, a 401 or 403 too. Only its absence brings the shell.
 * @param {Request} request
 * @returns {Promise<Response>}
 */
async function networkFirst(request) {
  const attempt = new AbortController();
  const network = fetch(request, { signal: attempt.signal });
  /** @type {Promise<null>} */
  const timeout = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, null));
  const response = await Promise.race([network, timeout]).catch(() => null);
  if (response && !UNREACHABLE.includes(response.status)) return response;
  const shell = await caches.match(BUILD.shell, { cacheName: CACHE });
  if (!shell) return network;
  attempt.abort(); // or the browser would queue the next request for this page behind it
  return shell;
}

/**
 * A form from another site is left to the browser: sent on from here, it could pass for one of ours.
 * @param {Request} request
 * @param {string} path
 * @returns {boolean}
 */
function opensConsole(request, path) {
  if (request.mode !== "navigate") return false;
  if (request.method === "GET") return BUILD.pages.includes(path) || path.startsWith("/specs/");
  return ["/login", "/logout"].includes(path) && request.referrer.startsWith(`${worker.origin}/`);
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("fetch", (event) => {
  const { request } = event;
  const { origin, pathname } = new URL(request.url);
  if (origin !== worker.origin) return;
  if (opensConsole(request, pathname)) {
    event.respondWith(networkFirst(request));
  } else if (BUILD.files.includes(pathname)) {
    // Their URLs hold a checksum, so the network could only say the same.
    event.respondWith(caches.match(pathname, { cacheName: CACHE }).then((cached) => cached ?? fetch(request)));
  }
});
