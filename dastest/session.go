package dastest

import (
	"encoding/json"
	"errors"
	"net/http"
	"os"
)

// User is someone to sign in as. Only Email is required; an empty field is left as it is.
type User struct {
	Email string `json:"email"`
	Name  string `json:"name,omitempty"`
	Role  string `json:"role,omitempty"`
	Org   string `json:"org,omitempty"`
	Track int    `json:"track,omitempty"`
}

// Session is one sign-in.
type Session struct {
	Token string `json:"token"`
	// StorageState is Playwright's saved login, as JSON.
	StorageState json.RawMessage `json:"storage_state"`
	t            TB
}

// SignIn signs in as the user with this email, who is created as a developer if new.
func (s *Server) SignIn(email string) Session {
	s.t.Helper()
	return s.SignInAs(User{Email: email})
}

// SignInAs creates or changes a user, and signs in as them.
func (s *Server) SignInAs(user User) Session {
	s.t.Helper()
	session := Session{t: s.t}
	s.call("login", user, &session)
	return session
}

// Client sends the token as Bearer to whatever it is asked to call, DAS or the app under test. A
// redirect to another host goes without it.
func (s Session) Client() *http.Client { return &http.Client{Transport: bearer(s.Token)} }

type bearer string

func (b bearer) RoundTrip(request *http.Request) (*http.Response, error) {
	first := request
	for first.Response != nil {
		first = first.Response.Request
	}
	if first.URL.Host == request.URL.Host {
		request = request.Clone(request.Context())
		request.Header.Set("Authorization", "Bearer "+string(b))
	}
	return http.DefaultTransport.RoundTrip(request)
}

// StorageStatePath writes StorageState to a file that lasts until the test ends, for Playwright's
// option of the same name.
func (s Session) StorageStatePath() string {
	s.t.Helper()
	file, err := os.CreateTemp("", "das-state-*.json")
	if err != nil {
		s.t.Fatalf("dastest: %v", err)
	}
	s.t.Cleanup(func() { _ = os.Remove(file.Name()) })
	_, err = file.Write(s.StorageState)
	if err = errors.Join(err, file.Close()); err != nil {
		s.t.Fatalf("dastest: %v", err)
	}
	return file.Name()
}
