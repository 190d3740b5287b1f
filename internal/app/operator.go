package app

import (
	"context"

	"github.com/das-console/das/internal/auth"
	"github.com/das-console/das/roster"
)

// commandLine is whoever can read the data directory. They could do all that an admin can anyway.
var commandLine = auth.Identity{User: roster.User{ID: "\x00command", Email: "the das command", Role: roster.RoleAdmin}}

// Inspect implements control.Operator.
func (a *App) Inspect(ctx context.Context, token string) (auth.Report, error) {
	return a.Auth.Inspect(ctx, commandLine, token)
}
