package access

import (
	"fmt"
	"regexp"
	"strings"
)

// With the longest name and two brackets it fits in a Person's Name.
const maxFullName = 55

// Names are ASCII so that no two look alike in the journal.
var validName = regexp.MustCompile(`^[a-z0-9][a-z0-9._@-]{0,39}$`)

func foldName(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

// ParseName returns an account's name as it is stored.
func ParseName(text string) (string, error) {
	if name := foldName(text); validName.MatchString(name) {
		return name, nil
	}
	return "", fmt.Errorf("expected a name of up to 40 letters, digits and . _ @ - that starts with a letter or digit, found %q", text)
}

// ParseFullName checks the name by which colleagues know an account's owner. It may be empty.
func ParseFullName(text string) (string, error) {
	if name := strings.TrimSpace(text); name == printable(name, maxFullName) {
		return name, nil
	}
	return "", fmt.Errorf("expected up to %d printable characters, found %q", maxFullName, text)
}
