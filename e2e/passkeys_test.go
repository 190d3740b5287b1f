//go:build e2e

package e2e

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/mxschmitt/playwright-go"

	"github.com/das-console/das/dastest"
)

const (
	passphrase    = "correct horse battery"
	upstreamToken = "sk-the-vaults-plaintext"
)

// withAuthenticator plugs Chromium's virtual authenticator into the tab.
func (b *tab) withAuthenticator(prf bool) *tab {
	session, err := b.Context().NewCDPSession(b.Page)
	must(b.t, err)
	_, err = session.Send("WebAuthn.enable", nil)
	must(b.t, err)
	_, err = session.Send("WebAuthn.addVirtualAuthenticator", map[string]any{"options": map[string]any{
		"protocol": "ctap2", "ctap2Version": "ctap2_1", "transport": "internal", "hasResidentKey": true, "hasUserVerification": true, "isUserVerified": true, "hasPrf": prf,
	}})
	must(b.t, err)
	return b
}

func upstreamService(t *testing.T) string {
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		fmt.Fprintf(w, "<script>document.title = 'ran'</script>authorised=%v", r.Header.Get("Authorization") == "Bearer "+upstreamToken)
	}))
	t.Cleanup(service.Close)
	return service.URL
}

func (b *tab) addPasskeyWithToken(service string) {
	b.t.Helper()
	b.click(b.GetByText("Store an upstream token with it"))
	b.fill(b.Locator("[data-secret=url]").First(), service)
	b.fill(b.Locator("[data-secret=token]").First(), upstreamToken)
	b.click(b.button("Add a passkey"))
}

func (b *tab) askUpstream() string {
	return b.eval(`async () => (await fetch("/upstream/x")).text()`)
}

func (b *tab) signOut() {
	b.t.Helper()
	b.click(b.id("logout"))
	b.isAt("/login")
}

func TestFromAnEmptyDirectoryToAnAdminWithAPasskeyInProduction(t *testing.T) {
	t.Parallel()
	das := inProduction(t, "DAS_LOGIN_METHODS=passkey").start()
	eventually(t, func() bool { return strings.Contains(das.log(), "run `das invite "+admin+"`") }, true)
	link := das.mustRun("invite", admin)
	b := newTab(t, das.url).withAuthenticator(true)
	b.visit(link)
	b.visit(link)
	b.review("register")
	b.click(b.button("Add a passkey"))
	b.sees(b.id("current-user"), admin)
	same(t, b.visit(link), 404)
	b.open(gating).signOut()
	b.counts(b.Locator("input"), 0)
	b.counts(b.Locator("button"), 1)
	lacks(t, "storage", b.stored(), gatedText, dev)
	b.review("login-passkey")

	b.click(b.id("login-passkey"))
	b.isAt("/")
	cookie := b.sessionCookie()
	same(t, fmt.Sprint(cookie.Name, cookie.Secure, cookie.HttpOnly, len(cookie.Value)), "__Host-das_sessiontrue true 43")
	same(t, b.eval(`async () => (await fetch("/healthz")).headers.get("Strict-Transport-Security")`), "max-age=31536000")
	b.visit("/account")
	b.click(b.button("Rename"))
	b.fill(b.field("New name"), "Laptop")
	b.click(b.button("Save"))
	b.sees(b.id("passkey"), "Laptop")
	b.confirm(b.button("Remove"))
	b.sees(b.id("failed"), "last way to sign in")

	b.open(gating)
	das.kill()
	b.visit(gating)
	b.reads(gatedText)
	b.backedBy("local")
	b.click(b.id("logout"))
	b.reads("Signing in needs it")
	lacks(t, "storage", b.stored(), gatedText)
}

func TestTheVaultSurvivesARestartLockedAndNoSecretIsKeptAnywhere(t *testing.T) {
	t.Parallel()
	service := upstreamService(t)
	das := inProduction(t, "DAS_UPSTREAM_ORIGINS="+service, "DAS_LOG_LEVEL=debug")
	link := das.mustRun("invite", admin) // before the first start
	b := newTab(t, das.start().url).withAuthenticator(true)
	outputs := make(chan string, 16)
	must(t, b.ExposeFunction("sawPRF", func(args ...any) any { outputs <- args[0].(string); return nil }))
	must(t, b.AddInitScript(playwright.Script{Content: new(`const send = fetch;
		window.fetch = async (url, init) => { const seen = init?.body?.match(/"first":"(.*?)"/); if (seen) await sawPRF(seen[1]); return send(url, init) }`)}))
	b.visit(link)
	b.fill(b.field("New password"), passphrase)
	b.click(b.button("Set the password"))
	b.isAt("/")
	b.visit("/account")
	b.addPasskeyWithToken(service)
	b.sees(b.id("vault-open"), service)
	b.review("account")
	b.signOut()
	b.review("login-production")
	b.click(b.id("login-passkey"))
	b.isAt("/")
	contains(t, b.askUpstream(), "authorised=true")
	b.visit("/upstream/page")
	b.reads("<script>")

	das.stop()
	das.start()
	b.visit("/")
	contains(t, b.askUpstream(), "vault_locked")
	b.click(b.button("Unlock with your passkey"))
	b.counts(b.id("vault-locked"), 0)
	b.backedBy("backend")
	contains(t, b.askUpstream(), "authorised=true")

	b.visit("/account")
	page, _ := b.Content()
	prf := <-outputs
	raw, _ := base64.RawURLEncoding.DecodeString(prf)
	audit := b.eval(`async () => (await fetch("/audit/export")).text()`)
	for where, text := range map[string]string{"the database": das.read(".das/das.db"), "the log": das.log(), "storage": b.stored(), "the page": page, "the audit trail": audit} {
		lacks(t, where, text, upstreamToken, passphrase, b.sessionCookie().Value, prf, string(raw), base64.StdEncoding.EncodeToString(raw), link[len(link)-43:])
	}
	contains(t, das.read(".das/das.db"), "$argon2id$")
}

func TestAuthenticatorsWithLateOrNoPRF(t *testing.T) {
	t.Parallel()
	service := upstreamService(t)
	das := dastest.Start(t, "DAS_UPSTREAM_ORIGINS="+service)

	late := tabAs(t, das, dev).withAuthenticator(true)
	must(t, late.AddInitScript(playwright.Script{Content: new(`const {create, get} = navigator.credentials;
		navigator.credentials.create = (o) => { o.publicKey.extensions.prf = {}; return create.call(navigator.credentials, o) };
		navigator.credentials.get = (o) => { sessionStorage.asked = "again"; return get.call(navigator.credentials, o) }`)}))
	late.visit("/account")
	late.addPasskeyWithToken(service)
	late.sees(late.id("passkey"), "holds a token")
	same(t, late.eval("sessionStorage.asked"), "again")
	contains(t, late.askUpstream(), "authorised=true")

	none := tabAs(t, das, planner).withAuthenticator(false)
	none.visit("/account")
	none.addPasskeyWithToken(service)
	none.sees(none.id("done"), "the vault is unavailable")
	none.signOut()
	none.click(none.id("login-passkey"))
	none.sees(none.id("current-user"), planner)
}
