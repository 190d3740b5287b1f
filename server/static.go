package server

import (
	"net/http"
	"path"
	"strings"

	"github.com/das-console/das/assets"
)

// Go's own table reads the Windows registry, where .js is often text/plain.
var contentTypes = map[string]string{
	".css":   "text/css; charset=utf-8",
	".js":    "text/javascript; charset=utf-8",
	".svg":   "image/svg+xml",
	".txt":   "text/plain; charset=utf-8",
	".woff2": "font/woff2",
}

func (s *server) static(c *call) error {
	name, current := strings.CutPrefix(c.Request().URL.Path, assets.Prefix())
	data, exists := assets.Static()[name]
	if !current || !exists {
		return s.notFound(c)
	}
	c.header().Set("Cache-Control", "public, max-age=31536000, immutable")
	return c.Blob(http.StatusOK, contentTypes[path.Ext(name)], data)
}

func (s *server) openAPI(c *call) error { return c.JSONBlob(http.StatusOK, assets.OpenAPI()) }
