package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
)

// fileArgs are the arguments of a command that reports on each of its input files.
type fileArgs struct {
	JSON  bool     `help:"Print one JSON object for each file."`
	Files []string `arg:"" name:"file" placeholder:"FILE" help:"Files to read; - is standard input."`
}

// report is what a command found in one file. It is printed as JSON, or by describe for people.
type report interface {
	describe(w io.Writer)
}

// each prints a report for every file, in order. read returns a report also with an error, the
// report's "error" field set, so that --json keeps one line for each input. A file that cannot be
// opened reaches read as a reader that fails.
func (a fileArgs) each(term terminal, read func(name string, r io.Reader) (report, error)) error {
	var result error
	for _, name := range a.Files {
		input := term.open(name)
		found, err := read(name, input)
		input.Close()
		if err != nil {
			result = errReported
		}
		switch {
		case a.JSON:
			if err := printJSON(term.out, found); err != nil {
				return err
			}
		case err != nil:
			fmt.Fprintf(term.err, "%s: %v\n", name, err)
		default:
			found.describe(term.out)
		}
	}
	return result
}

func (t terminal) open(name string) io.ReadCloser {
	if name == "-" {
		return io.NopCloser(t.in)
	}
	file, err := os.Open(name)
	if err != nil {
		return io.NopCloser(failingReader{err})
	}
	return file
}

type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }

func printJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
