// Command callagent answers, challenges and calls back 911 hang-ups and open lines.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

const (
	exitRefused = 1 // the input was refused or a check failed
	exitUsage   = 2
)

// errReported ends a command with exitRefused once it has printed the cause itself.
var errReported = errors.New("already reported")

type commands struct {
	Demo   demoCmd   `cmd:"" help:"Watch the agent handle simulated callers, all on loopback."`
	Serve  serveCmd  `cmd:"" help:"Answer 911 calls."`
	Check  checkCmd  `cmd:"" help:"Test the settings of serve against the peers, the store and this host."`
	Probe  probeCmd  `cmd:"" help:"Place a test call, and check its answer and media."`
	Locate locateCmd `cmd:"" help:"Read the location in PIDF-LO, a HELD response or a SIP message."`
	Listen listenCmd `cmd:"" help:"Run WAV files through the detectors of a live call."`
	Cases  casesCmd  `cmd:"" help:"List, search, export and show cases."`
	Policy policyCmd `cmd:"" help:"Read, check, try and compare agency procedures."`
	User   userCmd   `cmd:"" help:"Add, list, change and remove the console's local accounts."`

	Verify  verifyCmd  `cmd:"" help:"Check that no stored case has been changed or removed."`
	Backup  backupCmd  `cmd:"" help:"Copy the store and the recordings, also while the agent runs."`
	Restore restoreCmd `cmd:"" help:"Make a new store from a backup."`

	Version     versionCmd    `cmd:"" help:"Print the version, and the store format that it writes."`
	Completion  completionCmd `cmd:"" help:"Print the completion script for bash, zsh or fish."`
	Complete    completeCmd   `cmd:"" name:"__complete" hidden:""`
	VersionFlag versionFlag   `name:"version" help:"Print the version and exit."`
}

// terminal is a command's standard streams.
type terminal struct {
	in       io.Reader
	out, err io.Writer
}

func main() {
	os.Exit(run(untilSignalled(), os.Args[1:], terminal{os.Stdin, os.Stdout, os.Stderr}))
}

// graceful is the cause of a stop by SIGTERM, which leaves time to finish until hurry ends.
type graceful struct{ hurry context.Context }

func (graceful) Error() string { return "terminated" }

// untilSignalled ends at SIGINT or SIGTERM. SIGINT or a later SIGTERM hurries the stop, and one more signal ends the process.
func untilSignalled() context.Context {
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	ctx, stop := context.WithCancelCause(context.Background())
	go func() {
		const repeat = time.Second // some supervisors send each signal twice
		if <-signals == syscall.SIGTERM {
			hurry, hurryUp := context.WithCancel(context.Background())
			stop(graceful{hurry})
			for first := time.Now(); <-signals == syscall.SIGTERM && time.Since(first) < repeat; { //nolint:revive // it only waits
			}
			hurryUp()
		}
		stop(nil)
		time.AfterFunc(repeat, func() { signal.Stop(signals) })
	}()
	return ctx
}

func run(ctx context.Context, args []string, term terminal) int {
	if len(args) == 0 {
		run(ctx, []string{"--help"}, terminal{term.in, term.err, term.err})
		return exitUsage
	}
	helped := false
	parser := kong.Must(&commands{},
		kong.Name("callagent"),
		kong.Description("An NG911 call agent for hang-ups and open lines."),
		kong.Writers(term.out, term.err),
		kong.Exit(func(int) { helped = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Bind(term),
	)
	command, err := parser.Parse(args)
	switch {
	case helped:
		return 0
	case err != nil:
		fmt.Fprintf(term.err, "callagent: %v\nRun \"callagent --help\" for usage.\n", err)
		return exitUsage
	}
	if err := command.Run(); err != nil {
		if !errors.Is(err, errReported) {
			fmt.Fprintf(term.err, "callagent: %v\n", err)
		}
		return exitRefused
	}
	return 0
}
