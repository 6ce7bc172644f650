package yamltree

import (
	"strings"
	"testing"
	"time"
)

type sample struct {
	clause string
	wait   time.Duration
	hosts  []string
}

func read(text string) error {
	var s sample
	root, err := Parse("f.yaml", []byte(text))
	if err != nil {
		return err
	}
	return Mapping(Keys{
		"clause": Text(&s.clause),
		"inner":  Mapping(Keys{"wait": Duration(&s.wait, time.Second, time.Minute), "hosts": List(&s.hosts, Text)}),
	})(root)
}

func TestValuesStayAsWritten(t *testing.T) {
	root, err := Parse("f.yaml", []byte("\ufeff---\r\nClause: 5.10 # why\r\nlist:\r\n  - 010\r\n  - {a: no}\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	if got := root.String(); got != "{clause: 5.10, list: [010, {a: no}]}" {
		t.Errorf("got %s", got)
	}
}

func TestErrorsNameFileLineAndKey(t *testing.T) {
	for text, want := range map[string]string{
		"clause: a\ninner:\n  wiat: 3s\n":   "f.yaml:3: inner.wiat: unknown key; expected one of hosts, wait",
		"inner:\n  wait: 30\n":              "f.yaml:2: inner.wait: expected a time with its unit",
		"inner:\n\twait: 3s\n":              "f.yaml:2: a tab",
		"inner:\u00a0{wait: 0s}":            "f.yaml:1: inner.wait: expected",
		"\nclause: Note: call twice\n":      "put text that has a colon in quotes",
		"inner: 7\n":                        "f.yaml:1: inner: expected keys with values",
		"clause: [a]\n":                     "f.yaml:1: clause: expected a single value",
		"clause: a\nCLAUSE: b\n":            "f.yaml:2: clause: already set on line 1",
		"clause: a\nclause: b\n":            `f.yaml:2: mapping key "clause" already defined`,
		"clause: &x a\n":                    "f.yaml:1: clause: YAML anchors",
		"clause: a\n---\nclause: b\n":       "f.yaml:3: a second YAML document",
		"clause: a\ninner: [\n":             "f.yaml:2: ",
		strings.Repeat("[", 100):            "nested more than 32 levels",
		strings.Repeat("# filler\n", 40000): "larger than the limit",
	} {
		if err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("clause: a\ninner:\n  wait: 3s\n  hosts: [a, b]\n")
	f.Add("? [a]\n: |\n  text\n")
	f.Fuzz(func(t *testing.T, text string) {
		if err := read(text); err != nil && !strings.HasPrefix(err.Error(), "f.yaml:") {
			t.Errorf("error does not name the file: %v", err)
		}
	})
}
