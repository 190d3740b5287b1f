package server

import (
	"cmp"

	"github.com/das-console/das/internal/fault"
)

func (s *server) logout(c *call) error {
	if err := s.endPresentedSession(c); err != nil {
		return err
	}
	return c.ok()
}

// logoutForm succeeds whatever the cookie holds, unless the session could not be ended.
func (s *server) logoutForm(c *call) error {
	if err := s.endPresentedSession(c); fault.CodeOf(err) == fault.StoreUnavailable {
		return err
	}
	form, _ := c.form() // without it, there is no next
	return c.redirect(cmp.Or(s.safeNext(form.Get("next")), "/login"))
}

func (s *server) endPresentedSession(c *call) error {
	req, err := s.presentedToken(c)
	if err != nil {
		return err
	}
	err = s.Auth.Logout(c.ctx(), req)
	if req.FromCookie && !c.cookieBarred && fault.CodeOf(err) != fault.StoreUnavailable {
		s.clearSessionCookie(c)
	}
	return err
}
