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
	if err != nil || cfg.Check() != nil {
		// The files are looked at too, so that one attempt lists every cause.
		return errors.Join(err, app.ExamineLocally(in.ctx, cfg).Problems)
	}
	return app.Serve(in.ctx, cfg, log, func(url string) { _ = in.println("DAS ready at " + url) })
}
