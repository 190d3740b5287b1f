package server

import (
	"net/http"
	"slices"
	"strings"

	"github.com/das-console/das/internal/auth"
	"github.com/das-console/das/internal/fault"
)

// access is who may call a route. The zero value needs a session, so a forgotten one fails closed.
type access struct {
	label  string
	public bool
	// check, if set, must pass too. The rules below the handlers make their own checks as well.
	check func(auth.Identity) error
}

var (
	anyone   = access{label: "anyone", public: true}
	signedIn = access{label: "signed in"}
	// pageReaders is decided for each page, by specs.Library.
	pageReaders = access{label: "the page's access roles"}
	admins      = access{label: "admins", check: auth.Identity.RequireAdmin}
)

type route struct {
	method, path string
	access       access
	handle       func(*call) error
	traits       trait
}

type trait int

const (
	// passive routes are polled in the background, and do not count as activity.
	passive trait = 1 << iota
	// anyHost routes answer whatever the Host is, as probes call them by address.
	anyHost
)

const (
	get, post     = http.MethodGet, http.MethodPost
	patch, remove = http.MethodPatch, http.MethodDelete
	anyMethod     = "*"
	authAPI       = "/api/v1/auth/"
	adminAPI      = "/api/v1/admin/"
)

var everyMethod = []string{get, http.MethodHead, post, http.MethodPut, patch, remove, http.MethodOptions}

// routeTable is every route. Those for anyone are the public list.
func (s *server) routeTable() []route {
	return slices.Concat([]route{
		{get, "/healthz", anyone, s.health, anyHost},
		{get, "/readyz", anyone, s.ready, anyHost},
		{get, "/static/*", anyone, s.static, 0},
		{get, "/login", anyone, s.loginPage, 0},
		{post, "/login", anyone, s.loginForm, 0},
		{post, "/logout", anyone, s.logoutForm, 0},
		{post, authAPI + "login", anyone, s.login, 0},
		{post, authAPI + "logout", anyone, s.logout, 0},
		{get, authAPI + "csrf", anyone, s.csrfToken, 0},
		{get, "/sw.js", anyone, s.serviceWorker, 0},
		{get, shellPath, anyone, s.shell, 0},
		{get, "/console/directory", anyone, s.directory, 0},
		{post, "/console/sign-in", anyone, s.confirmLocalSignIn, 0},

		{get, authAPI + "me", signedIn, s.me, 0},
		{get, "/", signedIn, s.overview, 0},
		{get, "/specs", signedIn, s.specList, 0},
		{get, "/specs/:slug", pageReaders, s.specPage, 0},
		{post, "/specs/:slug", pageReaders, s.specForm, 0},
		{get, "/console/sync", signedIn, s.sync, passive},
		{post, "/console/changes", pageReaders, s.queuedChange, 0},
		{post, "/console/renew", signedIn, s.renew, 0},
	})
}

// paths adds the unversioned spelling of the auth API.
func (r route) paths() []string {
	if rest, ok := strings.CutPrefix(r.path, authAPI); ok {
		return []string{r.path, "/api/auth/" + rest}
	}
	return []string{r.path}
}

func (r route) methods() []string {
	switch r.method {
	case get:
		return []string{get, http.MethodHead}
	case anyMethod:
		return everyMethod
	}
	return []string{r.method}
}

// otherMethods answers what Echo would, but behind the guards and in our format.
func otherMethods(path string, allowed []string) route {
	return route{path: path, access: anyone, handle: func(c *call) error {
		list := strings.Join(allowed, ", ")
		c.header().Set("Allow", list)
		return fault.New(fault.MethodNotAllowed, "This route does not take that method. Use %s.", list)
	}}
}

func (s *server) notFound(*call) error {
	return fault.New(fault.NotFound, "There is nothing at this address. Check it for typing mistakes.")
}
