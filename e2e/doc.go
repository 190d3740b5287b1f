// Package e2e drives the built das binary with Chromium and with independent clients.
// Its tests are behind the e2e build tag; `make test` installs what they need and runs them.
package e2e
