//go:build testbed

package harness

import (
	"net"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/zaf/g711"
)

// SampleRate is the rate of all audio here.
const SampleRate = 8000

// Ear records the PCMU that the agent sends on one call, which sipp cannot do.
type Ear struct {
	port string

	mu      sync.Mutex
	samples []int16
}

// NewEar returns an ear for Scenario.Ear.
func NewEar(t testing.TB) *Ear {
	t.Helper()
	conn := listenUDP(t)
	e := &Ear{port: strconv.Itoa(conn.LocalAddr().(*net.UDPAddr).Port)}
	go func() {
		buffer := make([]byte, 2048)
		for {
			n, err := conn.Read(buffer)
			if err != nil {
				return
			}
			var packet rtp.Packet
			if packet.Unmarshal(buffer[:n]) == nil && packet.PayloadType == rtp.PayloadTypePCMU {
				e.hear(packet.Payload)
			}
		}
	}()
	return e
}

// EarAt has the agent's RTP sent to a loopback port that the caller reads itself.
func EarAt(port int) *Ear { return &Ear{port: strconv.Itoa(port)} }

func (e *Ear) hear(payload []byte) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, code := range payload {
		e.samples = append(e.samples, g711.DecodeUlawFrame(code))
	}
}

// Samples returns the audio so far.
func (e *Ear) Samples() []int16 {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Clone(e.samples)
}

// Silence returns that much of it.
func Silence(length time.Duration) []int16 { return make([]int16, length*SampleRate/time.Second) }

// MuLaw encodes samples and then silence, as sipp streams them.
func MuLaw(samples []int16, silence time.Duration) string {
	var codes []byte
	for _, sample := range slices.Concat(samples, Silence(silence)) {
		codes = append(codes, g711.EncodeUlawFrame(sample))
	}
	return string(codes)
}
