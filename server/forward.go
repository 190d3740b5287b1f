package server

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/das-console/das/internal/fault"
)

var identityHeaders = []string{"X-Das-User", "X-Das-Email", "X-Das-Role"}

// forward tells a proxy whether to let a request through, and as whom.
func (s *server) forward(c *call) error {
	if err := s.identify(c, false); err != nil {
		return s.turnAway(c, err)
	}
	if roles, limited := c.QueryParams()["role"]; limited && !slices.ContainsFunc(strings.Split(strings.Join(roles, ","), ","), func(role string) bool {
		return strings.EqualFold(strings.TrimSpace(role), c.id.User.Role)
	}) {
		return fault.New(fault.Forbidden, "This app is not for the role %s. Ask an admin if you need it.", c.id.User.Role)
	}
	if c.QueryParam("strict") == "1" && hasOtherIdentityHeader(c.Request().Header) {
		return fault.New(fault.Forbidden, "Only DAS may set X-Das-* headers. Leave them out.")
	}
	for i, value := range []string{c.id.User.ID, c.id.User.Email, c.id.User.Role} {
		c.header().Set(identityHeaders[i], value)
	}
	return c.ok()
}

// hasOtherIdentityHeader finds those that a proxy would not overwrite. Many frameworks read _ as -.
func hasOtherIdentityHeader(header http.Header) bool {
	for name := range header {
		if strings.HasPrefix(strings.ReplaceAll(strings.ToLower(name), "_", "-"), "x-das-") && !slices.Contains(identityHeaders, name) {
			return true
		}
	}
	return false
}

// turnAway names the sign-in page on the 401 too, as nginx cannot pass a redirect on and cannot escape a URL.
func (s *server) turnAway(c *call, err error) error {
	refusal := fault.From(err)
	if refusal.Code == fault.RateLimited { // a proxy would take 429 for a failure of DAS
		refusal = &fault.Error{Code: fault.TokenInvalid, Message: refusal.Message}
	}
	if statusByCode[refusal.Code] != http.StatusUnauthorized || !c.presented.FromCookie {
		return refusal
	}
	// Anyone can send these headers, but they only choose among the origins that next allows anyway.
	h := c.Request().Header
	asked := cmp.Or(h.Get("X-Original-Url"), h.Get("X-Forwarded-Proto")+"://"+h.Get("X-Forwarded-Host")+h.Get("X-Forwarded-Uri"))
	signIn := s.Config.PublicURL.String() + "/login"
	if next := s.safeNext(asked); next != "" {
		signIn = s.Config.PublicURL.String() + loginURL(next)
	}
	if c.QueryParam("redirect") == "1" {
		return c.redirect(signIn)
	}
	c.header().Set("Location", signIn)
	return refusal
}
