//go:build testbed

package floods

import (
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

// A flood sends one piece each time it is called.
type flood struct {
	name string
	// counted must rise by the end of the soak, and of the short form too unless soakOnly.
	counted   string
	soakOnly  bool
	perSecond int // in the soak; the short form sends a tenth
	start     func(*testing.T, *harness.Agent) (send func())
}

func repeat(network string, r request) func(*testing.T, *harness.Agent) func() {
	return func(t *testing.T, a *harness.Agent) func() {
		p := newPeer(t, a, network)
		return func() { p.send(r) }
	}
}

// holdOpen keeps the latest 1,500 connections, each of which has begun a message and stalled.
func holdOpen(address func(*harness.Agent) string, begun string) func(*testing.T, *harness.Agent) func() {
	return func(t *testing.T, a *harness.Agent) func() {
		var open []net.Conn
		t.Cleanup(func() {
			for _, conn := range open {
				conn.Close()
			}
		})
		return func() {
			conn, err := net.Dial("tcp", address(a))
			if err != nil {
				return // the listener's queue is full
			}
			_, _ = io.WriteString(conn, begun) // it may have been displaced already
			if open = append(open, conn); len(open) > 1500 {
				open[0].Close()
				open = open[1:]
			}
		}
	}
}

func costlyBody() request {
	r := request{method: "INVITE", from: flooder, kind: "multipart/mixed;boundary=b", headers: strings.Repeat("X: y\r\n", 900)}
	r.body = "--b\r\nContent-Type: application/pidf+xml\r\n\r\n" + strings.Repeat("<a>", 20_000) + "\r\n" + strings.Repeat("--b\r\n\r\nx\r\n", 15_000)
	return r
}

var floods = []flood{
	{"OPTIONS", discarded("forgotten"), true, 10_000, repeat("udp", request{method: "OPTIONS", from: flooder})},
	{"INVITE", limit("number_share"), false, 2000, repeat("udp", invite)},
	{"junk", discarded("malformed"), false, 2000, func(t *testing.T, a *harness.Agent) func() {
		conn, junk := connect(t, "udp", a.SIP), []byte(strings.Repeat("junk ", 2000))
		return func() { _, _ = conn.Write(junk) } // a datagram may be lost
	}},
	{"costly INVITE", limit("number_share"), true, 50, repeat("tcp", costlyBody())},
	{"SIP connections", discarded("connection_limit"), false, 4000, holdOpen(func(a *harness.Agent) string { return a.SIP }, "OPTIONS sip:911@127.0.0.1 SIP/2.0\r\nVia: ")},
	{"HTTP connections", limit("http_connections"), false, 4000, holdOpen(func(a *harness.Agent) string { return strings.TrimPrefix(a.HTTP, "http://") }, "GET / HTTP/1.1\r\n")},
}

// run returns a function that stops the flood and says how many pieces a second it sent.
func (f flood) run(t *testing.T, a *harness.Agent) (stop func() float64) {
	send, perSecond, began := f.start(t, a), float64(f.perSecond/size(10, 1)), time.Now()
	stopping, rate := make(chan struct{}), make(chan float64, 1)
	go func() {
		sent := 0.0
		for tick := time.Tick(10 * time.Millisecond); ; <-tick {
			for most := sent + perSecond/10 + 1; sent < min(most, perSecond*time.Since(began).Seconds()); sent++ {
				send()
			}
			select {
			case <-stopping:
				rate <- sent / time.Since(began).Seconds()
				return
			default:
			}
		}
	}()
	stop = sync.OnceValue(func() float64 { close(stopping); return <-rate })
	t.Cleanup(func() { stop() })
	return stop
}

func TestOrdinaryCallIsAnsweredDuringAFlood(t *testing.T) {
	for _, f := range floods {
		t.Run(f.name, func(t *testing.T) {
			if !harness.Soaking() {
				t.Parallel() // the soak measures each alone
			}
			a := startCentre(t, fmt.Sprint("max_calls: ", size(20, 200)))
			stop, began := f.run(t, a), time.Now()
			var memory, descriptors float64
			harness.Wait(t, f.counted+" to rise", func() bool {
				memory, descriptors = max(memory, a.Metric("process_resident_memory_bytes")), max(descriptors, a.Metric("process_open_fds"))
				if harness.Soaking() && time.Since(began) < 35*time.Second { // as long as anything is kept for retransmission
					return false
				}
				return f.soakOnly && !harness.Soaking() || a.Metric(f.counted) > 0
			})
			var slowest time.Duration
			for i, transport := range []harness.Transport{harness.UDP, harness.TCP} {
				call := a.Call(harness.Scenario{Name: "hangup", Transport: transport, Callers: []string{mobile(harness.Number(i+1), 8)}})
				slowest = max(slowest, call.Received("SIP/2.0 200")[0].At.Sub(call.Sent("INVITE")[0].At))
				a.WaitCase(harness.Number(i+1), harness.Dispatched)
			}
			t.Logf("%.0f a second: at most %.0f MiB resident and %v descriptors; answered in %v", stop(), memory/(1<<20), descriptors, slowest)
			atMost(t, "descriptors", descriptors, 1400)
			atMost(t, "resident MiB", memory/(1<<20), 1024)
		})
	}
}
