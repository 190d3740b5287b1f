package server

import "github.com/das-console/das/internal/fault"

// refresh rotates a Bearer token. The cookie is left out, as the answer would hand its token to a script.
func (s *server) refresh(c *call) error {
	if err := s.identify(c, false); err != nil {
		return err
	}
	if c.presented.FromCookie {
		return fault.New(fault.TokenMissing, "Send the token to refresh as Authorization: Bearer. The console renews its cookie by itself.")
	}
	grant, err := s.Auth.Refresh(c.ctx(), c.id)
	if err != nil {
		return err
	}
	return c.json(grantBodyOf(grant))
}
