package app

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/das-console/das/internal/config"
	"github.com/das-console/das/internal/control"
	"github.com/das-console/das/internal/datadir"
)

// Serve runs DAS until ctx ends, and then finishes the requests under way. It calls ready with the
// public URL once requests are accepted.
func Serve(ctx context.Context, cfg *config.Config, log *slog.Logger, ready func(url string)) (err error) {
	listener, err := listen(ctx, "DAS_ADDR", cfg.Addr)
	if err != nil {
		return err
	}
	defer listener.Close()
	cfg.Bind(listener.Addr().(*net.TCPAddr).Port)
	run := &running{log: log}
	defer func() { err = errors.Join(err, run.stop()) }()

	handler, err := run.open(ctx, cfg)
	if err != nil {
		return err
	}
	log.Info("serving", "address", listener.Addr().String())
	ready(cfg.PublicURL.String())
	return serveUntilDone(ctx, log, listener, handler)
}

// running is what stands beside the main listener, and has to be stopped after it.
type running struct {
	log   *slog.Logger
	stops []func() error
}

func (r *running) atStop(stop func() error) { r.stops = append(r.stops, stop) }

func (r *running) stop() (err error) {
	for _, stop := range slices.Backward(r.stops) {
		err = errors.Join(err, stop())
	}
	return err
}

func (r *running) open(ctx context.Context, cfg *config.Config) (http.Handler, error) {
	if cfg.Test {
		t, err := openThrowaway(ctx, cfg, r.log)
		if err != nil {
			return nil, err
		}
		r.atStop(t.Close)
		return t, nil
	}
	a, err := Open(ctx, cfg, Env{Log: r.log, Now: time.Now})
	if err != nil {
		return nil, err
	}
	r.atStop(a.Close)
	return a.Handler, r.admitCommands(ctx, a)
}

func (r *running) admitCommands(ctx context.Context, a *App) error {
	listener, err := listen(ctx, "the loopback interface", "127.0.0.1:0")
	if err != nil {
		return err
	}
	dir, door := datadir.Dir(a.Config.DataDir), control.NewDoor(listener.Addr().String())
	r.serveBeside(ctx, listener, control.Handler(door, a))
	r.atStop(dir.Withdraw)
	return dir.Announce(datadir.Server{PID: os.Getpid(), URL: a.Config.PublicURL.String(), Door: door})
}

func (r *running) serveBeside(ctx context.Context, listener net.Listener, handler http.Handler) {
	ctx, cancel := context.WithCancel(ctx)
	ended := make(chan error, 1)
	go func() { ended <- serveUntilDone(ctx, r.log, listener, handler) }()
	r.atStop(func() error { cancel(); return <-ended })
}
