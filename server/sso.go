package server

import (
	"cmp"

	"github.com/das-console/das/internal/sso"
	"github.com/das-console/das/ui"
)

func (s *server) beginSSO(c *call) error {
	next := s.safeNext(c.QueryParam("next"))
	location, trip, err := s.SSO.Begin(c.ctx(), next, c.QueryParam("again") != "")
	if err != nil {
		return s.loginFailed(c, err, ui.Login{Next: next})
	}
	c.SetCookie(s.cookie(s.cookies.sso, trip, int(sso.Life.Seconds())))
	return c.redirect(location)
}

func (s *server) finishSSO(c *call) error {
	from, err := s.arrival(c)
	if err != nil {
		return err
	}
	c.SetCookie(s.cookie(s.cookies.sso, "", -1))
	grant, next, err := s.SSO.Finish(c.ctx(), cookieValue(c.Request(), s.cookies.sso), c.QueryParams(), from)
	if err != nil {
		return s.loginFailed(c, err, ui.Login{Next: next})
	}
	s.setSessionCookie(c, grant)
	return c.redirect(cmp.Or(next, "/"))
}
