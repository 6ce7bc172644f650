package browser

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/chromedp/chromedp"
)

const pollInterval = 25 * time.Millisecond

// Go opens a URL and waits for its page to load.
func (b *Browser) Go(url string) {
	b.t.Helper()
	var moved struct {
		Error  string `json:"errorText"`
		Loader string `json:"loaderId"` // absent when only the fragment changes
	}
	_ = b.eval("window.leftByTest = true", nil) // fails only if the page is already going
	if b.must("Page.navigate", params{"url": url}, &moved); moved.Error != "" {
		b.t.Fatalf("opening %s: %s", url, moved.Error)
	}
	if moved.Loader != "" {
		b.Wait(url+" to load", `!window.leftByTest && document.readyState === "complete"`)
	}
}

// OnNewDocument runs a script before those of each page that this tab opens from now on.
func (b *Browser) OnNewDocument(js string) {
	b.t.Helper()
	b.must("Page.addScriptToEvaluateOnNewDocument", params{"source": js}, nil)
}

// Eval runs a script, awaits its value, and decodes that as JSON into a pointer, which may be nil.
func (b *Browser) Eval(js string, into any) {
	b.t.Helper()
	if err := b.eval(js, into); err != nil {
		b.fail("running %.300s: %v", js, err)
	}
}

func (b *Browser) eval(js string, into any) error {
	ctx, cancel := context.WithTimeout(b.tab, b.options.Patience)
	defer cancel()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[[]byte](js, chromedp.EvalAwaitPromise))
	if err != nil || into == nil {
		return err
	}
	return json.Unmarshal(value, into)
}

// Wait waits until an expression is truthy. It may be a promise, and may throw meanwhile.
func (b *Browser) Wait(what, jsCondition string) {
	b.t.Helper()
	var met bool
	b.poll(what, "(async () => Boolean(await ("+jsCondition+"\n)))()", &met, func() bool { return met })
}

func (b *Browser) poll(what, js string, into any, done func() bool) {
	b.t.Helper()
	deadline := time.Now().Add(b.options.Patience)
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for ; ; <-ticker.C {
		err := b.eval(js, into)
		switch {
		case err == nil && done():
			return
		case time.Now().Before(deadline) && b.tab.Err() == nil:
		case err != nil:
			b.fail("gave up waiting for %s: %v", what, err)
		default:
			b.fail("gave up waiting for %s", what)
		}
	}
}

// WaitText waits until a visible element that matches holds a text, in any letter case and spacing.
func (b *Browser) WaitText(selector, text string) {
	b.t.Helper()
	plain := func(s string) string { return strings.ToLower(strings.Join(strings.Fields(s), " ")) }
	var shown string
	b.poll(fmt.Sprintf("%q in %s", text, selector), visible(selector)+`.map(`+textOf+`).join(" \0 ")`, &shown,
		func() bool { return shown != "" && strings.Contains(plain(shown), plain(text)) })
}

// Text waits for a visible element that matches, and returns the first one's text.
func (b *Browser) Text(selector string) string {
	b.t.Helper()
	var texts []string
	b.poll(selector, visible(selector)+".map("+textOf+")", &texts, func() bool { return len(texts) > 0 })
	return texts[0]
}

const textOf = "(e) => e.innerText ?? e.textContent" // SVG has no innerText

func visible(selector string) string {
	quoted, _ := json.Marshal(selector)
	return fmt.Sprintf("[...document.querySelectorAll(%s)].filter((e) => e.checkVisibility({visibilityProperty: true}))", quoted)
}

func (b *Browser) fail(format string, args ...any) {
	b.t.Helper()
	var page string
	if err := b.eval(`location.href + "\n" + document.body.innerText`, &page); err != nil {
		page = "nothing: " + err.Error()
	}
	b.t.Fatalf("%s\nthe page shows %.4000s", fmt.Sprintf(format, args...), page)
}

// Resize sets the size of the viewport in CSS pixels.
func (b *Browser) Resize(width, height int) {
	b.t.Helper()
	b.must("Emulation.setDeviceMetricsOverride", params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}, nil)
}

// EmulateMedia sets one media feature, such as forced-colors to active, and clears the others.
func (b *Browser) EmulateMedia(feature, value string) {
	b.t.Helper()
	b.must("Emulation.setEmulatedMedia", params{"features": []params{{"name": feature, "value": value}}}, nil)
}

// Screenshot writes the viewport to a PNG file.
func (b *Browser) Screenshot(path string) {
	b.t.Helper()
	if err := os.WriteFile(path, b.capture("Page.captureScreenshot"), 0o644); err != nil {
		b.t.Fatal(err)
	}
}

// PDF prints the page.
func (b *Browser) PDF() []byte {
	b.t.Helper()
	return b.capture("Page.printToPDF")
}

func (b *Browser) capture(method string) []byte {
	b.t.Helper()
	var result struct {
		Data string `json:"data"`
	}
	b.must(method, params{}, &result)
	data, err := base64.StdEncoding.DecodeString(result.Data)
	if err != nil {
		b.t.Fatalf("%s: %v", method, err)
	}
	return data
}
