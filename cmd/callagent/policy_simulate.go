package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/callagent/callagent/internal/packfile"
	"github.com/callagent/callagent/internal/textfile"
	"github.com/callagent/callagent/policy"
)

const maxSituationsSize = 64 << 20

type policySimulateCmd struct {
	File   string `arg:"" optional:"" placeholder:"FILE" help:"Situations, one JSON object a line; - is standard input. Without it, the flags give one situation."`
	JSON   bool   `help:"Print one outcome for each situation, and no story."`
	Policy string `default:"baseline" placeholder:"NAME|FILE" help:"The pack, for situations that name none (baseline)."`

	Line              string  `group:"One situation" help:"residence, business, coin, voip, femtocell, phase1 or phase2."`
	Event             string  `group:"One situation" help:"hangup, open_line or misdial."`
	Heard             string  `group:"One situation" help:"silence, benign, uncertain, voice, help or distress."`
	Sound             string  `group:"One situation" help:"The kind of distress, such as scream."`
	Location          *bool   `group:"One situation" negatable:"" help:"A location came with the call (true)."`
	InArea            *bool   `group:"One situation" negatable:"" help:"The caller is in the service area (true)."`
	Adjacent          bool    `group:"One situation" help:"The caller is in a neighbour's area."`
	Uninitialized     bool    `group:"One situation" help:"The phone has no service."`
	NoNumber          bool    `group:"One situation" help:"The call has no number that is safe to dial."`
	Alternate         bool    `group:"One situation" help:"The call has a second number."`
	UncertaintyM      float64 `group:"One situation" name:"uncertainty-m" placeholder:"METRES" help:"The uncertainty of the position."`
	EarlierCases      int     `group:"One situation" placeholder:"N" help:"Earlier cases from the number."`
	EarlierDispatch   bool    `group:"One situation" help:"Units were lately sent for the number."`
	WantsText         bool    `group:"One situation" help:"The caller's profile asks for text messages."`
	ProfileAddress    string  `group:"One situation" help:"none, near or far."`
	Callback          string  `group:"One situation" help:"no_answer, busy, voicemail, no_emergency, emergency, bad_number, silent or not_placed."`
	Text              string  `group:"One situation" help:"no_reply, no_emergency, emergency or failed."`
	SubscriberAddress string  `group:"One situation" help:"none, in_area, adjacent or out_of_area."`
	CallTaker         string  `group:"One situation" help:"On an open line: accepts, absent, no_emergency, emergency, background or wrong_agency."`

	packs map[string]*policy.Pack
}

func (c *policySimulateCmd) situation() policy.Situation {
	s := policy.Situation{
		Line: policy.Line(c.Line), Event: policy.CallKind(c.Event), Heard: policy.Heard(c.Heard), Sound: c.Sound,
		Location: c.Location, InArea: c.InArea, Adjacent: c.Adjacent, UncertaintyM: c.UncertaintyM,
		Uninitialized: c.Uninitialized, NoNumber: c.NoNumber, Alternate: c.Alternate, EarlierCases: c.EarlierCases, EarlierDispatch: c.EarlierDispatch,
		Callback: c.Callback, Text: c.Text, SubscriberAddress: c.SubscriberAddress, CallTaker: c.CallTaker,
	}
	if c.WantsText || c.ProfileAddress != "" {
		s.Profile = &policy.SituationProfile{WantsText: c.WantsText, Address: c.ProfileAddress}
	}
	return s
}

// Validate makes a flag's bad value a usage error.
func (c *policySimulateCmd) Validate() error {
	if c.File != "" && c.situation() != (policy.Situation{}) {
		return fmt.Errorf("give either %s or the flags of one situation; a pack goes after --policy", c.File)
	}
	return c.situation().Validate()
}

func (c *policySimulateCmd) Run(term terminal) error {
	c.packs = map[string]*policy.Pack{}
	if c.File == "" {
		return c.play(term.out, c.situation())
	}
	input := term.open(c.File)
	defer input.Close()
	data, err := textfile.ReadAll(input, maxSituationsSize)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	if data = textfile.Decode(data); !c.JSON && looksLikePack(c.File, data) {
		return fmt.Errorf("%s holds YAML, not situations; for a pack, give --policy %[1]s", c.File)
	}
	var result error
	for i, line := range bytes.Split(data, []byte("\n")) {
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		situation, err := policy.ParseSituation(line)
		if err == nil {
			err = c.play(term.out, situation)
		}
		if err == nil {
			continue
		}
		if result = errReported; !c.JSON {
			fmt.Fprintf(term.err, "%s:%d: %v\n", c.File, i+1, err)
		} else if err := printJSON(term.out, map[string]string{"error": fmt.Sprintf("line %d: %v", i+1, err)}); err != nil {
			return err
		}
	}
	return result
}

func looksLikePack(file string, data []byte) bool {
	ext := strings.ToLower(filepath.Ext(file))
	return (ext == ".yaml" || ext == ".yml") && !bytes.HasPrefix(bytes.TrimSpace(data), []byte("{"))
}

func (c *policySimulateCmd) play(w io.Writer, situation policy.Situation) (err error) {
	name := cmp.Or(situation.Policy, c.Policy)
	if c.packs[name] == nil {
		if c.packs[name], err = packfile.Load(name); err != nil {
			return err
		}
	}
	outcome, story, err := policy.Simulate(c.packs[name], situation)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return printJSON(w, outcome)
	}
	fmt.Fprintf(w, "Under %s:\n", c.packs[name].Name)
	printStory(w, story)
	_, err = fmt.Fprintf(w, "Outcome: %s.\n\n", sumUp(outcome))
	return err
}

func sumUp(o policy.Outcome) string {
	code := strings.Join(append([]string{o.Type}, o.Modifiers...), " ")
	parts := []string{"no incident"}
	if o.Dispatch {
		parts[0] = fmt.Sprintf("dispatch %s (location: %s)", code, o.LocationSource)
	} else if o.Incident {
		parts[0] = strings.TrimSpace("record only, " + code + " " + o.Disposition)
	}
	parts = append(parts, fmt.Sprintf("callbacks: %d", o.Callbacks))
	if o.Texts > 0 {
		parts = append(parts, fmt.Sprintf("texts: %d", o.Texts))
	}
	for _, task := range o.Tasks {
		parts = append(parts, "task "+string(task))
	}
	return strings.Join(parts, "; ")
}
