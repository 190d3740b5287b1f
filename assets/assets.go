// Package assets holds the files that are built into the das binary. It serves that binary and is
// not an API for other programs.
package assets

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io/fs"
	"sync"

	"go.yaml.in/yaml/v3"
)

//go:embed static specs
var files embed.FS

// ServiceWorker is the worker's script, without the BUILD constant that the server puts before it.
//
//go:embed worker/sw.js
var ServiceWorker string

//go:embed openapi.yaml
var openAPI []byte

// OpenAPI is the description of the API as JSON. It is written in YAML, which is easier to keep.
var OpenAPI = sync.OnceValue(func() []byte {
	var document any
	err := yaml.Unmarshal(openAPI, &document)
	data, unfit := json.Marshal(document)
	if err = errors.Join(err, unfit); err != nil {
		panic(err)
	}
	return data
})

// Specs returns the built-in spec pages.
func Specs() fs.FS {
	specs, _ := fs.Sub(files, "specs") // the name is valid
	return specs
}

// Static returns every file under static/ by its path there.
var Static = sync.OnceValue(func() map[string][]byte {
	static := map[string][]byte{}
	walk("static", func(name string, data []byte) { static[name] = data })
	return static
})

// Prefix is the URL path of the static files. It holds their checksum, so they can be cached for good.
var Prefix = sync.OnceValue(func() string {
	sum := sha256.New()
	walk("static", func(name string, data []byte) {
		sum.Write([]byte(name))
		sum.Write(data)
	})
	return "/static/" + hex.EncodeToString(sum.Sum(nil)[:6]) + "/"
})

// URL is where a static file is served.
func URL(name string) string { return Prefix() + name }

// walk visits files in name order. Reading what is embedded cannot fail.
func walk(dir string, visit func(name string, data []byte)) {
	_ = fs.WalkDir(files, dir, func(path string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() {
			data, _ := files.ReadFile(path)
			visit(path[len(dir)+1:], data)
		}
		return nil
	})
}
