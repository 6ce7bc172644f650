// Package browser drives a headless Chromium for the console's tests. Every method fails the test
// instead of returning an error, so it must be called from the test's own goroutine.
package browser

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// Options are the differences from a desk with a 1280x800 screen and a microphone that beeps.
type Options struct {
	Microphone        string // a WAV file, which the microphone plays in a loop
	NoMicrophone      bool   // the permission is refused
	Width, Height     int
	IgnoreCertificate bool
	Patience          time.Duration // how long one step may take: 30 s
}

// Browser is one tab.
type Browser struct {
	*chromium
	tab      context.Context
	closeTab context.CancelFunc
}

// chromium is what the tabs of one browser share.
type chromium struct {
	t       testing.TB
	options Options
	root    context.Context
	faults  faults
	frozen  bool
}

// Open starts a Chromium with a new profile, and ends it with the test. The test then fails if a page
// threw an exception, broke its content security policy or asked for anything beyond loopback.
func Open(t testing.TB, options Options) *Browser {
	t.Helper()
	options.Width, options.Height = cmp.Or(options.Width, 1280), cmp.Or(options.Height, 800)
	options.Patience = cmp.Or(options.Patience, 30*time.Second)
	allocator, stop := chromedp.NewExecAllocator(context.Background(), flags(t, options)...)
	root, cancel := chromedp.NewContext(allocator)
	c := &chromium{t: t, options: options, root: root}
	t.Cleanup(func() {
		if c.frozen {
			c.Thaw()
		}
		cancel()
		stop()
		for _, fault := range c.faults.all() {
			t.Error(fault)
		}
	})
	// The first tab stays blank: closing it would end the browser.
	if err := chromedp.Do(root); err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}
	return c.NewTab()
}

func flags(t testing.TB, options Options) []chromedp.ExecAllocatorOption {
	t.Helper()
	all := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findChromium(t)))
	for name, value := range map[string]any{
		"disable-gpu":              true,
		"disable-quic":             true,
		"disable-component-update": true,
		"no-proxy-server":          true,
		"no-sandbox":               os.Geteuid() == 0,
		"host-resolver-rules":      "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.*, EXCLUDE ::1",
		// The first three send multicast. The audio sandbox would keep the microphone from its file.
		"disable-features": "WebRtcHideLocalIpsWithMdns,MediaRouter,DialMediaRouteProvider,AudioServiceSandbox," +
			"Translate,OptimizationHints,AutofillServerCommunication,NetworkTimeServiceQuerying",
		"allow-loopback-in-peer-connection": true,
		"autoplay-policy":                   "no-user-gesture-required",
		"use-fake-device-for-media-stream":  true,
		"use-fake-ui-for-media-stream":      true,
		"ignore-certificate-errors":         options.IgnoreCertificate,
	} {
		all = append(all, chromedp.Flag(name, value))
	}
	if options.NoMicrophone {
		all = append(all, chromedp.Flag("use-fake-ui-for-media-stream", "deny"))
	}
	if options.Microphone != "" {
		path, err := filepath.Abs(options.Microphone)
		if err == nil {
			_, err = os.Stat(path) // Chromium would play silence
		}
		if err != nil {
			t.Fatalf("the microphone's file: %v", err)
		}
		all = append(all, chromedp.Flag("use-file-for-fake-audio-capture", path))
	}
	return all
}

func findChromium(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Fatal("none of chromium, chromium-browser and google-chrome is on PATH")
	return ""
}

// NewTab opens a blank tab with the same cookies.
func (c *chromium) NewTab() *Browser {
	c.t.Helper()
	b := &Browser{chromium: c}
	b.tab, b.closeTab = chromedp.NewContext(c.root)
	if err := chromedp.Listen(b.tab, c.faults.note); err != nil {
		c.t.Fatalf("opening a tab: %v", err)
	}
	b.must("Emulation.setFocusEmulationEnabled", params{"enabled": true}, nil) // each tab is someone's desk
	b.must("Runtime.addBinding", params{"name": violationBinding}, nil)
	b.OnNewDocument(reportViolations)
	b.Resize(c.options.Width, c.options.Height)
	return b
}

// CloseTab closes this tab and leaves the others.
func (b *Browser) CloseTab() { b.closeTab() }

type params = map[string]any

// call sends one command of the DevTools protocol.
func (b *Browser) call(method string, in params, out any) error {
	ctx, cancel := context.WithTimeout(b.tab, b.options.Patience)
	defer cancel()
	return chromedp.FromContext(b.tab).Target.Call(ctx, method, in, out)
}

func (b *Browser) must(method string, in params, out any) {
	b.t.Helper()
	if err := b.call(method, in, out); err != nil {
		b.t.Fatalf("%s: %v", method, err)
	}
}
