// Package static embeds the style sheet, scripts, fonts and icons, and serves
// them under a URL that changes whenever they do.
package static

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
)

// Prefix is where Handler must be mounted.
const Prefix = "/static/"

//go:embed css js fonts icons htmx favicon.svg
var files embed.FS

// bundle is every file, read once. The sheets in css/ are joined into app.css.
type bundle struct {
	version string
	bodies  map[string][]byte
}

var load = sync.OnceValue(func() bundle {
	b := bundle{bodies: map[string][]byte{}}
	sum := sha256.New()
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		body, err := files.ReadFile(name)
		sum.Write([]byte(name))
		sum.Write(body)
		if path.Dir(name) == "css" {
			name = "app.css"
		}
		b.bodies[name] = append(b.bodies[name], body...)
		return err
	})
	if err != nil {
		panic(err) // the files are part of the binary
	}
	b.version = hex.EncodeToString(sum.Sum(nil)[:6])
	return b
})

// URL is the address of an asset, such as "app.css". All assets share one
// digest, so that the style sheet can name its fonts by relative URLs.
func URL(name string) string { return Prefix + load().version + "/" + name }

// Icon returns the shapes of the Lucide icon in icons/, without their svg
// element, or "" if there is no such icon.
func Icon(name string) string {
	_, svg, _ := strings.Cut(string(load().bodies["icons/"+name+".svg"]), "<svg")
	_, shapes, _ := strings.Cut(svg, ">")
	shapes, _, _ = strings.Cut(shapes, "</svg>")
	return strings.Join(strings.Fields(shapes), " ")
}

// Asset is a file with the headers to send it under.
type Asset struct {
	Body         []byte
	ContentType  string
	CacheControl string
}

// Lookup finds the asset at a URL's path.
func Lookup(urlPath string) (Asset, bool) {
	b := load()
	version, name, _ := strings.Cut(strings.TrimPrefix(urlPath, Prefix), "/")
	body, ok := b.bodies[name]
	asset := Asset{Body: body, ContentType: contentType(name), CacheControl: "public, max-age=31536000, immutable"}
	if version != b.version {
		// During an upgrade a page may come from one node and its assets from another.
		asset.CacheControl = "no-store"
	}
	return asset, ok
}

// Handler serves the assets under Prefix.
func Handler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asset, ok := Lookup(r.URL.Path)
		if !ok {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", asset.ContentType)
		w.Header().Set("Cache-Control", asset.CacheControl)
		_, _ = w.Write(asset.Body) // a client that has gone needs no answer
	})
}

// contentType does not ask package mime, whose answers depend on the host.
func contentType(name string) string {
	switch path.Ext(name) {
	case ".css":
		return "text/css; charset=utf-8"
	case ".js":
		return "text/javascript; charset=utf-8"
	case ".svg":
		return "image/svg+xml"
	case ".woff2":
		return "font/woff2"
	}
	return "text/plain; charset=utf-8"
}
