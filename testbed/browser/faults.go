package browser

import (
	"net/netip"
	"net/url"
	"slices"
	"sync"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

const (
	violationBinding = "reportViolationToTest"
	reportViolations = `addEventListener("securitypolicyviolation", (e) => ` + violationBinding +
		"(`${e.effectiveDirective} blocked ${e.blockedURI} ${e.sample} at ${e.sourceFile}:${e.lineNumber}`), true)"
)

// faults collects what no page may do, whatever the test is about.
type faults struct {
	mu   sync.Mutex
	seen []string
}

func (f *faults) note(event any) {
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		f.add("uncaught in the page: " + (&chromedp.ExceptionError{ExceptionDetails: e.ExceptionDetails}).Error())
	case *runtime.EventBindingCalled:
		if e.Name == violationBinding {
			f.add("content security policy: " + e.Payload)
		}
	case *network.EventRequestWillBeSent:
		f.checkAddress(e.Request.URL)
	case *network.EventWebSocketCreated:
		f.checkAddress(e.URL)
	}
}

func (f *faults) checkAddress(address string) {
	u, err := url.Parse(address)
	if err != nil || !slices.Contains([]string{"http", "https", "ws", "wss"}, u.Scheme) {
		return
	}
	if ip, _ := netip.ParseAddr(u.Hostname()); !ip.IsLoopback() && u.Hostname() != "localhost" {
		f.add("a request beyond loopback: " + address)
	}
}

func (f *faults) add(fault string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !slices.Contains(f.seen, fault) {
		f.seen = append(f.seen, fault)
	}
}

func (f *faults) all() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.seen)
}
