package check

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/config"
)

const day = 24 * time.Hour

type issued struct {
	*x509.Certificate
	key ed25519.PrivateKey
}

// issue makes a certificate that is valid from and until the given times from now. With no host it is an authority.
func issue(by *issued, host string, from, until time.Duration) *issued {
	public, key, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: rand.Text()}, NotBefore: time.Now().Add(from), NotAfter: time.Now().Add(until)}
	if ip := net.ParseIP(host); ip != nil {
		template.IPAddresses = []net.IP{ip}
	} else if template.IsCA, template.BasicConstraintsValid = host == "", true; host != "" {
		template.DNSNames = []string{host}
	}
	if by == nil {
		by = &issued{template, key}
	}
	return &issued{must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, by.Certificate, public, by.key)))), key}
}

func filesOf(t *testing.T, chain ...*issued) config.TLS {
	var text []byte
	for _, link := range chain {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: link.Raw})...)
	}
	key := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(chain[0].key))})
	return config.TLS{Listen: "127.0.0.1:0", Certificate: write(t, "chain.pem", string(text)), Key: write(t, "key.pem", string(key))}
}

func TestCertificates(t *testing.T) {
	root := issue(nil, "", -day, 900*day)
	middle := issue(root, "", -day, 900*day)
	good := issue(middle, "psap.example", -day, 90*day)
	const sipCertificate = "tls.certificate"
	use := func(chain ...*issued) func(world) {
		return func(w world) {
			files := filesOf(t, chain...)
			w.Network.TLS.Certificate, w.Network.TLS.Key = files.Certificate, files.Key
		}
	}
	for _, c := range []struct {
		change      func(world)
		status      Status
		check, text string
	}{
		{func(world) {}, OK, "https.certificate", "it is for psap.example"},
		{use(issue(root, "127.0.0.1", -day, 90*day)), OK, sipCertificate, "it is for 127.0.0.1"},
		{use(good), Warning, sipCertificate, "chain does not hold"},
		{use(issue(root, "psap.example", -day, 10*day)), Warning, sipCertificate, "expires on"},
		{use(issue(root, "psap.example", -2*day, -day)), Failed, sipCertificate, "expired on"},
		{use(good, issue(root, "", -2*day, -day)), Failed, sipCertificate, "expired on"},
		{use(issue(root, "psap.example", day, 90*day)), Failed, sipCertificate, "not valid until"},
		{use(issue(root, "127.0.0.9", -day, 90*day)), Warning, sipCertificate, "not for 127.0.0.1"},
		{func(w world) { w.Network.TLS.Key = filesOf(t, root).Key }, Failed, sipCertificate, "does not match"},
		{func(w world) { w.Network.TLS.Certificate += ".gone" }, Failed, sipCertificate, "no such file"},
		{func(w world) { must(0, os.Chmod(w.Network.TLS.Key, 0o644)) }, Warning, sipCertificate, "every user may read"},
		{func(w world) { w.Access.PublicURL = "https://console.psap.example" }, Failed, "https.certificate", "not for console.psap.example"},
		{func(w world) { w.Network.TLS.CA = w.Network.TLS.Key }, Failed, "tls.ca", "holds no certificate"},
		{func(w world) { w.Network.TLS.CA = "" }, Failed, "conveyance.listen", "needs"},
		{func(w world) { w.Access.OIDC.CA = filesOf(t, issue(nil, "", -2*day, -day)).Certificate }, Warning, "oidc.ca", "expired on"},
		{func(w world) { w.Logging.Key = w.Network.TLS.Key }, Failed, "logging.certificate", "Ed448"},
	} {
		w := newWorld(t)
		w.Network.TLS, w.Access.HTTPS, w.Access.PublicURL = filesOf(t, good, middle), filesOf(t, good, middle), "https://psap.example"
		w.Network.TLS.CA, w.Conveyance.Listen = filesOf(t, root).Certificate, "127.0.0.1:0"
		c.change(w)
		findings := one(t, "certificates", w.checkCertificates)
		if expect(t, findings, c.status, c.check, c.text); c.status == OK {
			expectAllOK(t, findings)
		}
	}
}
