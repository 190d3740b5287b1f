package server_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/das-console/das/internal/testkit"
)

// ssoSite has a provider that signs whatever claims a test names, which an independent one would not.
func ssoSite(t *testing.T) (*site, func(claims map[string]any) reply) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testkit.Must(t, err)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, nil)
	testkit.Must(t, err)
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		issuer := "http://" + r.Host
		_ = json.NewEncoder(w).Encode(map[string]any{
			"issuer": issuer, "authorization_endpoint": issuer, "token_endpoint": issuer, "jwks_uri": issuer, "id_token_signing_alg_values_supported": []string{"ES256"},
			"keys": []jose.JSONWebKey{{Key: key.Public()}}, "access_token": "x", "id_token": r.PostFormValue("code"),
		})
	}))
	t.Cleanup(provider.Close)
	s := newSite(t, "DAS_SSO_ISSUER="+provider.URL, "DAS_SSO_CLIENT_ID=das")
	return s, func(claims map[string]any) reply {
		begun := s.do("GET /login/sso?next=/specs", "").is(302)
		asked, _ := url.Parse(begun.Header().Get("Location"))
		all := map[string]any{
			"iss": provider.URL, "aud": "das", "exp": time.Now().Unix() + 600, "nonce": asked.Query().Get("nonce"), "state": asked.Query().Get("state"),
			"sub": "one", "email": "Dev@Example.com", "email_verified": true,
		}
		maps.Copy(all, claims)
		idToken, err := jwt.Signed(signer).Claims(all).Serialize()
		testkit.Must(t, err)
		return s.do(fmt.Sprintf("GET /login/sso/callback?state=%s&code=%s", all["state"], idToken), "", "Cookie: "+cookieName+"_sso="+begun.cookie(cookieName+"_sso").Value)
	}
}

func TestSSONeedsAVerifiedEmailOfTheRosterAndThenItsSubject(t *testing.T) {
	s, signIn := ssoSite(t)
	type claims = map[string]any
	signIn(claims{"state": "another"}).is(401, "another browser")
	for range 60 {
		s.do("GET /login/sso/callback", "").is(401) // as an image on any page could ask
	}
	s.token(planner)
	signIn(claims{"nonce": "another"}).is(502)
	signIn(claims{"aud": "another"}).is(502)
	signIn(claims{"exp": 1}).is(502)
	signIn(claims{"email_verified": false}).is(401, "not verified")
	signIn(claims{"email_verified": nil}).is(401, "not verified")
	signIn(claims{"email": "nobody@example.com"}).is(401, "not in the roster")
	signIn(claims{"email": "disabled@example.com"}).is(401, "disabled")
	s.do("GET "+api+"me", "", signIn(nil).is(302).has("Location", "/specs").session()).is(200, `"method":"sso"`)
	signIn(claims{"sub": "two"}).is(401, "already bound")
	signIn(claims{"email": admin}).is(401, "already bound")
	s.do("POST /users/"+devID+"/reset", "", s.as(admin)).is(302)
	signIn(claims{"sub": "two", "email_verified": "true"}).is(302)
}
