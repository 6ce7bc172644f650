package media

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"testing"
)

// The far end's payload numbers, which are not the ones that we offer.
const (
	theirT140 = 111
	theirRED  = 112

	plainText     = "111\na=rtpmap:111 t140/1000"
	redundantText = "112 111\na=rtpmap:111 T140/1000\na=rtpmap:112 RED/1000\na=fmtp:112 111/111/111"

	bom = "\uFEFF"
)

// typist packs blocks of text into packets by itself, 300 ms apart.
type typist struct {
	wire
	earlier [2]string
}

func newTypist() *typist {
	return &typist{wire: wire{sequence: 65533, timestamp: 1<<32 - 700, ssrc: 0x7E87}}
}

func (y *typist) packets(number uint8, blocks ...string) (packets []wire) {
	for _, block := range blocks {
		w := y.wire
		w.number, w.payload = number, []byte(block)
		if number == theirRED {
			w.payload = redPayload(y.earlier[0], y.earlier[1], block)
		}
		packets = append(packets, w)
		y.earlier = [2]string{y.earlier[1], block}
		y.sequence++
		y.timestamp += 300
	}
	return packets
}

func redPayload(blocks ...string) (payload []byte) {
	for i, block := range blocks[:len(blocks)-1] {
		offset := 300 * (len(blocks) - 1 - i)
		payload = append(payload, 0x80|theirT140, byte(offset>>6), byte(offset<<2|len(block)>>8), byte(len(block)))
	}
	payload = append(payload, theirT140)
	for _, block := range blocks {
		payload = append(payload, block...)
	}
	return payload
}

// textCall is a call with a second peer socket, for text.
type textCall struct {
	*call
	*typist
	far   *peer
	marks uint32
}

func newTextCall(t testing.TB, config Config) *textCall {
	return &textCall{call: newCall(t, config), typist: newTypist(), far: newPeer(t, "127.0.0.1")}
}

// textOnly is an answered call with text and no audio.
func textOnly(t testing.TB, formats string) *textCall {
	t.Helper()
	c := newTextCall(t, Config{})
	c.negotiate(c.textLine(formats))
	return c
}

func (c *textCall) audioLine() string { return string(c.peer.sdp("0")) }

func (c *textCall) textLine(formats string) string {
	addr := localAddr(c.far.conn)
	return fmt.Sprintf("m=text %d RTP/AVP %s\nc=IN IP4 %s\n", addr.Port(), formats, addr.Addr())
}

var textPort = regexp.MustCompile(`m=text ([1-9]\d*)`)

// follow points the far end at the text port in our SDP, and returns that SDP with it written as PORT.
func (c *textCall) follow(ours []byte) string {
	if found := textPort.FindSubmatch(ours); found != nil {
		port, _ := strconv.Atoi(string(found[1]))
		c.far.to = netip.AddrPortFrom(c.peer.to.Addr(), uint16(port))
	}
	return textPort.ReplaceAllString(string(ours), "m=text PORT")
}

func (c *textCall) negotiate(offer string) string {
	c.t.Helper()
	answer, err := c.Answer([]byte(offer))
	if err != nil {
		c.t.Fatalf("%v, for\n%s", err, offer)
	}
	return c.follow(answer)
}

func (c *textCall) accept(answer string) {
	c.t.Helper()
	if err := c.Accept([]byte(answer)); err != nil {
		c.t.Fatalf("%v, for\n%s", err, answer)
	}
}

// arrive sends text packets and returns when the session has read them.
func (c *textCall) arrive(packets ...wire) {
	c.t.Helper()
	c.marks++
	c.far.send(append(slices.Clone(packets), wire{number: 127, ssrc: c.marks})...)
	c.watchSockets()
	eventually(c.t, "the session to read its text socket", func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return c.text.incoming.SSRC == c.marks
	})
}

// expectTurns compares the last reading of each turn.
func (c *textCall) expectTurns(want ...string) {
	c.t.Helper()
	if got := turnsOf(eventsOf[Text](c.call)); !slices.Equal(got, want) {
		c.t.Fatalf("read %q, want %q", got, want)
	}
}

func turnsOf(events []Text) (turns []string) {
	for _, e := range events {
		if e.Via == "rtt" {
			turns = append(turns[:e.Turn-1], e.Text)
		}
	}
	return turns
}

// sentIn turns the clock and returns the text packets that were sent meanwhile.
func (c *textCall) sentIn(frames int) (packets []wire) {
	c.t.Helper()
	c.run(frames)
	if _, err := c.far.conn.WriteToUDPAddrPort(wire{number: 127}.bytes(), localAddr(c.far.conn)); err != nil {
		c.t.Fatal(err)
	}
	for w := c.far.read(); w.number != 127; w = c.far.read() {
		packets = append(packets, w)
	}
	return packets
}

func joined(packets []wire) (text string) {
	for _, w := range packets {
		text += string(w.payload)
	}
	return text
}
