package phone

import (
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/nyaruka/phonenumbers"
)

// The reasons for which Guard.Check refuses a number. None contains the number, so they may be logged.
var (
	ErrNoNumber      = errors.New("there is no number to dial")
	ErrIncomplete    = errors.New("the number is a short code or is incomplete")
	ErrUninitialized = errors.New("the number stands in for a phone with no service")
	ErrPseudo        = errors.New("the number is a routing key or service code, not a phone")
	ErrOwn           = errors.New("the number is one of our own")
	ErrPremium       = errors.New("the number is premium rate and is not on the allowed list")
	ErrForeign       = errors.New("the number is foreign and is not on the allowed list")
)

var (
	homeRegions = []string{"US", "CA", "PR", "VI", "GU", "AS", "MP"}
	// tollFree area codes charge the caller nothing, whatever the prefix.
	tollFree = []string{"800", "833", "844", "855", "866", "877", "888"}
)

// Guard decides which numbers may be called or texted.
type Guard struct {
	// Own are the agency's numbers, in any form that Parse reads. Dialling one would make a loop.
	Own []string
	// Allow are E.164 prefixes, such as +52 or +1876, of premium or foreign numbers that may be
	// dialled. They lift no other rule.
	Allow []string
}

// Check returns nil if n is safe to dial, or else the reason. A number need not be known to exist:
// new area codes come into service before any table lists them.
func (g Guard) Check(n Number) error {
	area, prefix := n.codes()
	switch {
	case n == Number{}:
		return ErrNoNumber
	case n.E164() == "":
		return ErrIncomplete
	case n.Uninitialized():
		return ErrUninitialized
	case strings.HasSuffix(area, "11"), prefix == "211", prefix == "511":
		return ErrPseudo
	case slices.ContainsFunc(g.Own, func(own string) bool { return Parse(own) == n }):
		return ErrOwn
	case g.allows(n):
		return nil
	case area == "" || !atHome(area):
		return ErrForeign
	case area == "900", prefix == "976" && !slices.Contains(tollFree, area):
		return ErrPremium
	}
	return nil
}

func (g Guard) allows(n Number) bool {
	return slices.ContainsFunc(g.Allow, func(prefix string) bool {
		digits := strings.TrimPrefix(stripSeparators(prefix), "+")
		return digits != "" && strings.HasPrefix(n.digits, "+"+digits)
	})
}

// atHome reports whether a North American area code is not that of a Caribbean or Atlantic country.
// libphonenumber knows those by their leading digits, whether or not the rest of a number is valid.
func atHome(area string) bool {
	home, known := homeAreas.Load(area)
	if !known {
		home, _ = homeAreas.LoadOrStore(strings.Clone(area), lookUpHome(area))
	}
	return home.(bool)
}

// homeAreas keeps the answers, of which there are at most a thousand, since each takes many patterns.
var homeAreas sync.Map

func lookUpHome(area string) bool {
	number, err := phonenumbers.Parse("+1"+area+"5550100", "US")
	if err != nil {
		return true
	}
	region := phonenumbers.GetRegionCodeForNumber(number)
	return region == "" || region == phonenumbers.UNKNOWN_REGION || slices.Contains(homeRegions, region)
}
