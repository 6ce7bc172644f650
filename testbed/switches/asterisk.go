//go:build testbed

package switches

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/callagent/callagent/internal/ttytest"
	"github.com/callagent/callagent/testbed/harness"
)

// Exchange sets Asterisk up.
type Exchange struct {
	// Listen is HOST:PORT.
	Listen string
	// Peer is the SIP URI of the router or the agent, where Asterisk sends its calls and texts.
	Peer string
	// Endpoint holds further lines of pjsip.conf for the trunk to Peer.
	Endpoint []string
	// TLS, if set, replaces UDP. Both sides must show a certificate.
	TLS *Identity
	// Password, if set, is demanded of the user "agent".
	Password string
	// Prompt, if set, makes it a peer for benchmarks. With few modules and no logs, it answers 911, reads the
	// location, detects talk and plays these samples again and again.
	Prompt []int16
}

// Identity names the PEM files of one party.
type Identity struct{ Certificate, Key, CA string }

// Asterisk is a running Asterisk.
type Asterisk struct {
	PID int

	t       testing.TB
	dir     string
	peer    string
	manager *manager
	rings   map[string]int // how many of each phone's calls WaitRinging has returned
}

// StartAsterisk runs Asterisk until the test ends. If that fails, its warnings and its SIP are shown.
func StartAsterisk(t testing.TB, e Exchange) *Asterisk {
	t.Helper()
	installed, err := findAsterisk()
	must(t, err)
	host, _, err := net.SplitHostPort(e.Listen)
	must(t, err)
	a := &Asterisk{t: t, dir: shortTempDir(t), peer: e.Peer, rings: map[string]int{}}
	e.Peer = strings.ReplaceAll(e.Peer, ";", `\;`) // or the rest is a comment
	managerAddress, secret := harness.FreeAddress(t), rand.Text()
	_, managerPort, _ := net.SplitHostPort(managerAddress)
	values := struct {
		Exchange
		Host, Dir, Modules, ManagerPort, Secret string
	}{e, host, a.dir, installed.modules, managerPort, secret}
	if configure(t, "asterisk", a.dir, values); e.Prompt != nil {
		configure(t, "answering", a.dir, values)
		must(t, os.WriteFile(filepath.Join(a.dir, "prompt.ulaw"), []byte(harness.MuLaw(e.Prompt, 0)), 0o600))
	}
	for _, unused := range []string{"acl", "ccss", "cdr", "cel", "features", "pjproject", "stasis", "udptl"} {
		must(t, os.WriteFile(filepath.Join(a.dir, unused+".conf"), nil, 0o600)) // or Asterisk complains
	}
	must(t, os.Symlink(installed.documentation, filepath.Join(a.dir, "documentation")))
	must(t, os.Mkdir(filepath.Join(a.dir, "sounds"), 0o700))
	must(t, os.Symlink(installed.sounds, filepath.Join(a.dir, "sounds", "en")))

	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("Asterisk's SIP:\n%s", a.ladder())
		}
	})
	cmd := installed.command(t, a.dir)
	harness.StartServer(t, "Asterisk", cmd, func() bool {
		if a.manager == nil {
			if a.manager, err = dialManager(managerAddress, secret); err != nil {
				return false
			}
			t.Cleanup(func() { a.manager.conn.Close() })
		}
		_, err := a.manager.ask("Command", "Command", "core waitfullybooted")
		return err == nil
	})
	if a.PID = cmd.Process.Pid; e.Prompt != nil {
		a.manager.conn.Close() // or it would be sent every channel's events
	}
	return a
}

func (a *Asterisk) ask(action string, pairs ...string) fields {
	a.t.Helper()
	reply, err := a.manager.ask(action, pairs...)
	must(a.t, err)
	return reply
}

// waitEvent returns the event that has the pairs, after skipping some.
func (a *Asterisk) waitEvent(skip int, pairs ...string) fields {
	a.t.Helper()
	harness.Wait(a.t, fmt.Sprintf("Asterisk's event %q", pairs), func() bool { return len(a.manager.seen(pairs...)) > skip })
	return a.manager.seen(pairs...)[skip]
}

// PauseDesk takes the only call taker out of the queue, which then refuses calls as busy, or puts them back.
func (a *Asterisk) PauseDesk(paused bool) {
	a.t.Helper()
	a.ask("QueuePause", "Interface", "Local/desk@phones/nm", "Paused", strconv.FormatBool(paused))
}

// SendText sends a SIP MESSAGE to the peer.
func (a *Asterisk) SendText(from, to, text string) {
	a.t.Helper()
	a.ask("MessageSend", "To", "pjsip:psap/"+strings.Replace(a.peer, ":", ":"+to+"@", 1), "From", "sip:"+from+"@carrier.example",
		"Base64Body", base64.StdEncoding.EncodeToString([]byte(text)))
}

// WaitText returns the first text that a number was sent.
func (a *Asterisk) WaitText(number string) string {
	a.t.Helper()
	text, err := base64.StdEncoding.DecodeString(a.waitEvent(0, "UserEvent", "Text", "To", number)["Body"])
	must(a.t, err)
	return string(text)
}

// Mailbox returns the messages that voicemail has kept.
func (a *Asterisk) Mailbox() (messages [][]int16) {
	a.t.Helper()
	paths, err := filepath.Glob(filepath.Join(a.dir, "voicemail/default/*/INBOX/*.wav"))
	must(a.t, err)
	for _, path := range paths {
		samples, err := ttytest.ReadWAV(path)
		must(a.t, err)
		messages = append(messages, samples)
	}
	return messages
}

// HeardByVoicemail returns all that was sent to voicemail, during its greeting too, in a call that has ended.
func (a *Asterisk) HeardByVoicemail() []int16 {
	a.t.Helper()
	samples, err := ttytest.ReadWAV(filepath.Join(a.dir, "heard-by-voicemail.wav"))
	must(a.t, err)
	return samples
}
