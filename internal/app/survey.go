package app

import (
	"context"
	"errors"

	"github.com/das-console/das/internal/auth"
	"github.com/das-console/das/roster"
)

var errNoAdmin = errors.New(`the roster has no enabled admin; give someone the role "admin"`)

func firstAdmin(r *roster.Roster) (roster.User, bool) {
	for user := range r.All() {
		if user.Role == roster.RoleAdmin && user.Enabled() {
			return user, true
		}
	}
	return roster.User{}, false
}

// survey catches up with users who left the roster while DAS was not running, and says how to get
// in if no admin can. It logs the command and not a link, as logs are read by many.
func (a *App) survey(ctx context.Context) error {
	gone, adminCanSignIn, err := a.Accounts.Survey(ctx)
	if err != nil {
		return err
	}
	if admin, found := firstAdmin(a.Roster.Current()); !adminCanSignIn && !a.Config.Policy.EmailOnly() && !a.advised.Swap(true) {
		advice := "no admin has a credential yet; run `das invite " + admin.Email + "` with these settings, and open the link that it prints"
		if !found {
			advice = errNoAdmin.Error() + ", and then run `das invite` with their email"
		} else if a.Config.Policy.Allows(auth.MethodSSO) {
			advice += ", or sign in by SSO"
		}
		a.Log.Warn(advice)
	}
	return a.Users.Forget(ctx, auth.Identity{}, gone)
}
