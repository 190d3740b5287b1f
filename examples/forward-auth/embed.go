// Package forwardauth puts the proxy configurations into the das binary, so that the console shows the
// files that are tested. It is not an API for other programs.
package forwardauth

import _ "embed" // for the directives below

// Nginx is the nginx configuration.
//
//go:embed nginx.conf
var Nginx string

// Caddy is the Caddy configuration.
//
//go:embed Caddyfile
var Caddy string
