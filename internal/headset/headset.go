// Package headset carries a call taker's audio to and from a browser over WebRTC.
//
// It is ICE-lite with one host candidate (RFC 8445 section 2.5): it answers the browser's checks and sends none,
// so it contacts no STUN server, no multicast name and no address that an offer names.
package headset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/pion/ice/v4"
	"github.com/pion/interceptor"
	"github.com/pion/logging"
	"github.com/pion/rtp"
	"github.com/pion/webrtc/v4"
)

const (
	sampleRate = 8000
	maxPacket  = 1500
	maxQueued  = 25 // packets: half a second, past which audio is better lost than late
	// A browser checks its path every 2.5 s or so, also when it sends no audio.
	lostAfter = 6 * time.Second
)

// Config is where a headset connects, and what it is connected to.
type Config struct {
	IP               netip.Addr // ours
	MinPort, MaxPort uint16     // 0 for any
	Trusted          func(netip.Addr) bool

	// Microphone is given each RTP packet from the browser, and must not keep it.
	Microphone func(packet []byte)
	// Connected is told whenever audio begins or ceases to reach the browser.
	Connected func(*Headset, bool)
}

// Headset is one browser's connection. It lasts across calls.
type Headset struct {
	peer    *webrtc.PeerConnection
	track   *webrtc.TrackLocalStaticRTP
	queue   chan []byte
	closed  chan struct{}
	close   sync.Once
	running sync.WaitGroup
}

var candidateLine = regexp.MustCompile(`(?m)^a=candidate:.*\n?`)

// Answer takes a browser's SDP offer. The headset must be closed.
func Answer(ctx context.Context, c Config, offer string) (_ *Headset, answer string, err error) {
	api, err := c.api()
	if err != nil {
		return nil, "", err
	}
	h := &Headset{queue: make(chan []byte, maxQueued), closed: make(chan struct{})}
	if h.peer, err = api.NewPeerConnection(webrtc.Configuration{}); err != nil {
		return nil, "", err
	}
	if answer, err = h.negotiate(ctx, c, candidateLine.ReplaceAllString(offer, "")); err != nil {
		h.Close()
		return nil, "", err
	}
	h.running.Go(h.send)
	return h, answer, nil
}

// The caller's line is G.711, so anything better would only be converted.
var codec = webrtc.RTPCodecCapability{MimeType: webrtc.MimeTypePCMU, ClockRate: sampleRate}

func (c Config) api() (*webrtc.API, error) {
	settings := webrtc.SettingEngine{LoggerFactory: &logging.DefaultLoggerFactory{Writer: io.Discard}}
	settings.SetLite(true)
	settings.SetICEMulticastDNSMode(ice.MulticastDNSModeDisabled)
	settings.SetNetworkTypes([]webrtc.NetworkType{webrtc.NetworkTypeUDP4, webrtc.NetworkTypeUDP6})
	settings.SetIncludeLoopbackCandidate(true)
	settings.SetIPFilter(func(ip net.IP) bool { return address(ip) == c.IP })
	// Only this host can reach a loopback port, whichever of its addresses the browser sends from.
	settings.SetRemoteIPFilter(func(ip net.IP) bool { return c.IP.IsLoopback() || c.Trusted(address(ip)) })
	settings.SetICETimeouts(lostAfter, lostAfter, time.Second)
	if err := settings.SetEphemeralUDPPortRange(c.MinPort, c.MaxPort); err != nil {
		return nil, err
	}
	codecs := &webrtc.MediaEngine{}
	err := codecs.RegisterCodec(webrtc.RTPCodecParameters{RTPCodecCapability: codec}, webrtc.RTPCodecTypeAudio)
	return webrtc.NewAPI(webrtc.WithSettingEngine(settings), webrtc.WithMediaEngine(codecs), webrtc.WithInterceptorRegistry(&interceptor.Registry{})), err
}

func address(ip net.IP) netip.Addr {
	addr, _ := netip.AddrFromSlice(ip)
	return addr.Unmap()
}

func (h *Headset) negotiate(ctx context.Context, c Config, offer string) (answer string, err error) {
	if h.track, err = webrtc.NewTrackLocalStaticRTP(codec, "line", "callagent"); err != nil {
		return "", err
	}
	if _, err := h.peer.AddTrack(h.track); err != nil {
		return "", err
	}
	var first sync.Once
	h.peer.OnTrack(func(track *webrtc.TrackRemote, _ *webrtc.RTPReceiver) {
		first.Do(func() { receive(track, c.Microphone) })
	})
	var reporting sync.Mutex // each change comes on a goroutine of its own
	h.peer.OnConnectionStateChange(func(webrtc.PeerConnectionState) {
		reporting.Lock()
		defer reporting.Unlock()
		c.Connected(h, h.peer.ConnectionState() == webrtc.PeerConnectionStateConnected)
	})
	if err := h.peer.SetRemoteDescription(webrtc.SessionDescription{Type: webrtc.SDPTypeOffer, SDP: offer}); err != nil {
		return "", fmt.Errorf("the browser's offer: %w", err)
	}
	ours, err := h.peer.CreateAnswer(nil)
	if err != nil {
		return "", fmt.Errorf("the browser's offer: %w", err)
	}
	if !strings.Contains(ours.SDP, "PCMU/8000") {
		return "", errors.New("the browser's offer has no PCMU audio")
	}
	gathered := webrtc.GatheringCompletePromise(h.peer)
	if err := h.peer.SetLocalDescription(ours); err != nil {
		return "", fmt.Errorf("the browser's offer: %w", err)
	}
	select {
	case <-gathered:
	case <-ctx.Done():
		return "", ctx.Err()
	}
	if answer = h.peer.LocalDescription().SDP; !candidateLine.MatchString(answer) {
		return "", errors.New("no UDP port could be opened on " + c.IP.String())
	}
	return answer, nil
}

func receive(track *webrtc.TrackRemote, microphone func([]byte)) {
	buffer := make([]byte, maxPacket)
	for {
		n, _, err := track.Read(buffer)
		if err == nil {
			microphone(buffer[:n])
		} else if !errors.Is(err, io.ErrShortBuffer) {
			return
		}
	}
}

// Play queues an RTP packet of mu-law. It never blocks.
func (h *Headset) Play(packet []byte) {
	select {
	case h.queue <- append([]byte(nil), packet...):
	default:
	}
}

func (h *Headset) send() {
	var stream splicer
	var packet rtp.Packet
	for {
		select {
		case <-h.closed:
			return
		case datagram := <-h.queue:
			if packet.Unmarshal(datagram) == nil {
				stream.renumber(&packet.Header, time.Now())
				_ = h.track.WriteRTP(&packet) // a failure is a lost packet; Connected tells of a lost path
			}
		}
	}
}

// Close frees the port.
func (h *Headset) Close() {
	h.close.Do(func() { close(h.closed) })
	_ = h.peer.Close() // nothing is left to do about it
	h.running.Wait()
}
