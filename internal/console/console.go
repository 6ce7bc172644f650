// Package console serves the call takers' browser page. The page holds no data: all of that comes from the API.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"time"
)

//go:embed web/*.html web/*.js web/*.css web/*.svg
var web embed.FS

// Path is where the page's scripts and styles are served.
const Path = "/console/"

// policy lets the page run only our own scripts, parse no HTML from strings, and talk to nobody but us and the tile server.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; media-src 'self'; img-src 'self' %s; " +
	"base-uri 'none'; form-action 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// Handler serves the page at / and its files under Path. tileOrigin may be empty.
func Handler(tileOrigin string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := path.Base(r.URL.Path)
		if r.URL.Path == "/" {
			name = "index.html"
		}
		file, err := fs.ReadFile(web, "web/"+name)
		if err != nil {
			http.NotFound(w, r)
			return
		}
		header := w.Header()
		header.Set("Content-Security-Policy", fmt.Sprintf(policy, tileOrigin))
		header.Set("Content-Type", contentType(name))
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "strict-origin") // tile servers want to know the site, and need not know the case
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("Permissions-Policy", "microphone=(self), camera=(), geolocation=()")
		header.Set("Cache-Control", "no-cache")
		header.Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(file)))
		if r.TLS != nil {
			header.Set("Strict-Transport-Security", "max-age=31536000")
		}
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(file))
	})
}

// contentType does not leave scripts to the host's table of types, since a wrong entry would stop the page.
func contentType(name string) string {
	if path.Ext(name) == ".js" {
		return "text/javascript; charset=utf-8"
	}
	return mime.TypeByExtension(path.Ext(name))
}
