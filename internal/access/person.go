package access

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
)

// Role is what a person may do. docs/access.md lists it.
type Role string

// The roles. Each may do all that those before it may.
const (
	ReadOnly   Role = "read_only"
	CallTaker  Role = "call_taker"
	Supervisor Role = "supervisor"
)

var risingRoles = []Role{ReadOnly, CallTaker, Supervisor}

// Allows reports whether r is at least needed. An unknown role allows nothing, and nothing allows it.
func (r Role) Allows(needed Role) bool {
	rank := slices.Index(risingRoles, needed)
	return rank >= 0 && slices.Index(risingRoles, r) >= rank
}

// ParseRole reads a role in any letter case, with a hyphen or an underscore.
func ParseRole(text string) (Role, error) {
	role := Role(strings.ReplaceAll(strings.ToLower(text), "-", "_"))
	if !slices.Contains(risingRoles, role) {
		return "", fmt.Errorf("expected call_taker, supervisor or read_only, found %q", text)
	}
	return role, nil
}

const maxPersonName = 100 // characters

// Person is whoever sent a request.
type Person struct {
	ID      string // the same in each of their sessions
	Name    string // for the journal: printable, and at most 100 characters
	Role    Role
	Program bool      // came with the API's bearer token
	Expires time.Time // when the session ends unless it is used again; zero for a Program
}

var program = Person{ID: "token", Name: "API token", Role: Supervisor, Program: true}

type personKey struct{}

// With returns a context from which From gives a person.
func With(ctx context.Context, person Person) context.Context {
	return context.WithValue(ctx, personKey{}, person)
}

// From returns the person that Require let in, or one with no role.
func From(ctx context.Context) Person {
	person, _ := ctx.Value(personKey{}).(Person)
	return person
}

// displayName ends with the login, since two people may have one full name.
func displayName(fullName, login string) string {
	if fullName = printable(fullName, maxPersonName-len(" ()")-len(login)); fullName == "" {
		return login
	}
	return fullName + " (" + login + ")"
}

// printable drops what could break or reorder a line of text, and cuts the rest to so many characters.
func printable(text string, limit int) string {
	kept := make([]rune, 0, min(len(text), limit))
	for _, r := range text {
		if unicode.IsSpace(r) {
			r = ' '
		}
		if unicode.IsPrint(r) && len(kept) < limit {
			kept = append(kept, r)
		}
	}
	return strings.TrimSpace(string(kept))
}
