// Command generate has flite record every built-in wording into the folder it is given.
package main

import (
	"errors"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/zaf/g711"

	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/policy"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: generate FOLDER")
	}
	wordings, questions := prompts.ForCallTakers(), append(prompts.ForShadow(), prompts.YesOrNo)
	for _, name := range policy.BuiltIn() {
		pack, err := policy.Load(name, nil)
		if err != nil {
			log.Fatal(err)
		}
		wordings = slices.AppendSeq(wordings, maps.Values(pack.Spoken()))
	}
	for _, question := range prompts.Questions() {
		questions = append(questions, question.Text)
	}
	if err := errors.Join(generate(os.Args[1], wordings), generate(filepath.Join(os.Args[1], "questions"), questions)); err != nil {
		log.Fatal(err)
	}
}

func generate(dir string, wordings []string) error {
	files := map[string][]byte{}
	for _, wording := range wordings {
		encoded, err := record(wording)
		if err != nil {
			return err
		}
		files[prompts.FileName(wording)] = encoded
	}
	outdated, err := filepath.Glob(filepath.Join(dir, "*.ulaw"))
	if err != nil {
		return err
	}
	for _, path := range outdated {
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	for name, encoded := range files {
		if err := os.WriteFile(filepath.Join(dir, name), encoded, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func record(wording string) ([]byte, error) {
	samples, err := prompts.Synthesize(wording)
	encoded := make([]byte, len(samples))
	for i, sample := range samples {
		encoded[i] = g711.EncodeUlawFrame(sample)
	}
	return encoded, err
}
