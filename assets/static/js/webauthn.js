// Between the server's JSON and the browser's WebAuthn calls, which take and give buffers.

/** @type {(text: string) => Uint8Array<ArrayBuffer>} */
const decode = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));

/**
 * A replacer for JSON.stringify. Password managers return views and plain arrays as well as buffers.
 * @param {string} key
 * @param {any} value
 * @returns {unknown}
 */
function encode(key, value) {
  const binary = value instanceof ArrayBuffer || ArrayBuffer.isView(value) || (key === "first" && Array.isArray(value));
  if (!binary) return value;
  const text = btoa(String.fromCharCode(...new Uint8Array(/** @type {ArrayBuffer} */ (value))));
  return text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/**
 * @param {any} options as the server sent them
 * @returns {any}
 */
function withBuffers(options) {
  const publicKey = structuredClone(options);
  publicKey.challenge = decode(options.challenge);
  const named = [publicKey.user ?? [], publicKey.allowCredentials ?? [], publicKey.excludeCredentials ?? []].flat();
  for (const entry of named) entry.id = decode(entry.id);
  const prf = publicKey.extensions?.prf?.eval;
  if (prf) prf.first = decode(prf.first);
  return publicKey;
}

/**
 * Makes a passkey if the options name a user, and otherwise asks for one.
 * @param {any} options
 * @returns {Promise<{id: string}>} the answer for the server, PRF output included
 */
export async function authenticate(options) {
  const request = { publicKey: withBuffers(options) };
  const made = await (options.user ? navigator.credentials.create(request) : navigator.credentials.get(request));
  const credential = /** @type {PublicKeyCredential} */ (made);
  const { id, rawId, type } = credential;
  const given = /** @type {AuthenticatorAttestationResponse & AuthenticatorAssertionResponse} */ (credential.response);
  const { clientDataJSON, attestationObject, authenticatorData, signature, userHandle } = given;
  const response = options.user
    ? { clientDataJSON, attestationObject, transports: given.getTransports?.() }
    : { clientDataJSON, authenticatorData, signature, userHandle };
  const prf = options.extensions?.prf && credential.getClientExtensionResults().prf;
  return JSON.parse(JSON.stringify({ id, rawId, type, response, clientExtensionResults: { prf } }, encode));
}
