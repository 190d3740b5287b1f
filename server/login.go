package server

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/das-console/das/internal/auth"
	"github.com/das-console/das/internal/config"
	"github.com/das-console/das/internal/fault"
	"github.com/das-console/das/internal/human"
	"github.com/das-console/das/ui"
)

type grantBody struct {
	Token     string   `json:"token"`
	TokenType string   `json:"token_type"`
	ExpiresAt int64    `json:"expires_at"`
	User      userBody `json:"user"`
}

func grantBodyOf(grant auth.Grant) grantBody {
	return grantBody{grant.Secret, "Bearer", grant.ExpiresAt, userBodyOf(grant.User)}
}

func (s *server) login(c *call) error {
	var body struct {
		Email    string `json:"email"`
		Password string `json:"password"`
		Cookie   bool   `json:"cookie"`
	}
	if err := c.readJSON(&body); err != nil {
		return err
	}
	grant, err := s.signIn(c, body.Email, body.Password, body.Cookie)
	if err != nil {
		return err
	}
	return c.json(grantBodyOf(grant))
}

func (s *server) signIn(c *call, email, password string, withCookie bool) (grant auth.Grant, err error) {
	from := auth.Arrival{Client: c.client}
	if withCookie {
		if from, err = s.arrival(c); err != nil {
			return grant, err
		}
	}
	if grant, err = s.Accounts.SignIn(c.ctx(), email, password, from); err == nil && withCookie {
		s.setSessionCookie(c, grant)
	}
	if fault.CodeOf(err) == fault.InvalidCredentials && s.Config.Policy.EmailOnly() && s.Roster.Err() != nil {
		err = fault.New(fault.InvalidCredentials, "%v The roster file has an error, so its last edit does not apply: run `das roster check`.", err)
	}
	return grant, err
}

func (s *server) loginPage(c *call) error {
	view := ui.Login{
		Next: s.safeNext(c.QueryParam("next")), Search: c.QueryParam("q"), Email: c.QueryParam("email"),
		Again: c.QueryParam("again") != "", PasskeyHome: s.passkeyHome(c),
	}
	if view.PasskeyHome != "" && len(s.Config.Policy.Methods) == 1 {
		return c.redirect(view.PasskeyHome)
	}
	err := s.identify(c, true)
	if fault.CodeOf(err) == fault.StoreUnavailable {
		return err // this page tells the console that its user is signed out, which is not known
	}
	if err == nil {
		// Another tab has signed in since this one was sent here.
		view.CookieStaysBehind = !s.cookieReaches(c, view.Next)
		if view.Next != "" && !view.Again && !view.CookieStaysBehind && !c.QueryParams().Has("q") {
			return c.redirect(view.Next)
		}
		view.SignedInAs = c.id.User.Email
	}
	return s.drawLogin(c, http.StatusOK, view)
}

// cookieReaches is false where forward auth would send the browser straight back here, without end.
func (s *server) cookieReaches(c *call, next string) bool {
	u, err := url.Parse(next)
	if err != nil || u.Host == "" {
		return true
	}
	host, domain := config.HostOf(u.Host), s.Config.CookieDomain
	return host == config.HostOf(c.Request().Host) || host == s.Config.PublicURL.Hostname() || (domain != "" && strings.HasSuffix("."+host, "."+domain))
}

func (s *server) loginForm(c *call) error {
	form, err := c.form()
	if err != nil {
		return err
	}
	next := s.safeNext(cmp.Or(form.Get("next"), c.QueryParam("next")))
	if _, err := s.signIn(c, form.Get("email"), form.Get("password"), true); err != nil {
		return s.loginFailed(c, err, ui.Login{Next: next, Email: form.Get("email")})
	}
	return c.redirect(cmp.Or(next, "/"))
}

func (s *server) loginFailed(c *call, err error, view ui.Login) error {
	return s.formFailed(c, err, func(status int, message string) error {
		view.Failed = message
		return s.drawLogin(c, status, view)
	})
}

func (s *server) drawLogin(c *call, status int, view ui.Login) error {
	view.Methods = s.methods()
	if view.Site = s.site(c); view.EmailOnly {
		s.listPeople(&view)
	}
	// Browsers apply form-action to the redirects after a form too, and next may lead on to an app.
	if view.Next != "" {
		c.header().Set("Content-Security-Policy", contentPolicy)
	}
	return c.page(status, ui.LoginPage(view))
}

func (s *server) listPeople(view *ui.Login) {
	everyone := s.Roster.Current()
	view.Total = everyone.Len()
	for user := range everyone.All() {
		if !human.Matches(view.Search, user.Name, user.Email, user.Role) {
			continue
		}
		if view.Matches++; len(view.People) < ui.PeopleShown {
			view.People = append(view.People, personOf(user))
		}
	}
}
