//go:build testbed

package floods

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/callagent/callagent/testbed/harness"
)

const sdp = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio PORT RTP/AVP 0\r\na=rtcp-mux\r\n"

// peer writes SIP to the agent by hand, and counts the responses.
type peer struct {
	net.Conn
	network string
	rtpPort string // ours, and never read

	mu       sync.Mutex
	statuses map[string]int
}

var callIDs atomic.Int64

func connect(t *testing.T, network, address string) net.Conn {
	t.Helper()
	conn, err := net.Dial(network, address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func newPeer(t *testing.T, a *harness.Agent, network string) *peer {
	t.Helper()
	rtp, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { rtp.Close() })
	_, port, _ := net.SplitHostPort(rtp.LocalAddr().String())
	p := &peer{Conn: connect(t, network, a.SIP), network: strings.ToUpper(network), rtpPort: port, statuses: map[string]int{}}
	go func() {
		for lines := bufio.NewReaderSize(p, 1<<17); ; {
			line, err := lines.ReadString('\n')
			if err != nil {
				return
			}
			if status, found := strings.CutPrefix(line, "SIP/2.0 "); found {
				p.mu.Lock()
				p.statuses[status[:3]]++
				p.mu.Unlock()
			}
		}
	}()
	return p
}

func (p *peer) got(status string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.statuses[status]
}

// request is one of a call. An id of 0 begins a new call.
type request struct {
	method, from string
	id, seq      int64
	headers      string
	kind, body   string
}

var invite = request{method: "INVITE", from: flooder, kind: "application/sdp", body: sdp}

// send ignores errors, since the agent may cut a flood off.
func (p *peer) send(r request) (id int64) {
	if r.id == 0 {
		r.id = callIDs.Add(1)
	}
	if r.body == sdp {
		r.body = strings.Replace(sdp, "PORT", p.rtpPort, 1)
	}
	if r.kind != "" {
		r.headers += "Content-Type: " + r.kind + "\r\n"
	}
	_, _ = io.WriteString(p, fmt.Sprintf("%[1]s sip:911@127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/%[2]s %[3]s;branch=z9hG4bK%[4]d.%[5]d\r\nMax-Forwards: 70\r\n"+
		"From: <tel:%[6]s>;tag=1\r\nTo: <sip:911@127.0.0.1>\r\nCall-ID: %[4]d\r\nCSeq: %[5]d %[1]s\r\nContact: <sip:%[3]s;transport=%[2]s>\r\n"+
		"%[7]sContent-Length: %[8]d\r\n\r\n%[9]s", r.method, p.network, p.LocalAddr(), r.id, r.seq+1, r.from, r.headers, len(r.body), r.body))
	return r.id
}
