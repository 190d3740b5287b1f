package app

import (
	"context"
	"errors"
	"fmt"

	"github.com/das-console/das/internal/config"
	"github.com/das-console/das/internal/datadir"
	"github.com/das-console/das/internal/ratelimit"
	"github.com/das-console/das/internal/store"
	"github.com/das-console/das/internal/store/bolt"
)

func openStore(_ context.Context, cfg *config.Config, _ Env) (store.Store, store.Counters, error) {
	db, err := OpenBolt(cfg)
	if err != nil {
		return nil, nil, err
	}
	return db, &ratelimit.Memory{}, nil
}

// OpenBolt opens the database in the data directory. If another DAS holds it, the error matches bolt.ErrLocked.
func OpenBolt(cfg *config.Config) (*bolt.Store, error) {
	dir := datadir.Dir(cfg.DataDir)
	if err := dir.Prepare(); err != nil {
		return nil, err
	}
	db, err := bolt.Open(dir.Database(), bolt.Options{Throwaway: cfg.Test})
	if !errors.Is(err, bolt.ErrLocked) {
		return db, err
	}
	holder := "another DAS"
	if server, ok := dir.Server(); ok {
		holder = fmt.Sprintf("the DAS at %s (process %d)", server.URL, server.PID)
	}
	return nil, fmt.Errorf("%s: %w; stop %s, or give this one its own DAS_DATA_DIR", dir, err, holder)
}
