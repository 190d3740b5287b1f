package server

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/a-h/templ"

	"github.com/das-console/das/internal/fault"
	"github.com/das-console/das/internal/notes"
	"github.com/das-console/das/roster"
	"github.com/das-console/das/ui"
)

// The routes under /console/ serve the console's own scripts, which store these bodies as they are.

// mostPeopleCached keeps a large roster from filling a browser's localStorage.
const mostPeopleCached = 2000

type cachedUser struct {
	ID       string `json:"id"`
	Email    string `json:"email"`
	Name     string `json:"name"`
	Role     string `json:"role"`
	Disabled bool   `json:"disabled,omitempty"`
}

func cachedUserOf(u roster.User) cachedUser {
	return cachedUser{u.ID, u.Email, u.DisplayName(), u.Role, !u.Enabled()}
}

type cachedPage struct {
	Slug    string      `json:"slug"`
	Title   string      `json:"title"`
	HTML    string      `json:"html"`
	Card    string      `json:"card"`
	Readers []string    `json:"readers"`
	Tickers []string    `json:"tickers"`
	Board   notes.Board `json:"board"`
}

type countdownBody struct {
	SecondsLeft int  `json:"seconds_left"`
	Extendable  bool `json:"extendable"`
}

func (s *server) countdown(c *call) countdownBody {
	remaining := s.Auth.Remaining(c.id)
	return countdownBody{int(remaining.Left.Seconds()), remaining.Extendable}
}

// sync sends every page that the user may read, unless the browser has this version of them.
func (s *server) sync(c *call) error {
	pages := []cachedPage{}
	for _, page := range s.Specs.Readable(c.id.User.Role) {
		board, err := s.Notes.Board(c.ctx(), page)
		if err != nil {
			return err
		}
		// Drawn for no one in particular: offline, someone else may come to read it.
		view := s.specView(page, notes.Board{}, roster.User{})
		pages = append(pages, cachedPage{page.Slug, page.Title, render(c, ui.SpecBody(view)), render(c, ui.SpecCard(view.SpecHead)), page.Readers, page.Tickers(), board})
	}
	body := map[string]any{"user": cachedUserOf(c.id.User), "session": s.countdown(c), "version": checksum(pages), "roster": checksum(s.directoryBody())}
	if c.QueryParam("have") != body["version"] {
		body["pages"] = pages
	}
	return c.json(body)
}

// render is for components that take only plain values, and so fail only when the request has ended.
func render(c *call, component templ.Component) string {
	var html strings.Builder
	if component.Render(c.ctx(), &html) != nil {
		panic(http.ErrAbortHandler)
	}
	return html.String()
}

func checksum(value any) string {
	sum := sha256.New()
	_ = json.NewEncoder(sum).Encode(value) // plain values always encode
	return hex.EncodeToString(sum.Sum(nil)[:8])
}

func (s *server) queuedChange(c *call) error {
	var body struct {
		notes.Change
		UserID    string `json:"user_id"`
		UserEmail string `json:"user_email"`
	}
	if err := c.readJSON(&body); err != nil {
		return err
	}
	// Another tab may have signed in as someone else since the script last looked.
	if body.UserID != c.id.User.ID || body.UserEmail != c.id.User.Email {
		return fault.New(fault.InvalidCredentials, "This change was written by another user. Sign in as them to send it.")
	}
	board, err := s.Notes.Apply(c.ctx(), c.id.User, body.Change)
	if err != nil {
		return err
	}
	return c.json(board)
}

// renew is the console's word that its user is active.
func (s *server) renew(c *call) error {
	if err := s.keepCookieFresh(c); err != nil {
		return err
	}
	return c.json(s.countdown(c))
}

func (s *server) directory(c *call) error { return c.json(s.directoryBody()) }

// directoryBody lists people only under email-only sign-in, where the sign-in page does too.
func (s *server) directoryBody() map[string]any {
	people, emailOnly := []cachedUser{}, s.Config.Policy.EmailOnly()
	for user := range s.Roster.Current().All() {
		if !emailOnly || len(people) == mostPeopleCached {
			break
		}
		people = append(people, cachedUserOf(user))
	}
	return map[string]any{"email_only": emailOnly, "people": people}
}

// confirmLocalSignIn is the API's login with the cookie, but it keeps the token from the script.
func (s *server) confirmLocalSignIn(c *call) error {
	var body struct {
		Email string `json:"email"`
	}
	if err := c.readJSON(&body); err != nil {
		return err
	}
	if _, err := s.signIn(c, body.Email, "", true); err != nil {
		return err
	}
	return c.ok()
}
