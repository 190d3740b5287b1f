package app

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/das-console/das/internal/auth"
	"github.com/das-console/das/internal/store"
	"github.com/das-console/das/internal/store/bolt"
	"github.com/das-console/das/roster"
)

// commandLine is whoever can read the data directory. They could do all that an admin can anyway.
func (a *App) commandLine() auth.Identity {
	return auth.Identity{
		User:    roster.User{ID: "\x00command", Email: "the das command", Role: roster.RoleAdmin},
		Session: store.Session{CreatedAt: a.Auth.Now().Unix()},
	}
}

// Inspect implements control.Operator.
func (a *App) Inspect(ctx context.Context, token string) (auth.Report, error) {
	return a.Auth.Inspect(ctx, a.commandLine(), token)
}

// Invite implements control.Operator.
func (a *App) Invite(ctx context.Context, email string) (string, error) {
	a.Users.CatchUp(ctx) // a script may have added the user a moment ago
	user, known := a.Roster.Current().ByEmail(email)
	if !known {
		return "", fmt.Errorf("%q is not in the roster; add them to %s first", email, a.Roster.Path())
	}
	return a.Accounts.Invite(ctx, a.commandLine(), user)
}

// ErrBackUpRedis refuses a backup of state that is not in the database.
var ErrBackUpRedis = errors.New("with DAS_REDIS_URL the state is in Redis; back that up instead, as with `redis-cli --rdb FILE`")

// Backup implements control.Operator.
func (a *App) Backup(ctx context.Context, to io.Writer) error {
	db, ok := a.Store.(*bolt.Store)
	if !ok {
		return ErrBackUpRedis
	}
	_ = errors.Join(a.Auth.FlushActivity(ctx), a.Trail.Flush(ctx)) // a full disk is no reason not to copy what it holds
	return db.Backup(ctx, to)
}
