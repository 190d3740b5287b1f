// Package server is DAS over HTTP: one route table, the guards in front of it, and one flow a file.
// It serves the das binary and is not an API for other programs.
package server

import (
	"context"
	"log/slog"
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/das-console/das/internal/accounts"
	"github.com/das-console/das/internal/audit"
	"github.com/das-console/das/internal/auth"
	"github.com/das-console/das/internal/config"
	"github.com/das-console/das/internal/metrics"
	"github.com/das-console/das/internal/notes"
	"github.com/das-console/das/internal/passkeys"
	"github.com/das-console/das/internal/provider"
	"github.com/das-console/das/internal/specs"
	"github.com/das-console/das/internal/sso"
	"github.com/das-console/das/internal/testmode"
	"github.com/das-console/das/internal/users"
	"github.com/das-console/das/roster"
)

// Parts is what the server is made of.
type Parts struct {
	Config   *config.Config
	Log      *slog.Logger
	Auth     *auth.Service
	Roster   *roster.File
	Trail    *audit.Trail
	Specs    *specs.Library
	Notes    *notes.Service
	Users    *users.Service
	Accounts *accounts.Service
	Passkeys *passkeys.Service
	Provider *provider.Provider
	SSO      *sso.Service
	// Metrics is nil if none are served.
	Metrics *metrics.Metrics
	// Test is nil outside test mode.
	Test *testmode.Controls
	// Ping reports whether the store answers.
	Ping func(context.Context) error
}

type server struct {
	Parts
	routes      []route
	crossOrigin *http.CrossOriginProtection
	cookies     cookieNames
}

// New returns the handler for every route. Config must be bound to its port.
func New(parts Parts) http.Handler {
	s := &server{Parts: parts, crossOrigin: http.NewCrossOriginProtection(), cookies: cookieNamesFor(parts.Config.CookieName)}
	// A proxy may rewrite Host, which is all that tells an old browser's own origin apart.
	_ = s.crossOrigin.AddTrustedOrigin(s.Config.PublicURL.String()) // config has checked it
	s.routes = s.routeTable()

	e := echo.New()
	allowed, traits := map[string][]string{}, map[string]trait{}
	for _, r := range s.routes {
		for _, path := range r.paths() {
			e.Match(r.methods(), path, s.handler(r))
			allowed[path] = append(allowed[path], r.methods()...)
			traits[path] = r.traits & cookieless // for preflights
		}
	}
	for path, methods := range allowed {
		others := slices.DeleteFunc(slices.Clone(everyMethod), func(method string) bool { return slices.Contains(methods, method) })
		e.Match(others, path, s.handler(otherMethods(path, methods, traits[path])))
	}
	e.RouteNotFound("/*", s.handler(route{path: "/*", access: anyone, handle: s.notFound}))
	return e
}
