package server

import (
	"encoding/pem"
	"slices"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/testca"
)

func TestSoonestExpiryOfABundle(t *testing.T) {
	ca := testca.New()
	good, expired := ca.Issue("psap.example").Leaf, ca.IssueExpired("psap.example").Leaf
	block := func(der []byte) []byte { return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}) }
	for name, test := range map[string]struct {
		bundle []byte
		want   time.Time
	}{
		"one":                  {block(good.Raw), good.NotAfter},
		"sooner in the middle": {slices.Concat(block(good.Raw), block(expired.Raw), block(good.Raw)), expired.NotAfter},
		"after a broken one":   {slices.Concat(block([]byte("broken")), block(good.Raw)), good.NotAfter},
		"none":                 {[]byte("not PEM"), time.Time{}},
	} {
		if got := soonestExpiry(test.bundle); !got.Equal(test.want) {
			t.Errorf("%s: %v, want %v", name, got, test.want)
		}
	}
}
