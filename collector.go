package main

import (
	"runtime/debug"
	"time"
)

// ballast is never touched, so it takes no memory itself. It makes the collector, which would
// otherwise run dozens of times a second on so small a heap, wait for about this much more garbage.
var ballast []byte //nolint:unused // being reachable is its use

// paceCollector holds the collector back while DAS starts, and then has it run less often.
func paceCollector() {
	percent := debug.SetGCPercent(-1)
	time.AfterFunc(100*time.Millisecond, func() {
		ballast = make([]byte, 12<<20)
		debug.SetGCPercent(percent)
	})
}
