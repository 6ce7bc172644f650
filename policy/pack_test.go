package policy

import (
	"io/fs"
	"strings"
	"testing"
)

func loadFiles(files map[string]string) (*Pack, error) {
	return Load("own/pack.yaml", func(path string) ([]byte, error) {
		if text, ok := files[path]; ok {
			return []byte(text), nil
		}
		return nil, fs.ErrNotExist
	})
}

func loadText(t testing.TB, text string) *Pack {
	t.Helper()
	pack, err := loadFiles(map[string]string{"own/pack.yaml": text})
	if err != nil {
		t.Fatal(err)
	}
	return pack
}

func outcomeOf(t *testing.T, pack *Pack, s Situation) Outcome {
	t.Helper()
	outcome, _, err := Simulate(pack, s)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func TestPackOverridesParametersSettingsAndRules(t *testing.T) {
	pack, err := loadFiles(map[string]string{
		"own/county.yaml": "extends: valleycom\nparams: {uncertainty_limit_m: 30}\nsettings: {sound_types: {bang: SHOTS}}",
		"own/pack.yaml": "\ufeffExtends: county.yaml\r\nrules:\r\n" +
			"  - {id: phase2-vague, clause: 5.10, says: Keep a record., on: no_contact, do: {record: {disposition: NC}}}\r\n",
	})
	if err != nil {
		t.Fatal(err)
	}
	if o := outcomeOf(t, pack, Situation{Line: Phase2, UncertaintyM: 30}); !o.Dispatch {
		t.Errorf("at the new limit: %+v", o)
	}
	if o := outcomeOf(t, pack, Situation{Line: Phase2, UncertaintyM: 31}); o.Disposition != "NC" || o.Clauses[len(o.Clauses)-1] != "5.10" {
		t.Errorf("past it: %+v", o)
	}
	if o := outcomeOf(t, pack, Situation{Heard: Distress, Sound: "bang"}); o.Type != "SHOTS" {
		t.Errorf("a sound with a code: %+v", o)
	}
	again, err := Compile(pack.Sources())
	if err != nil || again.ID() != pack.ID() || pack.ID() == mustLoad(t, "valleycom").ID() || pack.Stock() {
		t.Errorf("compiled again: %v", err)
	}
}

func TestOnlySettingsOverBuiltInRulesAreStock(t *testing.T) {
	if !loadText(t, "extends: valleycom\nsettings: {tty_wait: 1s}").Stock() || loadText(t, "extends: valleycom\nparams: {quiet: distress}").Stock() {
		t.Error("Stock is wrong")
	}
}

func TestPackErrorsNameFileLineAndKey(t *testing.T) {
	const rule = "extends: baseline\nrules:\n  - id: a\n    clause: 1\n    says: b\n"
	for text, want := range map[string]string{
		"extends: valleycom\nparams:\n  uncertainty_max_m: 5":           "pack.yaml:3: params.uncertainty_max_m: nothing uses this parameter",
		"extends: valleycom\nparams:\n  uncertainty_limit_m: ten":       "pack.yaml:3: params.uncertainty_limit_m: expected a number",
		"extends: baseline\nsettings:\n  tty_wait: 6":                   "pack.yaml:3: settings.tty_wait: expected a time",
		"extends: baseline\nsettings:\n  greting: Hello":                "pack.yaml:3: settings.greting: unknown key",
		"name: x\nextends: valycom":                                     "pack.yaml:2: extends: not a built-in pack",
		"extends: pack.yaml":                                            "in a circle",
		"rules: {when: {line: $wireless}}":                              `no parameter is named "wireless"; set it in params, or add "extends: baseline"`,
		rule + "    on: hangup\n    do: close\n    when: {lin: $fixed}": "pack.yaml:8: rules.when.lin: unknown key",
		"name: alone":                                                                                  `add "extends: baseline"`,
		rule + "    on: hangup":                                                                        `pack.yaml:3: rules: a rule needs "do"`,
		rule + "    on: hang\n    do: close":                                                           "pack.yaml:6: rules.on: expected one of arrival",
		rule + "    on: hangup\n    do: shout":                                                         "pack.yaml:7: rules.do: expected one of challenge",
		rule + "    on: hangup\n    do: challenge":                                                     "challenge cannot be ordered on hangup",
		rule + "    on: hangup\n    do: {close: {now: true}}":                                          "rules.do.close: takes no options",
		rule + "    on: hangup\n    do: {dispatch: {units: 0}}":                                        "rules.do.dispatch.units: expected a whole number",
		rule + "    on: hangup\n    do: task":                                                          "rules.do.task: expected one of monitor_line",
		rule + "    on: hangup\n    do: close\n    when: {lin: a}":                                     "pack.yaml:8: rules.when.lin: unknown key",
		rule + "    on: hangup\n    do: close\n    when: {line: cell}":                                 "rules.when.line: expected one of residence",
		rule + "    on: hangup\n    do: close\n    when: {line: $cell}":                                `no parameter is named "cell"`,
		rule + "    on: hangup\n    do: close\n    when: {callback: busy}":                             "rules.when.callback: this fact has no value here",
		rule + "    on: hangup\n    do: close\n  - {id: a, clause: 1, says: b, on: hangup, do: close}": "already the id of the rule on line 3",
	} {
		if _, err := loadFiles(map[string]string{"own/pack.yaml": text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add("extends: baseline\nparams: {n: 3}\nrules:\n- {id: a, clause: 1, says: b, on: no_contact, when: {callbacks: {below: $n}}, do: call_back}")
	f.Add("extends: baseline\nrules:\n- {id: a, clause: 1, says: b, on: no_reply, when: {heard: {not: $quiet}}, do: [text, task: broadcast]}")
	f.Fuzz(func(t *testing.T, text string) {
		pack, err := loadFiles(map[string]string{"own/pack.yaml": text})
		if err != nil {
			return
		}
		for _, event := range callKinds {
			if o := outcomeOf(t, pack, Situation{Event: event, Heard: Distress}); o.Callbacks > maxCallbacks {
				t.Errorf("%d callbacks", o.Callbacks)
			}
		}
	})
}

func FuzzParseSituation(f *testing.F) {
	pack := mustLoad(f, "valleycom")
	f.Add(`{"line": "Phase2", "uncertainty_m": 8, "profile": {"wants_text": true, "address": "far"}, "text": "emergency"}`)
	f.Fuzz(func(t *testing.T, text string) {
		if situation, err := ParseSituation([]byte(text)); err == nil && len(outcomeOf(t, pack, situation).Clauses) == 0 {
			t.Error("no clause was applied")
		}
	})
}
