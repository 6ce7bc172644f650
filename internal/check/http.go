package check

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/outside"
	"github.com/callagent/callagent/internal/server"
)

// httpPeers has a job for each URL. Each is asked as the agent would trust it, and none is sent a body or a token.
func (w world) httpPeers() (jobs []job) {
	add := func(setting, address string, check func(context.Context, *report, string)) {
		if address != "" {
			jobs = append(jobs, job{setting, func(ctx context.Context, r *report) { check(ctx, r, address) }})
		}
	}
	add("cad_webhook", w.CADWebhook, checkCAD)
	add("sms_gateway", w.SMSGateway.URL, func(ctx context.Context, r *report, address string) { r.checkService(ctx, address, nil) })
	add("oidc.issuer", w.Access.OIDC.Issuer, w.checkIssuer)
	add("lost", w.Lookups.LoST, w.checkESInet)
	add("supplemental_location", w.Lookups.Supplemental, w.checkESInet)
	for _, service := range w.Logging.Services {
		add("logging.services", service, w.checkESInet)
	}
	return jobs
}

// checkCAD sends OPTIONS, which has no EIDO in it and by RFC 9110 changes nothing.
func checkCAD(ctx context.Context, r *report, address string) {
	if target, err := url.Parse(address); err == nil && target.Scheme == "http" && !config.IsLoopbackHost(target.Hostname()) {
		r.warn("incidents go to "+target.Host+" unencrypted", "use an https:// URL")
	}
	r.reach(ctx, http.MethodOptions, address, nil, func(status int, detail string) {
		switch {
		case status/100 == 3:
			r.fail(detail+", and the agent follows no redirect", "use the URL that it leads to")
		case status == http.StatusNotFound, status == http.StatusGone:
			r.warn(detail, "check the URL's path, unless CAD answers so to all but POST")
		case status == http.StatusUnauthorized, status == http.StatusForbidden:
			r.warn(detail, "see that CAD lets this host in, unless it answers so to whatever is unsigned")
		default:
			r.judgeAlive(status, detail)
		}
	})
}

func (w world) checkIssuer(ctx context.Context, r *report, issuer string) {
	authorities, _ := w.Access.OIDC.LoadCA() // a fault is another finding
	discovery := strings.TrimSuffix(issuer, "/") + "/.well-known/openid-configuration"
	r.reach(ctx, http.MethodGet, discovery, &route{secure: &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: authorities}}, func(status int, detail string) {
		if status != http.StatusOK {
			r.fail(detail+" for its discovery document", "copy the issuer from the provider's settings")
		} else {
			r.ok("%s", detail)
		}
	})
}

// checkESInet keeps safety rule 7: a service outside the trusted networks is not contacted.
func (w world) checkESInet(ctx context.Context, r *report, address string) {
	target, _ := url.Parse(address) // the config has checked it
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip", target.Hostname())
	if err == nil && !slices.ContainsFunc(addrs, w.TrustedNetworks.Contains) {
		r.fail(target.Host+" is outside trusted_networks, so the agent would never ask it", "add "+addrs[0].Unmap().String()+" to trusted_networks")
		return
	}
	secure, err := server.OutsideTLS(w.Config)
	if err != nil {
		r.warn(target.Host+" was not tried", "mend tls first")
		return
	}
	r.checkService(ctx, address, &route{secure, w.TrustedNetworks.Contains})
}

func (r *report) checkService(ctx context.Context, address string, by *route) {
	r.reach(ctx, http.MethodOptions, address, by, r.judgeAlive)
}

// judgeAlive passes a service that does not know OPTIONS.
func (r *report) judgeAlive(status int, detail string) {
	if status >= 500 && status != http.StatusNotImplemented {
		r.fail(detail, "it is not working: see its own logs")
	} else {
		r.ok("%s", detail)
	}
}

// reach has judge told of the answer to one request, and compares the clocks.
func (r *report) reach(ctx context.Context, method, address string, by *route, judge func(status int, detail string)) {
	host, asked := hostOf(address), time.Now()
	response, err := ask(ctx, method, address, by)
	if err != nil {
		cause := "no answer came in time"
		if ctx.Err() == nil {
			cause = outside.Plain(err).Error() // the error itself quotes the URL
		}
		r.fail(host+": "+cause, "check the URL, that the service is running, that this host may reach it, and that its certificate is trusted here")
		return
	}
	response.Body.Close()
	judge(response.StatusCode, fmt.Sprintf("%s answers %s with %d in %d ms", host, method, response.StatusCode, time.Since(asked).Milliseconds()))
	r.judgeDate(host, response.Header.Get("Date"), asked, time.Now())
}

// route is how a service is reached. Nil is any address, by the system's authorities.
type route struct {
	secure  *tls.Config
	trusted func(netip.Addr) bool // nil is any
}

// ask uses no proxy and follows no redirect, like the agent's own clients.
func ask(ctx context.Context, method, address string, by *route) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, address, nil)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10}
	if by != nil {
		if transport.TLSClientConfig = by.secure; by.trusted != nil {
			transport.DialContext = outside.Dialer(by.trusted).DialContext
		}
	}
	client := http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return client.Do(request)
}

// hostOf is all of a URL that is shown, since the rest may hold a secret.
func hostOf(address string) string {
	target, err := url.Parse(address)
	if err != nil {
		return "the service"
	}
	return target.Host
}
