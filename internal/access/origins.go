package access

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/callagent/callagent/internal/config"
)

const (
	foreignOrigin = "This request came from another site's page. If it was the console's, an administrator needs to set public_url."
	insecure      = "Signing in needs a secure connection. Open the console at its https:// address."
)

// origins tells the console's own pages from others that a signed-in browser has open.
type origins struct {
	public    string
	forgeries http.CrossOriginProtection
}

func newOrigins(public string) (*origins, error) {
	o := &origins{public: public}
	if public == "" {
		return o, nil
	}
	return o, o.forgeries.AddTrustedOrigin(public)
}

// allow reports whether a request may act on the strength of a cookie.
func (o *origins) allow(r *http.Request) bool {
	if r.Header.Get("Upgrade") == "" && r.Header.Get("Sec-WebSocket-Key") == "" {
		return o.forgeries.Check(r) == nil
	}
	// A WebSocket opens with a GET, yet any page may open one and read from it (RFC 6455 section 10.2).
	origin := r.Header.Get("Origin")
	switch {
	case origin != "" && origin == o.public:
		return true
	case r.TLS != nil:
		return strings.EqualFold(origin, "https://"+r.Host)
	default:
		return toLoopback(r) && strings.EqualFold(origin, "http://"+r.Host)
	}
}

// secure reports whether a password and a cookie are safe on the way between the browser and us or our proxy.
func (o *origins) secure(r *http.Request) bool {
	return r.TLS != nil || toLoopback(r) || strings.HasPrefix(o.public, "https://")
}

func toLoopback(r *http.Request) bool {
	return config.IsLoopbackHost((&url.URL{Host: r.Host}).Hostname())
}

// source is where a request came from. Forwarding headers are not read, since anyone can send them.
// An IPv6 host may use any address of its /64 (RFC 8981), so that counts as one source.
func source(r *http.Request) string {
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	if err != nil {
		return "an unknown address"
	}
	addr := peer.Addr().Unmap()
	if addr.Is4() || addr.IsLoopback() {
		return addr.String()
	}
	return netip.PrefixFrom(addr, 64).Masked().String()
}
