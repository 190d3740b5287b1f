package cli

import (
	"errors"

	"github.com/das-console/das/internal/app"
)

type serveCommand struct {
	Test bool `help:"Run a throwaway server for a test suite, with routes that sign in, move the clock and cause an outage."`
}

func (cmd *serveCommand) Run(in *invocation) error {
	cfg, err := in.settings(cmd.Test)
	log := in.logger(cfg)
	for _, warning := range cfg.Warnings {
		log.Warn(warning)
	}
	if err := errors.Join(err, cfg.Check()); err != nil {
		return err
	}
	return app.Serve(in.ctx, cfg, log, func(url string) { _ = in.println("DAS ready at " + url) })
}
