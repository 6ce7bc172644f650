//go:build testbed

package check

import (
	"os/exec"
	"path/filepath"
	"testing"
)

func TestLoggingCertificate(t *testing.T) {
	w, dir := newWorld(t), t.TempDir()
	w.Logging.Key, w.Logging.Certificate = filepath.Join(dir, "key.pem"), filepath.Join(dir, "certificate.pem")
	// Go cannot issue one for an Ed448 key.
	made, err := exec.Command("openssl", "req", "-x509", "-newkey", "ed448", "-nodes", "-days", "90", "-subj", "/CN=psap.example",
		"-keyout", w.Logging.Key, "-out", w.Logging.Certificate).CombinedOutput()
	if err != nil {
		t.Fatalf("openssl: %v: %s", err, made)
	}
	expectAllOK(t, one(t, "certificates", w.checkCertificates))
}
