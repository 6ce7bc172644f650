package access

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/callagent/callagent/internal/store"
)

func TestPasswordsAreNormalisedAndSalted(t *testing.T) {
	text := must(HashPassword("cafe\u0301 on night ４"))
	h := must(parseHash(text))
	if !strings.HasPrefix(text, "$argon2id$v=19$m=19456,t=2,p=1$") || !h.matches("caf\u00e9 on night 4") || h.matches("cafe on night 4") {
		t.Errorf("hash %s", text)
	}
	if first, second := cheapHash(), cheapHash(); first == second {
		t.Error("two hashes are the same")
	}
}

func TestUnfitPasswordsAreRefused(t *testing.T) {
	for _, bad := range []string{"", strings.Repeat("é", 11), strings.Repeat("x", 257), password + "\xff", password + "\x00"} {
		if _, err := HashPassword(bad); err == nil {
			t.Errorf("%q was taken", bad)
		}
	}
}

func TestAMissingOrBrokenHashCostsAsMuchAsARealOne(t *testing.T) {
	r, usual, good := newRig(t, Options{}), newHash(), cheapHash()
	for _, text := range []string{
		"", password, strings.Replace(good, "argon2id", "argon2i", 1), strings.Replace(good, "m=8", "m=4000000", 1),
		strings.Replace(good, "t=1", "t=0", 1), strings.Replace(good, "p=1", "p=0", 1), good[:strings.LastIndex(good, "$")+1],
	} {
		if h := r.hashOf(store.Account{PasswordHash: text}); h.kib != usual.kib || h.passes != usual.passes || len(h.key) != len(usual.key) {
			t.Errorf("%q was used as %v", text, h)
		}
	}
}

func FuzzParseHash(f *testing.F) {
	f.Add(cheapHash())
	f.Fuzz(func(t *testing.T, text string) {
		if h, err := parseHash(text); err == nil && (h.String() != text || h.kib > maxHashKiB || h.passes == 0 || h.lanes == 0 || len(h.key) < 16) {
			t.Errorf("took %+v", h)
		}
	})
}

func FuzzNames(f *testing.F) {
	f.Add("Desk4", "Day Shift")
	f.Add(strings.Repeat("d", 40), strings.Repeat("é", maxFullName))
	f.Add("desk4", "a\u202eb\n")
	f.Fuzz(func(t *testing.T, login, full string) {
		login, badLogin := ParseName(login)
		full, badFull := ParseFullName(full)
		if badLogin != nil || badFull != nil {
			return
		}
		name := displayName(full, login)
		if utf8.RuneCountInString(name) > maxPersonName || name != printable(name, maxPersonName) || !strings.HasPrefix(name, full) || !strings.Contains(name, login) {
			t.Errorf("name %q", name)
		}
	})
}
