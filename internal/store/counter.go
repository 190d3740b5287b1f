package store

import "context"

// Counter is how many failures a key has had in a window, and when that window ends.
type Counter struct {
	Count int
	Until int64
}

// Counters keeps the failure counts behind rate limits. They need not survive a restart.
type Counters interface {
	// CountFailure adds one. The first failure opens a window of the given number of seconds.
	CountFailure(ctx context.Context, key Hash, now, window int64) (Counter, error)
	// Failures returns the zero Counter if the key has no open window.
	Failures(ctx context.Context, key Hash, now int64) (Counter, error)
}
