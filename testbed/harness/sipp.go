//go:build testbed

package harness

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Transport is udp or tcp.
type Transport string

// The transports.
const (
	UDP Transport = "udp"
	TCP Transport = "tcp"
)

// Scenario is one run of sipp.
type Scenario struct {
	// Name is a file in testbed/sipp, without ".xml".
	Name      string
	Transport Transport // UDP when empty
	// Callers are the rows of the -inf file, one for each call.
	Callers []string
	// Rate is in calls a second; 100 when 0.
	Rate int
	// Hold is how long a caller stays after the answer, or how long carrier-rings-busy rings.
	Hold time.Duration
	// Audio is what the caller plays, at 8 kHz. Silence follows it.
	Audio []int16
	// Ear, if set, is sent the agent's RTP in place of sipp.
	Ear *Ear
	// Dial, if set, is the Request-URI in place of urn:service:sos, for a switch that routes no URN.
	Dial string
}

// SIPp is a running sipp.
type SIPp struct {
	// Trunk is the value of --trunk that leads to a carrier.
	Trunk string

	t       testing.TB
	dir     string
	process *process
}

// StartCarrier returns once sipp is ready for callbacks. It takes them until the test ends.
func StartCarrier(t testing.TB, s Scenario) *SIPp {
	t.Helper()
	// sipp writes its first statistics once its sockets are open.
	carrier := startSIPp(t, s, "-trace_stat", "-stf", "statistics.csv", "-d", strconv.FormatInt(s.Hold.Milliseconds(), 10))
	carrier.process.waitReady(t, func() bool { return contents(filepath.Join(carrier.dir, "statistics.csv")) != "" })
	return carrier
}

// StartCall has sipp call the agent, once for each caller, and returns at once.
func (a *Agent) StartCall(s Scenario) *SIPp {
	a.t.Helper()
	calls := strconv.Itoa(max(len(s.Callers), 1))
	return startSIPp(a.t, s, a.SIP, "-m", calls, "-l", calls, "-r", strconv.Itoa(cmp.Or(s.Rate, 100)),
		"-d", strconv.FormatInt(s.Hold.Milliseconds(), 10))
}

// Call is StartCall and then Wait.
func (a *Agent) Call(s Scenario) *SIPp {
	a.t.Helper()
	caller := a.StartCall(s)
	caller.Wait()
	return caller
}

func startSIPp(t testing.TB, s Scenario, args ...string) *SIPp {
	t.Helper()
	root, err := moduleRoot()
	must(t, err)
	file, err := os.ReadFile(filepath.Join(root, "testbed", "sipp", s.Name+".xml"))
	must(t, err)
	dir, scenario := t.TempDir(), string(file)
	if s.Ear != nil {
		scenario = strings.NewReplacer("[rtpstream_audio_port]", s.Ear.port, "[media_port]", s.Ear.port).Replace(scenario)
	}
	if s.Audio != nil {
		scenario = strings.ReplaceAll(scenario, "silence.ulaw", "caller.ulaw")
	}
	if s.Dial != "" {
		scenario = strings.NewReplacer("INVITE urn:service:sos", "INVITE "+s.Dial, "<urn:service:sos>", "<"+s.Dial+">").Replace(scenario)
	}
	writeFile(t, dir, "silence.ulaw", MuLaw(nil, time.Second))
	writeFile(t, dir, "caller.ulaw", MuLaw(s.Audio, s.Hold+time.Second))
	if len(s.Callers) > 0 {
		args = append(args, "-inf", writeFile(t, dir, "callers.csv", "SEQUENTIAL\n"+strings.Join(s.Callers, "\n")+"\n"))
	}
	port, transport := freePorts(t), cmp.Or(s.Transport, UDP)
	cmd := exec.Command("sipp", append(args,
		"-sf", writeFile(t, dir, s.Name+".xml", scenario), "-t", string(transport[0])+"1",
		"-i", loopback, "-bind_local", "-mi", loopback, "-ci", loopback,
		"-p", strconv.Itoa(port), "-cp", strconv.Itoa(port+1), "-mp", strconv.Itoa(port+2),
		"-nostdin", "-buff_size", "4194304", "-max_socket", "100", "-timeout", "3600s", "-timeout_error",
		"-trace_msg", "-message_file", messageLog, "-trace_err", "-error_file", "errors.log")...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "TZ=UTC")
	sipp := &SIPp{Trunk: "sip:" + address(port) + ";transport=" + string(transport), t: t, dir: dir, process: startProcess(t, cmd)}
	t.Cleanup(func() {
		if complaints := contents(filepath.Join(dir, "errors.log")); t.Failed() && complaints != "" {
			t.Logf("sipp, running %s:\n%s", s.Name, tail(complaints))
		}
	})
	return sipp
}

// Wait returns when the calls have ended, and fails the test if one strayed from the scenario.
func (s *SIPp) Wait() {
	s.t.Helper()
	Wait(s.t, "sipp to finish its calls", s.process.exited)
	if state := s.process.cmd.ProcessState; !state.Success() {
		s.t.Fatalf("sipp: %v\n%s\n%s", state, tail(contents(s.process.stderr)), tail(contents(filepath.Join(s.dir, messageLog))))
	}
}

// WaitAtMost is Wait for a benchmark that counts the failed calls itself. It ends a sipp that is not done by then.
func (s *SIPp) WaitAtMost(limit time.Duration) {
	select {
	case <-s.process.ended:
	case <-time.After(limit):
		s.Kill()
	}
}

// Kill ends sipp with no BYE, as a lost network does.
func (s *SIPp) Kill() { s.process.kill() }
