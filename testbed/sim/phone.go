package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"html"
	"net/netip"
	"strings"
	"sync"

	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/sip"
)

// Caller is who dials 911, and what their network sends with the call.
type Caller struct {
	Number     string
	Name       string
	Dials      string // the Request-URI; urn:service:sos, unless set
	Location   *pidflo.Location
	Headers    []sip.Header
	Subscriber string        // the name in an RFC 7852 block
	Streams    media.Streams // audio alone, unless set
}

// Phone is one end of a call that is up. It sends silence unless it is told to play or type.
type Phone struct {
	*sip.Call
	session *media.Session
	typed   chan struct{}
	written chan struct{}

	mu      sync.Mutex
	screen  string   // what its TTY shows
	turns   []string // the real-time text it has been sent
	awaited int      // bytes of that text that AwaitText has returned
}

const subscriberBlock = `<EmergencyCallData.SubscriberInfo xmlns="urn:ietf:params:xml:ns:EmergencyCallData:SubscriberInfo" privacyRequested="false">
<SubscriberData><vcard xmlns="urn:ietf:params:xml:ns:vcard-4.0"><fn><text>%s</text></fn></vcard></SubscriberData></EmergencyCallData.SubscriberInfo>`

// Dial calls 911 at agent and returns once the call is answered.
func (n *Network) Dial(ctx context.Context, agent netip.AddrPort, caller Caller) (*Phone, error) {
	trunk, err := sip.ParseTrunk("sip:" + agent.String())
	if err != nil {
		return nil, err
	}
	options := sip.DialOptions{
		Trunks: []sip.Trunk{trunk}, RequestURI: cmp.Or(caller.Dials, "urn:service:sos"),
		From: caller.Number, FromName: caller.Name, Headers: caller.Headers,
	}
	if caller.Location != nil {
		const id = "location@caller.invalid"
		options.Headers = append(options.Headers, sip.Header{Name: "Geolocation", Value: "<cid:" + id + ">"})
		options.Parts = []sip.Part{{ContentType: "application/pidf+xml", ContentID: id, Body: pidflo.Marshal(*caller.Location, "tel:"+caller.Number)}}
	}
	if caller.Subscriber != "" {
		block := fmt.Sprintf(subscriberBlock, html.EscapeString(caller.Subscriber))
		options.Parts = append(options.Parts, sip.Part{ContentType: "application/EmergencyCallData.SubscriberInfo+xml", Body: []byte(block)})
	}
	return n.connect(caller.Streams, func(session *media.Session) (*sip.Call, error) {
		options.Media = session
		return n.ua.Dial(ctx, options)
	})
}

// PickUp answers a callback, with audio alone.
func (n *Network) PickUp(call *sip.Call) (*Phone, error) { return n.PickUpWith(call, media.AudioOnly) }

// PickUpWith answers a callback on a phone that has the given media.
func (n *Network) PickUpWith(call *sip.Call, streams media.Streams) (*Phone, error) {
	return n.connect(streams, func(session *media.Session) (*sip.Call, error) { return call, call.Answer(session) })
}

func (n *Network) connect(streams media.Streams, signal func(*media.Session) (*sip.Call, error)) (*Phone, error) {
	p := &Phone{typed: make(chan struct{}, 1), written: make(chan struct{}, 1)}
	var err error
	if p.session, err = n.media.Open(p.hear); err != nil {
		return nil, err
	}
	p.session.Use(streams)
	if p.Call, err = signal(p.session); err != nil {
		p.session.Close()
		return nil, err
	}
	go func() {
		<-p.Done()
		p.session.Close()
	}()
	return p, nil
}

func (p *Phone) hear(event media.Event) {
	text, ok := event.(media.Text)
	if !ok {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	changed := p.typed
	if text.Via == "rtt" {
		p.turns, changed = append(p.turns[:text.Turn-1], text.Text), p.written
	} else {
		p.screen = text.Text
	}
	select {
	case changed <- struct{}{}:
	default:
	}
}

// Play sends 8 kHz audio and returns when it has been sent.
func (p *Phone) Play(ctx context.Context, samples []int16) error {
	done := make(chan struct{})
	p.session.Play(media.NewClip(samples), func() { close(done) })
	return p.await(ctx, done)
}

// Type sends text by TTY and returns when it has been sent.
func (p *Phone) Type(ctx context.Context, text string) error {
	done := make(chan struct{})
	p.session.Type(text, func() { close(done) })
	return p.await(ctx, done)
}

// AwaitTurn returns what the far end typed, once it ends in GA.
func (p *Phone) AwaitTurn(ctx context.Context) (string, error) {
	for {
		p.mu.Lock()
		screen := p.screen
		p.mu.Unlock()
		if strings.HasSuffix(strings.TrimSpace(screen), " GA") {
			return screen, nil
		}
		if err := p.await(ctx, p.typed); err != nil {
			return screen, err
		}
	}
}

// Press sends keys as tones, and returns when they have been sent.
func (p *Phone) Press(ctx context.Context, keys string) error { return p.Play(ctx, Keys(keys)) }

// Record has write given all audio that arrives from now on. It must not keep the samples.
func (p *Phone) Record(write func(samples []int16)) { p.session.Record(write) }

// LoseMedia stops the phone's media for good, and leaves its call up.
func (p *Phone) LoseMedia() { p.session.Close() }

// Heard reports on what the phone has received so far.
func (p *Phone) Heard() media.Report { return p.session.Heard() }

func (p *Phone) await(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-p.Done():
		return errors.New("the far end hung up")
	case <-ctx.Done():
		return ctx.Err()
	}
}
