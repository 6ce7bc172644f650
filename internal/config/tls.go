package config

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"

	"github.com/callagent/callagent/internal/textfile"
	"github.com/callagent/callagent/internal/yamltree"
)

const maxPEMSize = 4 << 20 // room for a bundle of every public CA

// TLS is where to take connections over TLS, and the PEM files for it. Any may be empty.
type TLS struct{ Listen, Certificate, Key, CA string }

func (t *TLS) reader(besideFile func(string) (string, error)) yamltree.Reader {
	read := yamltree.Mapping(yamltree.Keys{
		"listen": yamltree.Value(&t.Listen, ParseAddress), "ca": yamltree.Value(&t.CA, besideFile),
		"certificate": yamltree.Value(&t.Certificate, besideFile), "key": yamltree.Value(&t.Key, besideFile),
	})
	return func(n *yamltree.Node) error {
		if err := read(n); err != nil {
			return err
		}
		if t.Listen+t.Certificate+t.Key != "" && (t.Certificate == "" || t.Key == "") {
			return n.Errorf("needs both certificate and key")
		}
		return nil
	}
}

// LoadCertificate returns our certificate with its key, or nil if there is none.
func (t TLS) LoadCertificate() (*tls.Certificate, error) { return t.loadCertificate("tls") }

func (t TLS) loadCertificate(section string) (*tls.Certificate, error) {
	if t.Certificate == "" {
		return nil, nil
	}
	chain, err := textfile.Read(t.Certificate, maxPEMSize)
	if err != nil {
		return nil, fmt.Errorf("%s.certificate: %w", section, err)
	}
	key, err := textfile.Read(t.Key, maxPEMSize)
	if err != nil {
		return nil, fmt.Errorf("%s.key: %w", section, err)
	}
	certificate, err := tls.X509KeyPair(chain, key)
	if err != nil {
		return nil, fmt.Errorf("%s.certificate %s with %s.key %s: %w", section, t.Certificate, section, t.Key, err)
	}
	return &certificate, nil
}

// LoadCA returns the authorities that vouch for peers, or nil if none is set.
func (t TLS) LoadCA() (*x509.CertPool, error) { return loadCA("tls.ca", t.CA) }

func loadCA(setting, path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	bundle, err := textfile.Read(path, maxPEMSize)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", setting, err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(bundle) {
		return nil, fmt.Errorf("%s: %s holds no certificate in PEM form", setting, path)
	}
	return pool, nil
}
