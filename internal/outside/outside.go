// Package outside makes HTTP requests to other services of the ESInet. Each has a deadline and a size
// limit, and goes only to the trusted networks, redirects included (safety rule 7).
package outside

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	maxRedirects = 3
	// connectDeadline ends a dial or a handshake, which net/http carries on after its request has given up.
	connectDeadline = 10 * time.Second
)

// ErrUntrusted is returned for a host that may not be contacted.
var ErrUntrusted = errors.New("the host is not in trusted_networks, or its name is not in trusted_domains")

// Config says whom a client may contact.
type Config struct {
	Trusted func(netip.Addr) bool
	// Domains are the names, with all below them, that may be looked up when a message names them.
	Domains  []string
	TLS      *tls.Config   // our certificate and the CA; nil is the system's
	Resolver *net.Resolver // nil is the system's
	OnBusy   func()        // told of each ErrBusy; may be nil
}

// Client is safe for concurrent use.
type Client struct {
	config    Config
	transport *http.Transport
	flying    *inFlight
	observe   func(Request) func(Response, error)
}

// Request is a GET, or with a Body a POST.
type Request struct {
	URL         string
	Configured  bool // the URL is from the settings, so its name may be looked up
	NoRedirect  bool // a redirect is the response: a page at its end would pass for a receipt
	ContentType string
	Accept      string
	Body        []byte
	Deadline    time.Duration
	Limit       int64 // of the response's body, in bytes
}

// Response is what came back, whatever its status.
type Response struct {
	Status      int
	ContentType string
	Body        []byte
}

// Dialer checks the address that is really dialled, so no answer from DNS can get round trusted.
func Dialer(trusted func(netip.Addr) bool) *net.Dialer {
	return &net.Dialer{Timeout: connectDeadline, Control: func(_, address string, _ syscall.RawConn) error {
		if to, err := netip.ParseAddrPort(address); err != nil || !trusted(to.Addr().Unmap()) {
			return ErrUntrusted
		}
		return nil
	}}
}

// New returns a client that uses no proxy.
func New(config Config) *Client {
	dialer := Dialer(config.Trusted)
	dialer.Resolver = config.Resolver
	return &Client{config: config, flying: &inFlight{byHost: map[string]int{}}, transport: &http.Transport{
		DialContext: dialer.DialContext, TLSClientConfig: config.TLS, TLSHandshakeTimeout: connectDeadline,
		MaxResponseHeaderBytes: 64 << 10, IdleConnTimeout: 30 * time.Second, MaxIdleConnsPerHost: 32,
	}}
}

// Observed returns a client that tells observe of each request, and what that returns of its outcome.
func (c *Client) Observed(observe func(Request) func(Response, error)) *Client {
	return &Client{config: c.config, transport: c.transport, flying: c.flying, observe: observe}
}

// Close frees the idle connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

var asciiName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]{0,253}$`)

// Allows reports whether a host that a message names may be contacted, or looked up for that.
func (c *Client) Allows(host string) bool {
	if addr, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return c.config.Trusted(addr.Unmap())
	}
	if !asciiName.MatchString(host) { // any other is rewritten before it is looked up
		return false
	}
	host = "." + strings.ToLower(strings.TrimSuffix(host, "."))
	return host == ".localhost" || slices.ContainsFunc(c.config.Domains, func(domain string) bool {
		return strings.HasSuffix(host, "."+strings.ToLower(domain))
	})
}

// IsHTTP reports whether a URI has the scheme http or https.
func IsHTTP(uri string) bool {
	scheme, _, found := strings.Cut(strings.TrimSpace(uri), ":")
	return found && (strings.EqualFold(scheme, "http") || strings.EqualFold(scheme, "https"))
}

// SameHost reports whether two URLs name one host.
func SameHost(a, b string) bool {
	first, errFirst := url.Parse(strings.TrimSpace(a))
	second, errSecond := url.Parse(strings.TrimSpace(b))
	return errFirst == nil && errSecond == nil && first.Hostname() != "" && strings.EqualFold(first.Hostname(), second.Hostname())
}

// Within sets one deadline for several requests. Do names it in its error.
func Within(ctx context.Context, deadline time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, deadline, fmt.Errorf("no answer within %v", deadline))
}

// Do returns an error only if no whole response came. No error quotes a URL, which may identify a caller.
func (c *Client) Do(ctx context.Context, r Request) (response Response, err error) {
	target, err := url.Parse(strings.TrimSpace(r.URL))
	if err != nil || target.Scheme != "http" && target.Scheme != "https" || target.Hostname() == "" {
		return response, errors.New("the URL is not an HTTP one")
	}
	if !r.Configured && !c.Allows(target.Hostname()) {
		return response, ErrUntrusted
	}
	if !c.flying.begin(target.Host) {
		if c.config.OnBusy != nil {
			c.config.OnBusy()
		}
		return response, ErrBusy
	}
	defer c.flying.end(target.Host)
	if c.observe != nil {
		done := c.observe(r)
		defer func() { done(response, err) }()
	}
	limited, cancel := Within(ctx, r.Deadline)
	defer cancel()
	if response, err = c.follow(limited, r, target); err != nil && limited.Err() != nil {
		err = context.Cause(limited)
	}
	return response, err
}

// follow keeps the method and the body through a redirect, as HELD asks (RFC 5985 section 8).
func (c *Client) follow(ctx context.Context, r Request, target *url.URL) (Response, error) {
	first := target.Hostname()
	for range maxRedirects + 1 {
		response, next, err := c.exchange(ctx, r, target)
		switch {
		case next == nil || r.NoRedirect:
			return response, err
		case !IsHTTP(next.String()) || next.Hostname() == "":
			return Response{}, errors.New("a redirect is not to an HTTP URL")
		case !strings.EqualFold(next.Hostname(), first) && !c.Allows(next.Hostname()):
			return Response{}, fmt.Errorf("a redirect: %w", ErrUntrusted)
		case target.Scheme == "https" && next.Scheme != "https":
			return Response{}, errors.New("a redirect would leave TLS")
		case response.Status == http.StatusSeeOther:
			r.Body = nil
		}
		target = next
	}
	return Response{}, errors.New("too many redirects")
}

func (c *Client) exchange(ctx context.Context, r Request, target *url.URL) (response Response, next *url.URL, err error) {
	method := http.MethodGet
	if r.Body != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(r.Body))
	if err != nil {
		return response, nil, errors.New("the URL is malformed")
	}
	if r.Body != nil {
		request.Header.Set("Content-Type", r.ContentType)
		// This is not sent. It has net/http try again when the server has dropped a kept connection.
		request.Header["Idempotency-Key"] = nil
	}
	if r.Accept != "" {
		request.Header.Set("Accept", r.Accept)
	}
	if password, has := target.User.Password(); has {
		request.SetBasicAuth(target.User.Username(), password)
	}
	reply, err := c.transport.RoundTrip(request)
	if errors.Is(err, ErrUntrusted) {
		return response, nil, ErrUntrusted
	} else if err != nil {
		return response, nil, Plain(err)
	}
	defer reply.Body.Close()
	response = Response{Status: reply.StatusCode, ContentType: reply.Header.Get("Content-Type")}
	if next, err = reply.Location(); err == nil && reply.StatusCode/100 == 3 {
		return response, next, nil
	}
	if response.Body, err = io.ReadAll(io.LimitReader(reply.Body, r.Limit+1)); err != nil {
		return Response{}, nil, errors.New("the answer was cut short")
	} else if int64(len(response.Body)) > r.Limit {
		return Response{}, nil, fmt.Errorf("the answer is over the limit of %d bytes", r.Limit)
	}
	return response, nil, nil
}

// Plain keeps an error from quoting a host's name or what a server sent.
func Plain(err error) error {
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		if lookup.IsNotFound {
			return errors.New("the host's name is not in DNS")
		}
		return errors.New("the host's name could not be looked up")
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	if _, ok := errors.AsType[x509.HostnameError](err); ok {
		return errors.New("the server's certificate is for another host")
	}
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return errors.New("the server's certificate is from an unknown authority")
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return errors.New("the server's certificate has expired or is not valid")
	}
	if alert, ok := errors.AsType[*net.OpError](err); ok && alert.Op == "remote error" {
		return fmt.Errorf("the server refused: %w", alert.Err)
	}
	if slow, ok := errors.AsType[net.Error](err); ok && slow.Timeout() {
		return fmt.Errorf("no connection within %v", connectDeadline)
	}
	return errors.New("no HTTP answer came")
}
