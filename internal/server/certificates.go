package server

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"time"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/textfile"
)

const maxBundleSize = 4 << 20

// exportExpiries reads each file once, as its users do: a renewal on the disk is not in use until a restart.
func exportExpiries(parts *agent.Parts) {
	c := &parts.Config
	for setting, path := range map[string]string{
		"tls.certificate": c.Network.TLS.Certificate, "tls.ca": c.Network.TLS.CA,
		"https.certificate": c.Access.HTTPS.Certificate, "oidc.ca": c.Access.OIDC.CA,
		"logging.certificate": c.Logging.Certificate,
	} {
		if path == "" {
			continue
		}
		if expires, err := SoonestExpiry(path); err == nil {
			parts.Metrics.SetExpiry(setting, expires)
		} else {
			parts.Log.Warn("no certificate could be read, so no alert will tell of its expiry", "setting", setting, "cause", err)
		}
	}
}

// SoonestExpiry is when the first of the certificates in a PEM file runs out.
func SoonestExpiry(path string) (time.Time, error) {
	bundle, err := textfile.Read(path, maxBundleSize)
	expires := soonestExpiry(bundle)
	if err == nil && expires.IsZero() {
		err = errors.New(path + " holds no certificate in PEM form")
	}
	return expires, err
}

// soonestExpiry looks at the whole file, since a chain fails with its first link. It is zero if there is no certificate.
func soonestExpiry(bundle []byte) (soonest time.Time) {
	for block, rest := pem.Decode(bundle); block != nil; block, rest = pem.Decode(rest) {
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err == nil && (soonest.IsZero() || certificate.NotAfter.Before(soonest)) {
			soonest = certificate.NotAfter
		}
	}
	return soonest
}
