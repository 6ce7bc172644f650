package access

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/store"
)

const (
	deskLife      = 365 * 24 * time.Hour
	maxDeskProofs = 32 // the people who share a desk
	deskIDLength  = 26 // of rand.Text
	proofLength   = 22 // 16 bytes in base64
)

// desk is a cookie that shows who has signed in from a browser before. It lets nobody in: it only gives
// the browser an allowance of attempts of its own. It needs no state, so it holds on every node.
type desk struct {
	id     string
	proofs []string // the latest first
}

// parseDesk returns a new desk for anything that is not one.
func parseDesk(cookie string) desk {
	parts := strings.Split(cookie, ".")
	wrongLength := func(proof string) bool { return len(proof) != proofLength }
	if len(parts[0]) != deskIDLength || len(parts) > 1+maxDeskProofs || slices.ContainsFunc(parts[1:], wrongLength) {
		return desk{id: rand.Text()[:deskIDLength]}
	}
	return desk{id: parts[0], proofs: parts[1:]}
}

func (d desk) String() string { return strings.Join(append([]string{d.id}, d.proofs...), ".") }

// proof is keyed by the salted hash, which no browser sees, so it tells nothing of the password.
func (d desk) proof(account store.Account) string {
	mac := hmac.New(sha256.New, []byte(account.PasswordHash))
	mac.Write([]byte(d.id))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil)[:16])
}

func (d desk) knows(account store.Account) bool {
	want := []byte(d.proof(account))
	return slices.ContainsFunc(d.proofs, func(proof string) bool { return hmac.Equal([]byte(proof), want) })
}

func (d desk) with(account store.Account) desk {
	latest := d.proof(account)
	others := slices.DeleteFunc(slices.Clone(d.proofs), func(proof string) bool { return proof == latest })
	return desk{id: d.id, proofs: append([]string{latest}, others[:min(len(others), maxDeskProofs-1)]...)}
}
