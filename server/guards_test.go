package server_test

import (
	"strings"
	"testing"
)

func TestSignedOutAnswersSuitTheCaller(t *testing.T) {
	s := newSite(t)
	s.do("GET /?a=b", "").is(302).has("Location", "/login?next=%2F%3Fa%3Db")
	s.do("GET /", "", "HX-Request: true", "HX-Current-URL: http://localhost:8327/specs").is(401).has("HX-Redirect", "/login?next=%2Fspecs")
	s.do("GET /api/v1/nothing", "").is(404, `"error":"not_found"`)
	s.do("GET "+api+"login", "").is(405, "Use POST").has("Allow", "POST")
}

func TestUnknownHostsAreRefused(t *testing.T) {
	s := newSite(t, "DAS_ALLOWED_HOSTS=Host.Docker.Internal")
	for host, status := range map[string]int{
		"localhost:1": 200, "[::1]:8327": 200, "127.0.0.1": 200, "app.localhost": 200, "host.docker.internal:8327": 200,
		"evil.example": 403, "localhost.evil.example": 403, "127.0.0.1.evil.example": 403, "0.0.0.0:8327": 403,
	} {
		s.do("GET /login", "", "Host: "+host).is(status)
		s.do("GET /healthz", "", "Host: "+host).is(200)
	}
}

func TestPagesCarryAStrictPolicyAndAreNotCached(t *testing.T) {
	s := newSite(t)
	s.do("GET /", "", s.as(dev)).is(200).has("Cache-Control", "no-store").has("X-Content-Type-Options", "nosniff").
		has("Content-Security-Policy", "default-src 'self'; base-uri 'none'; object-src 'none'; frame-ancestors 'none'; form-action 'self'")
}

func TestCrossOriginWrites(t *testing.T) {
	from := func(origin string, more ...string) []string {
		return append(more, "Origin: "+origin, "Sec-Fetch-Site: cross-site")
	}
	const app, stranger = "https://app.example", "https://evil.example"
	login, withCookie := `{"email":"dev@example.com"}`, `{"email":"dev@example.com","cookie":true}`

	s := newSite(t, "DAS_APP_ORIGINS="+app)
	session := s.as(dev)
	csrf := s.do("GET "+api+"csrf", "").json("csrf_token")
	proof := []string{"Cookie: " + cookieName + "_csrf=" + csrf, "X-CSRF-Token: " + csrf}
	s.do("POST "+api+"login", login, from(stranger)...).is(403).has("Access-Control-Allow-Origin", "")
	s.do("POST /login", form("email", dev), from(app, proof...)...).is(403)
	s.do("GET /", "", from(app, session)...).has("Access-Control-Allow-Origin", "")
	s.do("OPTIONS "+api+"me", "", from(app)...).is(204).has("Access-Control-Allow-Origin", app).has("Access-Control-Allow-Credentials", "true")
	s.do("POST "+api+"login", login, from(app)...).is(200)
	s.do("POST "+api+"login", withCookie, from(app)...).is(403, "X-CSRF-Token")
	s.do("POST "+api+"logout", "", from(app, session, proof[0], "X-CSRF-Token: other")...).is(403).has("Set-Cookie", "")
	s.do("POST "+api+"logout", "", from(app, bearer(s.token(dev)))...).is(200)
	s.do("POST "+api+"login", withCookie, from(app, proof...)...).is(200).cookie(cookieName)

	open := newSite(t, "DAS_APP_ORIGINS=*")
	open.do("POST "+api+"login", login, from(stranger)...).is(200).has("Access-Control-Allow-Origin", "*").has("Access-Control-Allow-Credentials", "")
	open.do("POST "+api+"login", withCookie, from(stranger, proof...)...).is(403)
}

func TestForwardedAddressesCountOnlyFromTrustedProxies(t *testing.T) {
	s := newSite(t, "DAS_TRUSTED_PROXIES=10.0.0.0/24")
	for _, tc := range [][3]string{
		{"10.0.1.1:1", "203.0.113.1", "10.0.1.1"},
		{"127.0.0.1:1", "203.0.113.1", "127.0.0.1"},
		{"10.0.0.1:1", "198.51.100.9, 203.0.113.2, 10.0.0.2", "203.0.113.2"},
		{"10.0.0.1:1", "[2001:db8::1]:443", "2001:db8::1"},
		{"10.0.0.3:1", "203.0.113.3, <junk>", "10.0.0.3"},
	} {
		s.do("GET /healthz", "", "Peer: "+tc[0], "X-Forwarded-For: "+tc[1], "X-Real-IP: 203.0.113.9")
		if lines := strings.Split(strings.TrimSpace(s.log.String()), "\n"); !strings.Contains(lines[len(lines)-1], "address="+tc[2]+" ") {
			t.Errorf("%v: logged %s", tc, lines[len(lines)-1])
		}
	}
}
