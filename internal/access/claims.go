package access

import (
	"fmt"
	"slices"
	"strings"

	"github.com/callagent/callagent/internal/config"
)

const maxLogin = 64 // bytes

// claims are what the provider says of a person.
type claims map[string]any

// identity is what we make of them.
type identity struct {
	subject, name string
	role          Role
}

func (c claims) text(name string) string {
	text, _ := c[name].(string)
	return text
}

// at follows a dotted path. A whole name comes first, since a claim may be named by a URL.
func (c claims) at(path string) any {
	if value, found := c[path]; found {
		return value
	}
	first, rest, _ := strings.Cut(path, ".")
	if inner, ok := c[first].(map[string]any); ok {
		return claims(inner).at(rest)
	}
	return nil
}

func (c claims) identify(subject string, settings config.OIDC) (identity, error) {
	// No local account's name has a colon, so the two kinds cannot be taken for each other.
	who := identity{subject: subject, name: displayName(c.text("name"), "sso:"+c.login(subject))}
	values, isList := c.at(settings.RolesClaim).([]any)
	if !isList {
		values = []any{c.at(settings.RolesClaim)}
	}
	has := func(wanted []string) bool {
		return slices.ContainsFunc(values, func(value any) bool {
			text, ok := value.(string)
			return ok && slices.Contains(wanted, text)
		})
	}
	switch roles := settings.Roles; {
	case has(roles.Supervisor):
		who.role = Supervisor
	case has(roles.CallTaker):
		who.role = CallTaker
	case has(roles.ReadOnly):
		who.role = ReadOnly
	default:
		return who, fmt.Errorf("%w: the claim %s has no value that is in oidc.roles", errNoRole, settings.RolesClaim)
	}
	return who, nil
}

// login is taken whole or not at all, since one that was cut or cleaned could be another person's.
func (c claims) login(subject string) string {
	for _, login := range []string{c.text("preferred_username"), c.text("email"), subject} {
		if login != "" && len(login) <= maxLogin && login == printable(login, maxLogin) && !strings.ContainsAny(login, "()") {
			return login
		}
	}
	return digest(subject)
}
