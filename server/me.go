package server

import "github.com/das-console/das/roster"

type userBody struct {
	ID    string `json:"id"`
	Email string `json:"email"`
	Name  string `json:"name"`
	Role  string `json:"role"`
	Track *int   `json:"track"`
	Org   string `json:"org"`
}

func userBodyOf(u roster.User) userBody {
	body := userBody{ID: u.ID, Email: u.Email, Name: u.Name, Role: u.Role, Org: u.Org}
	if u.Track != 0 {
		body.Track = new(u.Track)
	}
	return body
}

type sessionBody struct {
	ID        string `json:"id"`
	Method    string `json:"method"`
	CreatedAt int64  `json:"created_at"`
	ExpiresAt int64  `json:"expires_at"`
}

type meBody struct {
	User    userBody    `json:"user"`
	Session sessionBody `json:"session"`
}

func (s *server) me(c *call) error {
	session := &c.id.Session
	return c.json(&meBody{userBodyOf(c.id.User), sessionBody{session.ID, session.Method, session.CreatedAt, c.id.ExpiresAt}})
}
