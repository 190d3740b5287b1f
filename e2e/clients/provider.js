// An independent OpenID Connect provider. Any login is accepted, and is that account's verified email.
import Provider from "oidc-provider";

const [port, redirect] = process.argv.slice(2);
new Provider(`http://localhost:${port}`, {
  clients: [{ client_id: "das", client_secret: "the-client-secret", redirect_uris: [redirect] }],
  pkce: { required: () => true },
  claims: { email: ["email", "email_verified"] },
  findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, email: id, email_verified: true }) }),
}).listen(port, "127.0.0.1");
