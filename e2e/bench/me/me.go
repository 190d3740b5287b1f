// Package me is the answer that every peer gives, in the shape and size of DAS's.
package me

// Path is the route that is measured.
const Path = "/api/v1/auth/me"

type user struct {
	ID    string `json:"id"`
	Email string `json:"email"`
	Name  string `json:"name"`
	Role  string `json:"role"`
	Track *int   `json:"track"`
	Org   string `json:"org"`
}

type session struct {
	ID        string `json:"id"`
	Method    string `json:"method"`
	CreatedAt int64  `json:"created_at"`
	ExpiresAt int64  `json:"expires_at"`
}

// Body is a user and a session.
type Body struct {
	User    user    `json:"user"`
	Session session `json:"session"`
}

// Of describes a user.
func Of(id, email string) *Body {
	return &Body{user{ID: id, Email: email, Name: "User 1000", Role: "developer"}, session{"0123456789abcdef0123456789abcdef", "email", 1_800_000_000, 1_800_086_400}}
}
