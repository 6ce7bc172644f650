package server

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/pion/ice/v4"
	"github.com/pion/webrtc/v4"
	pionmedia "github.com/pion/webrtc/v4/pkg/media"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
)

// desk is a signed-in person, and the console that they may have open.
type desk struct {
	*rig
	cookie  string
	conn    *websocket.Conn
	replies chan deskMessage

	board        sync.Map    // of agent.Row
	speak, heard atomic.Bool // its microphone sends a steady level; its headset has had the caller's tone
}

type deskMessage struct {
	Reply      *int
	Error, SDP string
	Rows       []agent.Row
	Gone       []string
}

func (r *rig) signIn(name string, role access.Role) *desk {
	d := &desk{rig: r, replies: make(chan deskMessage, 1)}
	response, _ := d.send(http.MethodPost, "/auth/link", `{"token": "`+r.Gate.Link(name, role, nil)+`"}`) //nolint:bodyclose // send has
	d.cookie, _, _ = strings.Cut(response.Header.Get("Set-Cookie"), ";")
	return d
}

func (d *desk) origin() string { return "http://" + d.HTTP.String() }

// send makes a request as the console's page does. headers are names and values in turn.
func (d *desk) send(method, path, body string, headers ...string) (*http.Response, string) {
	request := must(http.NewRequestWithContext(d.Context(), method, d.origin()+path, strings.NewReader(body)))
	request.Header, request.Close = http.Header{"Cookie": {d.cookie}, "Origin": {d.origin()}, "Content-Type": {"application/json"}}, true
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		d.Fatal(err)
	}
	defer response.Body.Close()
	return response, string(must(io.ReadAll(response.Body)))
}

func (d *desk) status(method, path, body string, headers ...string) int {
	response, _ := d.send(method, path, body, headers...) //nolint:bodyclose // send has
	return response.StatusCode
}

func (d *desk) connect(origin string) (err error) {
	options := &websocket.DialOptions{HTTPHeader: http.Header{"Cookie": {d.cookie}, "Origin": {origin}}}
	if d.conn, _, err = websocket.Dial(d.Context(), d.origin()+"/api/v1/live", options); err != nil { //nolint:bodyclose // the library has
		return err
	}
	d.Cleanup(func() { _ = d.conn.CloseNow() })
	go func() {
		for {
			var m deskMessage
			if wsjson.Read(context.Background(), d.conn, &m) != nil {
				return
			}
			if m.Reply != nil {
				d.replies <- m
			}
			for _, row := range m.Rows {
				d.board.Store(row.ID, row)
			}
			for _, id := range m.Gone {
				d.board.Delete(id)
			}
		}
	}()
	return nil
}

func (r *rig) openDesk(name string, role access.Role) *desk {
	d := r.signIn(name, role)
	if err := d.connect(d.origin()); err != nil {
		r.Fatal(err)
	}
	return d
}

func (d *desk) command(fields map[string]string) deskMessage {
	if err := wsjson.Write(d.Context(), d.conn, fields); err != nil {
		return deskMessage{Error: err.Error()}
	}
	select {
	case reply := <-d.replies:
		return reply
	case <-time.After(patience):
		return deskMessage{Error: "no reply"}
	}
}

// try returns why a command was refused.
func (d *desk) try(do, id string) string {
	return d.command(map[string]string{"do": do, "case": id}).Error
}

// do tries again while the headset's first packets are on their way.
func (d *desk) do(do, id string) {
	d.Helper()
	var refusal string
	d.eventually("the headset connects", func() bool {
		refusal = d.try(do, id)
		return !strings.Contains(refusal, "not connected")
	})
	if refusal != "" {
		d.Fatalf("%s: %s", do, refusal)
	}
}

func (d *desk) refused(do, id, why string) {
	d.Helper()
	if refusal := d.try(do, id); !strings.Contains(refusal, why) {
		d.Fatalf("%s: got %q, want %q", do, refusal, why)
	}
}

func (d *desk) awaitRow(what, id string, holds func(agent.Row) bool) {
	d.Helper()
	d.eventually(what, func() bool {
		row, found := d.board.Load(id)
		return found && holds(row.(agent.Row))
	})
}

// wearHeadset connects a WebRTC peer that sends silence until it is unplugged.
func (d *desk) wearHeadset() (unplug func()) {
	var settings webrtc.SettingEngine
	settings.SetICEMulticastDNSMode(ice.MulticastDNSModeDisabled)
	settings.SetIncludeLoopbackCandidate(true)
	settings.SetInterfaceFilter(func(name string) bool { return strings.HasPrefix(name, "lo") })
	peer := must(webrtc.NewAPI(webrtc.WithSettingEngine(settings)).NewPeerConnection(webrtc.Configuration{}))
	d.Cleanup(func() { _ = peer.Close() })
	track := must(webrtc.NewTrackLocalStaticSample(webrtc.RTPCodecCapability{MimeType: webrtc.MimeTypePCMU}, "microphone", "desk"))
	must(peer.AddTrack(track))
	peer.OnTrack(func(line *webrtc.TrackRemote, _ *webrtc.RTPReceiver) {
		for packet, _, err := line.ReadRTP(); err == nil; packet, _, err = line.ReadRTP() {
			d.heard.CompareAndSwap(false, d.speak.Load() && bytes.Count(packet.Payload, []byte{0xff}) < len(packet.Payload))
		}
	})
	offer := must(peer.CreateOffer(nil))
	reply := d.command(map[string]string{"do": "headset", "sdp": offer.SDP})
	if peer.SetLocalDescription(offer) != nil || peer.SetRemoteDescription(webrtc.SessionDescription{Type: webrtc.SDPTypeAnswer, SDP: reply.SDP}) != nil {
		d.Fatalf("the headset: %+v", reply)
	}
	ctx, unplug := context.WithCancel(d.T.Context())
	go func() {
		const frame = 20 * time.Millisecond
		for tick := time.Tick(frame); ctx.Err() == nil; <-tick {
			code := map[bool]string{false: "\xff", true: "\x90"}[d.speak.Load()]
			_ = track.WriteSample(pionmedia.Sample{Data: []byte(strings.Repeat(code, 160)), Duration: frame})
		}
	}()
	return unplug
}
