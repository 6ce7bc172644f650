package access

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	minPassword = 12 // characters
	maxPassword = 256

	// A stored hash may ask for more than we do, but not for what would starve a call.
	maxHashKiB    = 64 << 10
	maxHashPasses = 10
	maxHashLanes  = 4
	maxHashText   = 256

	maxWaitingHashes = 32
)

// passwordHash is argon2id (RFC 9106) with its parameters.
type passwordHash struct {
	kib, passes uint32
	lanes       uint8
	salt, key   []byte
}

// newHash has no key yet. One lane keeps a hash to one core, for some tens of milliseconds.
func newHash() passwordHash {
	h := passwordHash{kib: 19 << 10, passes: 2, lanes: 1, salt: make([]byte, 16), key: make([]byte, 32)}
	rand.Read(h.salt)
	return h
}

// HashPassword checks a new password and returns its hash in PHC form.
func HashPassword(password string) (string, error) {
	switch length := utf8.RuneCountInString(norm.NFKC.String(password)); {
	case !utf8.ValidString(password):
		return "", errors.New("the password is not UTF-8")
	case strings.ContainsFunc(password, unicode.IsControl):
		return "", errors.New("the password holds a control character, which nobody could type into a browser")
	case length < minPassword || length > maxPassword:
		return "", fmt.Errorf("a password needs %d to %d characters, and this one has %d", minPassword, maxPassword, length)
	}
	h := newHash()
	h.key = h.derive(password)
	return h.String(), nil
}

// derive normalises first, since keyboards differ in how they send an accent.
func (h passwordHash) derive(password string) []byte {
	return argon2.IDKey([]byte(norm.NFKC.String(password)), h.salt, h.passes, h.kib, h.lanes, uint32(len(h.key)))
}

func (h passwordHash) matches(password string) bool {
	return subtle.ConstantTimeCompare(h.derive(password), h.key) == 1
}

const phcParameters = "m=%d,t=%d,p=%d"

func (h passwordHash) String() string {
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=19$"+phcParameters+"$%s$%s", h.kib, h.passes, h.lanes, encode(h.salt), encode(h.key))
}

func parseHash(text string) (h passwordHash, _ error) {
	fields := strings.SplitN(text, "$", 6)
	if len(text) > maxHashText || len(fields) != 6 {
		return h, errors.New("it is not in PHC form")
	}
	var badSalt, badKey error
	_, badParameters := fmt.Sscanf(fields[3], phcParameters, &h.kib, &h.passes, &h.lanes)
	h.salt, badSalt = base64.RawStdEncoding.DecodeString(fields[4])
	h.key, badKey = base64.RawStdEncoding.DecodeString(fields[5])
	switch {
	case errors.Join(badParameters, badSalt, badKey) != nil || h.String() != text:
		return h, errors.New("it is not argon2id, version 19")
	case h.kib > maxHashKiB || h.passes < 1 || h.passes > maxHashPasses || h.lanes < 1 || h.lanes > maxHashLanes || len(h.salt) < 8 || len(h.key) < 16:
		return h, errors.New("its parameters are out of bounds")
	}
	return h, nil
}

var errBusy = errors.New("too many passwords are waiting to be checked")

// hashQueue checks one password at a time, so that a flood of sign-ins leaves the CPU and memory to calls.
type hashQueue struct{ waiting, running chan struct{} }

func newHashQueue() *hashQueue {
	return &hashQueue{waiting: make(chan struct{}, maxWaitingHashes), running: make(chan struct{}, 1)}
}

func (q *hashQueue) check(ctx context.Context, h passwordHash, password string) (bool, error) {
	select {
	case q.waiting <- struct{}{}:
		defer func() { <-q.waiting }()
	default:
		return false, errBusy
	}
	select {
	case q.running <- struct{}{}:
		defer func() { <-q.running }()
		return h.matches(password), nil
	case <-ctx.Done():
		return false, ctx.Err()
	}
}
