package release

import (
	"maps"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/callagent/callagent/internal/config"
)

const (
	shippedConfig = repository + "/deploy/callagent.yaml"
	dataFolder    = "/var/lib/callagent"
)

func load(t *testing.T, text string) (config.Config, error) {
	t.Helper()
	return config.Load(write(t, filepath.Join(t.TempDir(), "callagent.yaml"), text))
}

// uncommented is the shipped config with every setting on. Prose has one space after its #, and a setting none or an indent.
func uncommented(t *testing.T) string {
	t.Helper()
	t.Setenv("TRUNK_PASSWORD", "a password")
	return regexp.MustCompile(`(?m)^#([a-z]|  )`).ReplaceAllString(read(t, shippedConfig), "$1")
}

func TestShippedConfigChangesOnlyTheDataFolder(t *testing.T) {
	got, err := config.Load(shippedConfig)
	must(t, err)
	want := config.Default()
	want.Data, want.Files = dataFolder, dataFolder
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestShippedConfigShowsEveryKeyAndNoOther(t *testing.T) {
	text := uncommented(t)
	_, err := load(t, text)
	must(t, err)

	// The loader lists the keys that a mapping may have when it meets one that it may not.
	const stranger, refusal = "no_such_key", "no_such_key: unknown key; expected one of "
	var whole map[string]any
	must(t, yaml.Unmarshal([]byte(text), &whole))
	var open []string // mappings whose keys are the agency's own
	var visit func(path string, value any)
	visit = func(path string, value any) {
		switch value := value.(type) {
		case []any:
			visit(path, value[0])
		case map[string]any:
			shown := slices.Sorted(maps.Keys(value))
			value[stranger] = "x"
			probe, err := yaml.Marshal(whole)
			must(t, err)
			delete(value, stranger)
			if _, err = load(t, string(probe)); err == nil {
				t.Fatalf("%s takes any key", path)
			}
			if _, known, closed := strings.Cut(err.Error(), refusal); !closed {
				open = append(open, path)
			} else if known != strings.Join(shown, ", ") {
				t.Errorf("%s in %s has\n%s\nbut the loader knows\n%s", path, shippedConfig, strings.Join(shown, ", "), known)
			}
			for _, key := range shown {
				visit(path+"/"+key, value[key])
			}
		}
	}
	visit("", whole)
	if want := []string{"/class_of_service/lines", "/phones/type_codes"}; !slices.Equal(open, want) {
		t.Errorf("the keys of %q could not be checked; only %q have no fixed ones", open, want)
	}
}

func TestShippedSecretsNameEveryVariableInTheManual(t *testing.T) {
	variable := regexp.MustCompile(`CALLAGENT_[A-Z_]+`)
	names := func(path string) []string {
		return slices.Compact(slices.Sorted(slices.Values(variable.FindAllString(read(t, repository, path), -1))))
	}
	if got, want := names("deploy/secrets.env"), names("docs/configuration.md"); len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("secrets.env has %q, and configuration.md %q", got, want)
	}
}
