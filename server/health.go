package server

import "github.com/das-console/das/internal/fault"

func (s *server) health(c *call) error { return c.ok() }

func (s *server) ready(c *call) error {
	if err := s.Ping(c.ctx()); err != nil {
		return fault.Store(err)
	}
	return c.ok()
}
