package main

import (
	"embed"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/callagent/callagent/policy"
)

// The scripts know no command or flag: they ask completeCmd, which reads kong's model. Paths are left to the shell,
// which knows how to quote them.
//
//go:embed completions
var completionScripts embed.FS

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"One of ${enum}."`
}

func (c *completionCmd) Run(term terminal) error {
	script, err := completionScripts.ReadFile("completions/callagent." + c.Shell)
	if err == nil {
		_, err = term.out.Write(script)
	}
	return err
}

// completeCmd prints which paths may stand at the cursor, and then a line for each word that may: WORD, a tab, its help.
type completeCmd struct {
	Words []string `arg:"" help:"The words after the program's name, up to the cursor. The last may be empty."`
}

func (c *completeCmd) Run(parser *kong.Kong, term terminal) error {
	typed := c.Words[len(c.Words)-1]
	at := cursor{command: parser.Model.Node}
	for _, word := range c.Words[:len(c.Words)-1] {
		at.pass(word)
	}
	if name, value, joined := strings.Cut(typed, "="); joined && at.expectsFlag(name) {
		if at.pass(name); at.awaited == nil {
			return nil
		}
		typed = value
	}
	paths, words := at.choices(typed)
	words = slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !strings.HasPrefix(word, typed) })
	_, err := fmt.Fprintln(term.out, strings.Join(slices.Insert(words, 0, paths), "\n"))
	return err
}

const (
	noPaths = "none"
	folders = "folders"
	files   = "files"
)

// cursor is a place in a command line.
type cursor struct {
	command    *kong.Node
	arguments  int         // that the command has had
	awaited    *kong.Value // the flag whose value comes next
	flagsEnded bool        // by --
}

func (c *cursor) expectsFlag(word string) bool {
	return c.awaited == nil && !c.flagsEnded && strings.HasPrefix(word, "-")
}

func (c *cursor) pass(word string) {
	child := slices.IndexFunc(c.command.Children, func(n *kong.Node) bool { return n.Name == word })
	switch {
	case c.awaited != nil:
		c.awaited = nil
	case word == "--":
		c.flagsEnded = true
	case word != "-" && c.expectsFlag(word):
		for _, flag := range c.flags() {
			if !flag.IsBool() && (word == "--"+flag.Name || word == "-"+string(flag.Short)) {
				c.awaited = flag.Value
			}
		}
	case child >= 0:
		c.command = c.command.Children[child]
	default:
		c.arguments++
	}
}

func (c *cursor) flags() []*kong.Flag {
	command := c.command
	if command.DefaultCmd != nil {
		command = command.DefaultCmd
	}
	return slices.Concat(command.AllFlags(true)...)
}

func (c *cursor) choices(typed string) (paths string, words []string) {
	positional := c.command.Positional
	switch last := len(positional) - 1; {
	case c.awaited != nil:
		return valuesOf(c.awaited)
	case c.expectsFlag(typed):
	case c.arguments <= last || last >= 0 && positional[last].IsCumulative():
		return valuesOf(positional[min(c.arguments, last)])
	case len(c.command.Children) > 0:
		for _, child := range c.command.Children {
			if !child.Hidden && c.arguments == 0 {
				words = append(words, child.Name+"\t"+child.Help)
			}
		}
		return noPaths, words
	}
	for _, flag := range c.flags() {
		if words = append(words, "--"+flag.Name+"\t"+flag.Help); flag.Tag.Negatable != "" {
			words = append(words, "--no-"+flag.Name)
		}
	}
	return noPaths, words
}

// listInHelp finds "a, b or c." as a whole help text, or after its colon. Flags that take any letter case cannot be kong's enums.
var listInHelp = regexp.MustCompile(`(?:^|: )((?:\w+, )*\w+ or \w+)\.$`)

// valuesOf goes by what --help says of a flag or an argument, so that the two agree.
func valuesOf(v *kong.Value) (paths string, words []string) {
	switch form, list := v.Tag.PlaceHolder, listInHelp.FindStringSubmatch(v.Help); {
	case v.Enum != "":
		return noPaths, v.EnumSlice()
	case form == "NAME|FILE":
		return files, policy.BuiltIn()
	case strings.HasPrefix(form, "FILE"):
		return files, nil
	case strings.HasPrefix(form, "DIR"):
		return folders, nil
	case list != nil:
		return noPaths, strings.Split(strings.Replace(list[1], " or ", ", ", 1), ", ")
	}
	return noPaths, nil
}
