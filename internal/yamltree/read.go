package yamltree

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Reader takes one node's value, or says what is wrong with it.
type Reader func(*Node) error

// Keys are the keys that a mapping may have.
type Keys map[string]Reader

// Errorf returns an error that starts with the node's file, line and key.
func (n *Node) Errorf(format string, args ...any) error {
	message := fmt.Sprintf(format, args...)
	if n.Path != "" {
		message = n.Path + ": " + message
	}
	return fmt.Errorf("%s:%d: %s", n.File, n.Line, message)
}

// IsMapping reports whether the node has keys.
func (n *Node) IsMapping() bool { return n.kind == mapping }

// IsEmpty reports whether the node has no value.
func (n *Node) IsEmpty() bool { return n.kind == empty }

// Child returns a mapping's value for key, or nil.
func (n *Node) Child(key string) *Node {
	if n.kind != mapping {
		return nil
	}
	for _, child := range n.children {
		if child.Key == key {
			return child
		}
	}
	return nil
}

// String returns the value in YAML's one-line form.
func (n *Node) String() string {
	parts := make([]string, len(n.children))
	for i, child := range n.children {
		if parts[i] = child.String(); n.kind == mapping {
			parts[i] = child.Key + ": " + parts[i]
		}
	}
	switch n.kind {
	case list:
		return "[" + strings.Join(parts, ", ") + "]"
	case mapping:
		return "{" + strings.Join(parts, ", ") + "}"
	default:
		return n.text
	}
}

// Expand returns a copy of the tree in which each scalar is replaced by the node that lookUp
// gives for it, if any. A list that replaces a list's item is spliced in.
func (n *Node) Expand(lookUp func(*Node) (*Node, error)) (*Node, error) {
	expanded := *n
	if n.kind == scalar {
		replacement, err := lookUp(n)
		if replacement != nil {
			expanded = *replacement
			expanded.Key, expanded.written = n.Key, n
		}
		return &expanded, err
	}
	expanded.children = nil
	for _, child := range n.children {
		value, err := child.Expand(lookUp)
		if err != nil {
			return nil, err
		}
		if n.kind == list && child.kind == scalar && value.kind == list {
			expanded.children = append(expanded.children, value.children...)
		} else {
			expanded.children = append(expanded.children, value)
		}
	}
	return &expanded, nil
}

// Entries reads every value of a mapping, whatever its key.
func Entries(read Reader) Reader {
	return func(n *Node) error {
		if n.kind != mapping && n.kind != empty {
			return n.Errorf("expected keys with values, found %q", n)
		}
		return readAll(n.children, read)
	}
}

// Mapping reads a mapping and refuses any key that is not listed.
func Mapping(keys Keys) Reader {
	return Entries(func(n *Node) error {
		if read := keys[n.Key]; read != nil {
			return read(n)
		}
		return cmp.Or(n.written, n).Errorf("unknown key; expected one of %s", strings.Join(slices.Sorted(maps.Keys(keys)), ", "))
	})
}

// Each reads the items of a list. A single value counts as a list of one.
func Each(read Reader) Reader {
	return func(n *Node) error {
		if n.kind == list || n.kind == empty {
			return readAll(n.children, read)
		}
		return read(n)
	}
}

func readAll(nodes []*Node, read Reader) error {
	for _, n := range nodes {
		if err := read(n); err != nil {
			return err
		}
	}
	return nil
}

// Value reads a scalar with parse. No value counts as "".
func Value[T any](to *T, parse func(string) (T, error)) Reader {
	return func(n *Node) error {
		if n.kind != scalar && n.kind != empty {
			return n.Errorf("expected a single value, found %s", n)
		}
		value, err := parse(n.text)
		if err != nil {
			return n.Errorf("%v", err)
		}
		*to = value
		return nil
	}
}

// List reads a list, or a single value, with the reader that item makes.
func List[T any](to *[]T, item func(*T) Reader) Reader {
	return func(n *Node) error {
		*to = nil
		return Each(func(n *Node) error {
			var value T
			err := item(&value)(n)
			*to = append(*to, value)
			return err
		})(n)
	}
}

// Text reads any scalar.
func Text(to *string) Reader {
	return Value(to, func(text string) (string, error) { return text, nil })
}

// Bool reads true, false, yes, no, on or off.
func Bool(to *bool) Reader {
	return Value(to, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		return false, fmt.Errorf("expected true or false, found %q", text)
	})
}

// Int reads a whole number from lowest to highest.
func Int(to *int, lowest, highest int) Reader {
	return Value(to, func(text string) (int, error) {
		value, err := strconv.Atoi(text)
		if err != nil || value < lowest || value > highest {
			return 0, fmt.Errorf("expected a whole number from %d to %d, found %q", lowest, highest, text)
		}
		return value, nil
	})
}

// Number reads a number that is not negative.
func Number(to *float64) Reader {
	return Value(to, func(text string) (float64, error) {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || value < 0 || math.IsNaN(value) || math.IsInf(value, 0) {
			return 0, fmt.Errorf("expected a number, 0 or more, found %q", text)
		}
		return value, nil
	})
}

// Duration reads a time with its unit, such as 30s, from shortest to longest.
func Duration(to *time.Duration, shortest, longest time.Duration) Reader {
	return Value(to, func(text string) (time.Duration, error) {
		value, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
		if err != nil || value < shortest || value > longest {
			return 0, fmt.Errorf("expected a time with its unit, from %v to %v, found %q", shortest, longest, text)
		}
		return value, nil
	})
}

// OneOf reads one of the allowed words, in any letter case.
func OneOf[T ~string](to *T, allowed ...T) Reader {
	return Value(to, func(text string) (T, error) { return Choose(text, allowed) })
}

// Choose returns the allowed word that text spells, in any letter case.
func Choose[T ~string](text string, allowed []T) (T, error) {
	words := make([]string, len(allowed))
	for i, word := range allowed {
		if words[i] = string(word); strings.EqualFold(strings.TrimSpace(text), words[i]) {
			return word, nil
		}
	}
	return "", fmt.Errorf("expected one of %s; found %q", strings.Join(words, ", "), text)
}
