//go:build testbed

package widgets

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/callagent/callagent/testbed/browser"
)

const (
	markup = "<img src=x><b>East</b>"
	html   = `<!doctype html><html lang="en"><meta charset="utf-8"><title>Widgets</title><link rel="icon" href="/console/icon.svg">
		<link rel="stylesheet" href="/console/base.css"><link rel="stylesheet" href="/console/map.css">
		<link rel="stylesheet" href="/console/player.css"><main class="page"><div class="panel"><div id="slot"></div></div></main>`
	csp = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; media-src 'self'; " +
		"require-trusted-types-for 'script'; img-src 'self' "
)

type object = map[string]any

// page holds one widget at a time, as window.widget.
type page struct {
	*browser.Browser
	t *testing.T
}

func open(t *testing.T, api *http.ServeMux, tileServer string) page {
	api.Handle("/console/", http.StripPrefix("/console/", http.FileServer(http.Dir("../../internal/console/web"))))
	api.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", csp+tileServer)
		fmt.Fprint(w, html)
	})
	server := httptest.NewServer(api)
	t.Cleanup(server.Close)
	p := page{browser.Open(t, browser.Options{Width: 496, Height: 380}), t}
	p.Go(server.URL)
	p.Eval(`window.leaked = []; addEventListener("keydown", (e) => leaked.push(e.key))`, nil)
	return p
}

func (p page) mount(module, function string, argument any) {
	p.t.Helper()
	p.Eval(fmt.Sprintf(`import("/console/%s").then((module) => {
		window.widget?.close();
		slot.replaceChildren((window.widget = module.%s(%s)).element);
	})`, module, function, p.json(argument)), nil)
}

func (p page) show(fields object) {
	p.t.Helper()
	c := object{"id": "a1", "state": "open", "location": nil, "places": object{}, "recordings": []object{}}
	maps.Copy(c, fields)
	p.Eval("widget.show("+p.json(c)+")", nil)
}

func (p page) json(value any) string {
	p.t.Helper()
	data, err := json.Marshal(value)
	if err != nil {
		p.t.Fatal(err)
	}
	return string(data)
}

// expect is for what must hold at once, where waiting would hide a fault.
func (p page) expect(what, jsCondition string) {
	p.t.Helper()
	var met bool
	if p.Eval("Boolean("+jsCondition+")", &met); !met {
		p.t.Errorf("expected %s: %s", what, jsCondition)
	}
}

func (p page) number(js string) (n float64) {
	p.t.Helper()
	p.Eval(js, &n)
	return n
}

func (p page) picture(name string) {
	if folder := os.Getenv("WIDGET_SCREENSHOTS"); folder != "" {
		p.Screenshot(filepath.Join(folder, strings.ReplaceAll(name, " ", "-")+".png"))
	}
}

func (p page) checkBothThemes(name string) {
	p.t.Helper()
	for _, theme := range []string{"light", "dark"} {
		p.Eval(fmt.Sprintf("document.documentElement.dataset.theme = %q", theme), nil)
		p.CheckAccessibility()
		p.picture(name + " " + theme)
	}
}
