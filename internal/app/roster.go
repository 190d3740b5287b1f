package app

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"strings"

	"github.com/das-console/das/internal/config"
	"github.com/das-console/das/roster"
)

const mostWarningsLogged = 20

// wantsStarter reports whether a missing roster is expected. A path that was set must exist.
func wantsStarter(cfg *config.Config) bool { return !cfg.Production && !cfg.IsSet("DAS_ROSTER") }

func openRoster(cfg *config.Config, log *slog.Logger) (*roster.File, error) {
	if wantsStarter(cfg) && !cfg.Test {
		if err := roster.WriteStarter(cfg.Roster); err == nil {
			log.Info("wrote a starter roster; edit it to list your own people", "path", cfg.Roster)
		} else if !errors.Is(err, fs.ErrExist) {
			return nil, fmt.Errorf("cannot write a starter roster: %w; run das in a writable directory, or set DAS_ROSTER", err)
		}
	}
	file, err := roster.Open(cfg.Roster)
	if err != nil {
		return nil, ExplainRoster(cfg.Roster, err)
	}
	logWarnings(log, file.Current())
	return file, nil
}

// ExplainRoster words an error from reading a roster, with the path on every line.
func ExplainRoster(path string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the roster %s does not exist; create it, or point DAS_ROSTER at your file", path)
	}
	if problems, ok := errors.AsType[roster.Problems](err); ok {
		return errors.New(path + ": " + strings.ReplaceAll(problems.Error(), "\n", "\n"+path+": "))
	}
	return fmt.Errorf("cannot read the roster (DAS_ROSTER): %w", err)
}

func logWarnings(log *slog.Logger, r *roster.Roster) {
	for i, warning := range r.Warnings() {
		if i == mostWarningsLogged {
			log.Warn("the roster has more warnings; `das roster check` lists them all")
			return
		}
		log.Warn("roster", "warning", warning.String())
	}
}

func (a *App) rosterReloaded(_ context.Context, change roster.Reload) {
	if change.Err != nil {
		a.Log.Error("the roster cannot be used, so the last good one still holds", "path", a.Roster.Path(), "cause", fmt.Sprintf("%.2000s", change.Err))
		return
	}
	a.Log.Info("roster reloaded", "users", change.After.Len())
	logWarnings(a.Log, change.After)
}
