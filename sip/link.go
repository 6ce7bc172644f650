package sip

import (
	"log/slog"
	"net"
	"sync/atomic"

	sipgo "github.com/emiago/sipgo/sip"
)

// silent is sipgo's logger. Its lines quote start lines, headers and whole
// messages, so none is kept; this package logs what matters itself.
var silent = slog.New(slog.DiscardHandler)

func init() { sipgo.SetDefaultLogger(silent) }

// link is the connection that sipgo's transactions write to.
type link struct {
	transport *transport
	to        hop
	failed    func()
	last      atomic.Pointer[[]byte] // the message sent most recently
	withheld  *withheld              // nil, but for a new call under Config.AwaitAcknowledge
}

func (l *link) WriteMsg(m sipgo.Message) error {
	data := []byte(m.String())
	if l.withheld.keeps(m, data) {
		return nil
	}
	l.last.Store(&data)
	l.transport.send(l.to, data, l.failed)
	return nil
}

func (l *link) LocalAddr() net.Addr    { return l.transport.packets.LocalAddr() }
func (l *link) Ref(int) int            { return 1 }
func (l *link) TryClose() (int, error) { return 1, nil }
func (l *link) Close() error           { return nil }

// repeat sends the most recent message again.
func (l *link) repeat() {
	if data := l.last.Load(); data != nil {
		l.transport.send(l.to, *data, nil)
	}
}

// compose turns a draft into a message for sipgo to send.
func (d *draft) compose() sipgo.Message {
	var m sipgo.Message = sipgo.NewResponse(d.status, reasonPhrase(d.status))
	if d.status == 0 {
		uri, _ := parseURI(parsableURI(d.uri))
		m = sipgo.NewRequest(sipgo.RequestMethod(d.method), uri)
	}
	for _, h := range d.headers {
		m.AppendHeader(sipgo.NewHeader(h.Name, h.Value))
	}
	m.SetBody(d.body)
	return m
}

func (d *draft) bytes() []byte { return []byte(d.compose().String()) }

func (d *draft) add(name string, values ...string) {
	for _, v := range values {
		if v != "" {
			d.headers = append(d.headers, Header{name, v})
		}
	}
}

func (d *draft) setSDP(sdp []byte) {
	if len(sdp) > 0 {
		d.add("Content-Type", typeSDP)
		d.body = sdp
	}
}
