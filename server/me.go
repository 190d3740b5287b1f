package server

import (
	"strconv"
	"sync"

	"github.com/tidwall/gjson"

	"github.com/das-console/das/roster"
)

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

var (
	jsonType  = []string{"application/json"}
	meBuffers = sync.Pool{New: func() any { return new([]byte) }}
)

// me spells out its JSON, as apps call it for every request of their own.
func (s *server) me(c *call) error {
	user, session := &c.id.User, &c.id.Session
	buffer := meBuffers.Get().(*[]byte)
	defer meBuffers.Put(buffer)
	b := appendText((*buffer)[:0], `{"user":{"id":`, user.ID)
	b = appendText(b, `,"email":`, user.Email)
	b = appendText(b, `,"name":`, user.Name)
	b = appendText(b, `,"role":`, user.Role)
	if b = append(b, `,"track":`...); user.Track == 0 {
		b = append(b, "null"...)
	} else {
		b = strconv.AppendInt(b, int64(user.Track), 10)
	}
	b = appendText(b, `,"org":`, user.Org)
	b = appendText(b, `},"session":{"id":`, session.ID)
	b = appendText(b, `,"method":`, session.Method)
	b = strconv.AppendInt(append(b, `,"created_at":`...), session.CreatedAt, 10)
	b = strconv.AppendInt(append(b, `,"expires_at":`...), c.id.ExpiresAt, 10)
	b = append(b, "}}\n"...)
	*buffer = b
	c.header()["Content-Type"] = jsonType
	_, err := c.Response().Write(b)
	return err
}

func appendText(b []byte, before, text string) []byte {
	return gjson.AppendJSONString(append(b, before...), text)
}
