package cli

import (
	"errors"

	"github.com/das-console/das/internal/app"
)

type serveCommand struct{}

func (cmd *serveCommand) Run(in *invocation) error {
	cfg, err := in.settings(false)
	log := in.logger(cfg)
	for _, warning := range cfg.Warnings {
		log.Warn(warning)
	}
	if err := errors.Join(err, cfg.Check()); err != nil {
		return err
	}
	return app.Serve(in.ctx, cfg, log, func(url string) { _ = in.println("DAS ready at " + url) })
}
