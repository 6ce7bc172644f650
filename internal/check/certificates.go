package check

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/logevent"
	"github.com/callagent/callagent/internal/server"
)

// renewWithin is when the alert CertificateExpiring fires too.
const renewWithin = 30 * 24 * time.Hour

const mendPair = "name a readable PEM certificate, and the key that it was issued for"

func (w world) checkCertificates(_ context.Context, r *report) {
	own := w.Network.TLS
	authorities := r.as("tls.ca").judgeAuthorities(own.CA, own.LoadCA)
	r.as("oidc.ca").judgeAuthorities(w.Access.OIDC.CA, w.Access.OIDC.LoadCA)
	if pair := r.as("tls.certificate").judgePair(own, own.LoadCertificate, authorities); pair != nil && own.Listen != "" {
		if host := hostPart(own.Listen); w.Network.Advertise.IsValid() {
			r.judgeAddress(pair.Leaf, w.Network.Advertise.String())
		} else {
			r.judgeAddress(pair.Leaf, host)
		}
	}
	if pair := r.as("https.certificate").judgePair(w.Access.HTTPS, w.Access.LoadCertificate, authorities); pair != nil {
		if public, err := url.Parse(w.Access.PublicURL); err != nil || public.Scheme != "https" {
			r.judgeAddress(pair.Leaf, hostPart(w.Access.HTTPS.Listen))
		} else if pair.Leaf.VerifyHostname(public.Hostname()) != nil {
			r.fail(fmt.Sprintf("it is for %s, and not for %s of public_url", namesIn(pair.Leaf), public.Hostname()), "have it issued for that host")
		}
	}
	if w.Conveyance.Listen != "" {
		if _, err := server.ConveyanceTLS(w.Config); err != nil {
			r.as("conveyance.listen").fail(err.Error(), "set tls.certificate, tls.key and tls.ca")
		}
	}
	if l := w.Logging; l.Key != "" {
		if _, err := logevent.LoadSigner(l.Key, l.Certificate); err != nil {
			r.as("logging.certificate").fail(err.Error(), "name an Ed448 key in PKCS #8 form, and its certificate")
		} else {
			r.as("logging.certificate").judgeExpiry(l.Certificate, Failed)
			r.judgeKeyFile(l.Key)
		}
	}
}

func (r *report) judgeAuthorities(path string, load func() (*x509.CertPool, error)) *x509.CertPool {
	pool, err := load()
	if err != nil {
		r.fail(err.Error(), "name a readable PEM file of authorities")
	} else if pool != nil {
		r.judgeExpiry(path, Warning) // a bundle may well hold one that nobody uses any more
	}
	return pool
}

// judgePair returns the certificate if it can be used.
func (r *report) judgePair(files config.TLS, load func() (*tls.Certificate, error), authorities *x509.CertPool) *tls.Certificate {
	pair, err := load()
	if err != nil {
		r.fail(err.Error(), mendPair)
	}
	if pair == nil {
		return nil
	}
	if from := pair.Leaf.NotBefore; time.Now().Before(from) {
		r.fail(files.Certificate+" is not valid until "+from.UTC().Format(time.DateTime)+" UTC", "check this host's clock, or keep the old certificate until then")
	} else if r.judgeExpiry(files.Certificate, Failed) {
		r.judgeChain(pair, authorities)
	}
	r.judgeKeyFile(files.Key)
	return pair
}

// judgeExpiry reports whether every certificate in a file is still valid.
func (r *report) judgeExpiry(path string, expired Status) bool {
	expires, err := server.SoonestExpiry(path)
	const mend = "renew it, and restart the agent"
	switch left, day := time.Until(expires), expires.UTC().Format(time.DateOnly); {
	case err != nil:
		r.fail(err.Error(), mendPair)
	case left <= 0:
		r.findings = append(r.findings, Finding{expired, r.check, "a certificate in " + path + " expired on " + day, mend})
	case left < renewWithin:
		r.warn("a certificate in "+path+" expires on "+day, mend)
	default:
		r.ok("%s is valid until %s", path, day)
	}
	return time.Now().Before(expires)
}

// judgeChain only warns, since the peers may trust an authority that this host does not.
func (r *report) judgeChain(pair *tls.Certificate, authorities *x509.CertPool) {
	options := x509.VerifyOptions{Intermediates: x509.NewCertPool(), Roots: authorities}
	for _, der := range pair.Certificate[1:] {
		if link, err := x509.ParseCertificate(der); err == nil {
			options.Intermediates.AddCert(link)
		}
	}
	_, err := pair.Leaf.Verify(options)
	if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown && authorities != nil {
		options.Roots = nil
		_, err = pair.Leaf.Verify(options)
	}
	if err != nil {
		r.warn("its chain does not hold by tls.ca or this host's authorities: "+err.Error(),
			"put the intermediate certificates after it in the file, and see that its peers trust the authority")
	} else {
		r.ok("its key matches and its chain holds; it is for %s", namesIn(pair.Leaf))
	}
}

// judgeAddress passes any certificate with a domain for a listener that is given by address, since peers may know that domain.
func (r *report) judgeAddress(leaf *x509.Certificate, host string) {
	ip, hasDomain := net.ParseIP(host), len(leaf.DNSNames)+len(leaf.URIs) > 0
	anyAddress := host == "" || ip.IsUnspecified()
	if leaf.VerifyHostname(host) == nil || hasDomain && (ip != nil || anyAddress) || anyAddress && len(leaf.IPAddresses) > 0 {
		return
	}
	r.warn(fmt.Sprintf("it is for %s, and not for %s", namesIn(leaf), host), "have it issued for the name or address that its peers use")
}

func namesIn(leaf *x509.Certificate) string {
	names := slices.Clone(leaf.DNSNames)
	for _, ip := range leaf.IPAddresses {
		names = append(names, ip.String())
	}
	for _, uri := range leaf.URIs {
		names = append(names, uri.String())
	}
	if len(names) == 0 {
		return "no host"
	}
	return strings.Join(names, ", ")
}

func (r *report) judgeKeyFile(path string) {
	if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o004 != 0 {
		r.warn("every user may read the key "+path, "chmod o-r "+path)
	}
}

func hostPart(address string) string {
	host, _, _ := net.SplitHostPort(address) // the config has checked it
	return host
}
