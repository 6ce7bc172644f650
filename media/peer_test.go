package media

import (
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/zaf/g711"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const patience = 20 * time.Second

// peer is the far end. It packs and unpacks RTP by itself.
type peer struct {
	t    testing.TB
	conn *net.UDPConn
	to   netip.AddrPort
	wire // the header of its next packet
}

type wire struct {
	marker          bool
	number          uint8
	sequence        uint16
	timestamp, ssrc uint32
	payload         []byte
}

func (w wire) bytes() []byte {
	b := []byte{0x80, w.number}
	if w.marker {
		b[1] |= 0x80
	}
	b = binary.BigEndian.AppendUint16(b, w.sequence)
	b = binary.BigEndian.AppendUint32(b, w.timestamp)
	return append(binary.BigEndian.AppendUint32(b, w.ssrc), w.payload...)
}

func newPeer(t testing.TB, ip string) *peer {
	t.Helper()
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.ParseIP(ip)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return &peer{t: t, conn: conn, wire: wire{sequence: 65500, timestamp: math.MaxUint32 - 5000, ssrc: 0xCA11}}
}

// sdp describes the peer with the given payload numbers and attributes.
func (p *peer) sdp(numbers string, attributes ...string) []byte {
	addr := localAddr(p.conn)
	body := fmt.Sprintf("v=0\r\no=- 1 1 IN IP4 %[1]s\r\ns=-\r\nc=IN IP4 %[1]s\r\nt=0 0\r\nm=audio %d RTP/AVP %s\r\n", addr.Addr(), addr.Port(), numbers)
	for _, a := range attributes {
		body += "a=" + a + "\r\n"
	}
	return []byte(body)
}

func (p *peer) send(packets ...wire) {
	for _, w := range packets {
		p.write(w.bytes())
	}
}

func (p *peer) write(datagram []byte) {
	if _, err := p.conn.WriteToUDPAddrPort(datagram, p.to); err != nil {
		p.t.Fatal(err)
	}
}

// packets cuts audio into the peer's next packets, of size samples each.
func (p *peer) packets(samples []int16, size int, encode func(int16) uint8) (packets []wire) {
	for piece := range slices.Chunk(samples, size) {
		w := p.wire
		for _, s := range piece {
			w.payload = append(w.payload, encode(s))
		}
		packets = append(packets, w)
		p.sequence++
		p.timestamp += uint32(len(piece))
	}
	return packets
}

func (p *peer) ulaw(samples []int16) []wire { return p.packets(samples, 160, g711.EncodeUlawFrame) }

func (p *peer) read() wire {
	p.t.Helper()
	b := make([]byte, 2000)
	_ = p.conn.SetReadDeadline(time.Now().Add(patience))
	n, err := p.conn.Read(b)
	if err != nil || n < 12 || b[0] != 0x80 {
		p.t.Fatalf("read %x, %v", b[:n], err)
	}
	return wire{b[1] > 127, b[1] & 127, binary.BigEndian.Uint16(b[2:]), binary.BigEndian.Uint32(b[4:]), binary.BigEndian.Uint32(b[8:]), b[12:n]}
}

// expectNothing shows that nothing is on its way, by sending the peer a packet that must come first.
func (p *peer) expectNothing() {
	p.t.Helper()
	if _, err := p.conn.WriteToUDPAddrPort(wire{number: 127}.bytes(), localAddr(p.conn)); err != nil {
		p.t.Fatal(err)
	}
	if w := p.read(); w.number != 127 {
		p.t.Fatalf("got a packet of type %d, want none", w.number)
	}
}

// call is a session whose clock the test turns, and its peer.
type call struct {
	*Session
	t    testing.TB
	peer *peer

	eventsMu sync.Mutex
	events   []Event
}

func newCall(t testing.TB, config Config) *call {
	t.Helper()
	e, err := newEndpoint(config)
	if err != nil {
		t.Fatal(err)
	}
	return openCall(t, e)
}

func openCall(t testing.TB, e *Endpoint) *call {
	t.Helper()
	t.Cleanup(e.Close)
	c := &call{t: t, peer: newPeer(t, "127.0.0.1")}
	var err error
	c.Session, err = e.Open(func(event Event) {
		c.eventsMu.Lock()
		defer c.eventsMu.Unlock()
		c.events = append(c.events, event)
	})
	if err != nil {
		t.Fatal(err)
	}
	c.peer.to = netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), c.audio.transport.socket.local.Port())
	if e.clock.start.IsZero() {
		c.watchSockets()
	}
	return c
}

// answered is a call with PCMU, keys on 101 and comfort noise.
func answered(t testing.TB) *call {
	t.Helper()
	c := newCall(t, Config{})
	c.answer(c.peer.sdp("0 101 13", "rtpmap:101 telephone-event/8000"))
	return c
}

var audioPort = regexp.MustCompile(`m=audio ([1-9]\d*)`)

// answer returns our answer to an offer, with our port written as PORT.
func (c *call) answer(offer []byte) string {
	c.t.Helper()
	answer, err := c.Answer(offer)
	if err != nil {
		c.t.Fatalf("%v, for\n%s", err, offer)
	}
	if port := audioPort.FindSubmatch(answer); port == nil || string(port[1]) != strconv.Itoa(int(c.peer.to.Port())) {
		c.t.Fatalf("the answer does not name our port:\n%s", answer)
	}
	return audioPort.ReplaceAllString(string(answer), "m=audio PORT")
}

func (c *call) run(frames int) {
	for range frames {
		c.tick(time.Now(), 1)
	}
}

// deliver sends packets from the peer and returns when the session has read them.
func (c *call) deliver(packets ...wire) {
	c.t.Helper()
	for batch := range slices.Chunk(packets, 40) {
		c.peer.send(batch...)
		c.settle()
	}
}

// watchSockets reads the call's sockets for a test that turns the clock by hand.
func (c *call) watchSockets() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.watch(&c.audio.transport); c.text.isOpen() {
		c.watch(&c.text.transport)
	}
}

// settle waits for the session to read a last packet, of a type that it ignores.
func (c *call) settle() {
	c.t.Helper()
	mark := wire{number: 127, ssrc: uint32(time.Now().UnixNano()), payload: []byte{255}}
	c.peer.send(mark)
	eventually(c.t, "the session to read its socket", func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return c.audio.incoming.SSRC == mark.ssrc
	})
}

// stream delivers a packet for each tick.
func (c *call) stream(packets []wire) {
	for _, w := range packets {
		c.deliver(w)
		c.run(1)
	}
}

func eventsOf[E Event](c *call) (found []E) {
	c.eventsMu.Lock()
	defer c.eventsMu.Unlock()
	for _, event := range c.events {
		if e, ok := event.(E); ok {
			found = append(found, e)
		}
	}
	return found
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(50 * time.Microsecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func expectLines(t *testing.T, body string, lines ...string) {
	t.Helper()
	rest := body
	for _, line := range lines {
		var found bool
		if _, rest, found = strings.Cut(rest, line+"\r\n"); !found {
			t.Fatalf("no line %q in its place in\n%s", line, body)
		}
	}
}

func beep(frames int) []int16 {
	samples := make([]int16, frames*frameSamples)
	for i := range samples {
		samples[i] = int16(8000 * math.Sin(float64(i)*2*math.Pi*700/sampleRate))
	}
	return samples
}

func quiet(frames int) []int16 { return make([]int16, frames*frameSamples) }
