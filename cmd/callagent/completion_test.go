package main

import (
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/callagent/callagent/policy"
)

// complete returns the kind of paths, then the words, that may end a line.
func complete(t *testing.T, line string) (answer []string) {
	t.Helper()
	stdout, stderr, status := callagent(t, "", append([]string{"__complete", "--"}, strings.Split(line, " ")...)...)
	if status != 0 {
		t.Fatalf("%q: status %d, %s", line, status, stderr)
	}
	for choice := range strings.Lines(stdout) {
		answer = append(answer, strings.Fields(choice)[0])
	}
	return answer
}

func TestCompletionFollowsTheCommandLine(t *testing.T) {
	packs := "files " + strings.Join(policy.BuiltIn(), " ")
	for line, want := range map[string]string{
		"ver":                                "none verify version",
		"_":                                  "none",
		"nonsense ":                          "none",
		"policy s":                           "none show simulate schema",
		"completion ":                        "none bash zsh fish",
		"demo ":                              "none --help --version --once --open --no-open",
		"serve --help --ca":                  "none --call-takers --cad-webhook",
		"serve --policy ":                    packs,
		"serve --policy=val":                 "files valleycom",
		"serve --policy=valleycom --con":     "none --config",
		"serve --config ":                    "files",
		"serve --data ":                      "folders",
		"serve --trunk ":                     "none",
		"demo --once=":                       "",
		"cases --st":                         "none --state",
		"cases --state ":                     "none open closed",
		"cases -q show --outcome d":          "none dispatched",
		"policy diff --all baseline ":        packs,
		"policy diff baseline valleycom --a": "none --all",
		"policy check a b ":                  packs,
		"policy simulate --event ":           "none hangup open_line misdial",
		"user role --data d desk1 ":          "none call_taker supervisor read_only",
		"locate - ":                          "files",
		"listen -- --j":                      "files",
		"backup ":                            "folders",
	} {
		if got := strings.Join(complete(t, line), " "); got != want {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}

func TestEveryValueThatIsOfferedIsTaken(t *testing.T) {
	offered := 0
	for _, command := range kong.Must(&commands{}).Model.Leaves(true) {
		for _, flag := range command.Flags {
			if flag.IsBool() {
				continue
			}
			line := command.Path() + " --" + flag.Name + " "
			for _, value := range complete(t, line)[1:] {
				offered++
				args := strings.Fields(line + value)
				if command.Path() == "user add" {
					args = append(args, "desk1")
				}
				if _, err := kong.Must(&commands{}).Parse(args); err != nil {
					t.Errorf("%s%s: %v", line, value, err)
				}
			}
		}
	}
	if offered < 50 {
		t.Errorf("only %d values are offered", offered)
	}
}
