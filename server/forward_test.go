package server_test

import (
	"net/url"
	"testing"
)

func TestForwardAuth(t *testing.T) {
	s := newSite(t)
	const forward = "GET " + api + "forward"
	mine := s.as(dev)
	s.do(forward, "", mine).is(200).has("X-Das-User", devID).has("X-Das-Email", dev).has("X-Das-Role", "developer")
	s.do(forward+"?role=admin,+Developer", "", mine).is(200)
	for _, roles := range []string{"admin,planner", ""} {
		s.do(forward+"?redirect=1&role="+roles, "", mine).is(403).has("X-Das-User", "")
	}
	s.do(forward+"?strict=1", "", mine, "X_das_role: admin").is(403)

	from := func(host string) []string {
		return []string{"X-Forwarded-Proto: http", "X-Forwarded-Host: " + host, "X-Forwarded-Uri: /a?b=c&d"}
	}
	s.do(forward+"?redirect=1", "", from("localhost:8080")...).is(302).has("Location", "http://localhost:8327/login?next="+url.QueryEscape("http://localhost:8080/a?b=c&d"))
	s.do(forward+"?redirect=1", "", from("evil.example")...).is(302).has("Location", "http://localhost:8327/login")
	for range 40 {
		s.do(forward+"?redirect=1", "", bearer("forged")).is(401).has("Location", "")
	}
}
