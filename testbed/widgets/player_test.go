//go:build testbed

package widgets

import (
	"bytes"
	"math"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/wav"
	"github.com/callagent/callagent/policy"
)

// listen puts an ear on all that reaches the headset, and notes where each playback starts.
const listen = `{
	window.starts = [];
	const {connect} = AudioNode.prototype, {start} = AudioBufferSourceNode.prototype;
	AudioNode.prototype.connect = function (to) {
		if (to instanceof AudioDestinationNode) connect.call(this, window.ear ??= new AnalyserNode(this.context, {fftSize: 256}));
		return connect.call(this, to);
	};
	AudioBufferSourceNode.prototype.start = function (when, from) { starts.push(from); window.buffer = this.buffer; start.call(this, when, from) };
	window.level = () => { const heard = new Float32Array(256); ear.getFloatTimeDomainData(heard); return Math.max(...heard) };
	window.actions = () => [...document.querySelectorAll(".leg-toggle")].map((button) => button.dataset.action).join();
	null
}`

const quiet, loud = 0.01, 0.9

// shelf serves a recording that is a quiet tone, but loud from 12 s to 28 s.
type shelf struct {
	mu      sync.Mutex
	seconds int
	reads   []string
	// Leg 4 never arrives. These close when the browser asks for it and when it gives up.
	asked, abandoned chan struct{}
}

func (s *shelf) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	s.reads = append(s.reads, r.PathValue("leg")+r.Header.Get("Range"))
	samples := make([]int16, 8000*s.seconds)
	s.mu.Unlock()
	switch r.PathValue("leg") {
	case "3":
		http.Error(w, `{"detail": "no such recording"}`, http.StatusNotFound)
		return
	case "4":
		close(s.asked)
		<-r.Context().Done()
		close(s.abandoned)
		return
	}
	for i := range samples {
		level := quiet
		if second := i / 8000; second >= 12 && second < 28 {
			level = loud
		}
		samples[i] = int16(32767 * level * math.Cos(2*math.Pi*float64(i)/16))
	}
	var file bytes.Buffer
	if wav.Write(&file, samples) == nil {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(file.Bytes()))
	}
}

func (s *shelf) expectReads(t *testing.T, want ...string) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Equal(s.reads, want) {
		t.Errorf("the reads are %q, not %q", s.reads, want)
	}
}

func TestPlayer(t *testing.T) {
	files := &shelf{seconds: 60, asked: make(chan struct{}), abandoned: make(chan struct{})}
	api := http.NewServeMux()
	api.Handle("/api/v1/cases/a1/recordings/{leg}", files)
	p := open(t, api, "")
	p.Eval(listen, nil)
	const url = "/api/v1/cases/a1/recordings/"
	started := time.Date(2026, 3, 1, 14, 2, 0, 0, time.Local)
	legs := []casefile.Recording{
		{Leg: 1, URL: url + "1", Started: started, Sounds: []casefile.Sound{
			{AtS: 12, Heard: policy.Distress, Label: "scream"}, {AtS: 30, Heard: policy.Uncertain, Label: "sound"},
		}},
		{Leg: 2, URL: url + "2", Started: started, Callback: true},
		{Leg: 3, URL: url + "3", Started: started, Party: markup},
		{Leg: 4, URL: url + "4", Started: started, Callback: true},
	}

	p.mount("player.js", "recordings", false)
	p.show(object{"recordings": legs})
	p.WaitText(".sounds", "Possible scream at 0:12 Unexplained sound at 0:30")
	p.expect("nothing to press", `!slot.querySelector("button")`)

	p.mount("player.js", "recordings", true)
	p.show(object{"recordings": legs})
	p.WaitText(".leg-head", "Line to "+markup+" 14:02:00")
	p.CheckAccessibility()
	files.expectReads(t)

	t.Log("a flagged sound plays from before it, through changes of the case")
	p.Click(".sounds button")
	p.WaitText(".flags", "Scream")
	for second := range 9 {
		legs[0].Sounds = append(legs[0].Sounds, casefile.Sound{AtS: float64(31 + second), Heard: policy.Voice, Label: "whisper"})
	}
	legs[0].Sounds = append(legs[0].Sounds, casefile.Sound{AtS: 58, Heard: policy.Distress, Label: "breaking_glass"})
	p.show(object{"recordings": legs})
	p.Wait("the scream", `level() > 0.8`)
	p.expect("one start, with the focus kept", `starts.join() === "10.5" && document.activeElement.textContent === "Possible scream at 0:12"`)
	p.WaitText(".sounds", "Possible breaking glass at 0:58 7 more")
	files.expectReads(t, "1")

	t.Log("the keys move the position, and louder lifts a whisper but not a scream")
	p.Press("Shift+Tab", "Home", "PageUp")
	p.Wait("the quiet tone", `starts.at(-1) >= 30 && Math.abs(level() - 0.01) < 0.002`)
	p.Click(".choice input")
	p.Wait("15 dB more", `level() > 0.056`)
	p.Eval(`{ const slider = slot.querySelector("[type=range]"); slider.focus(); slider.value = 12; slider.dispatchEvent(new Event("input")) }`, nil)
	p.Wait("the scream, held down", `level() > 0.15 && level() < 0.45`)
	p.Press("Space", "Home", "ArrowRight", "ArrowRight", "ArrowLeft")
	p.WaitText(".leg-time", "0:02 / 1:00")
	p.expect("the keys to stay in the player", `leaked.join() === "Tab"`)
	p.checkBothThemes("player")

	t.Log("the next play fetches only what is newer, and goes on with it")
	p.Press("End")
	files.mu.Lock()
	files.seconds = 120
	files.mu.Unlock()
	p.Press("Space")
	p.WaitText(".leg-time", "/ 2:00")
	p.expect("no sample lost or doubled", `starts.at(-1) === 60 && buffer.length === 960000 &&
		[479999, 480000, 480001].every((i) => buffer.getChannelData(0)[i] === buffer.getChannelData(0)[i % 16])`)
	files.expectReads(t, "1", "1bytes=960042-")

	t.Log("one plays at a time")
	const pause = `import("/console/player.js").then((player) => player.pausePlayback())`
	p.Click(".leg:nth-child(2) .leg-toggle")
	p.Wait("the second alone", `actions() === "Play,Pause,Play,Play"`)
	p.Eval(pause, nil)
	p.Wait("silence", `actions() === "Play,Play,Play,Play" && level() === 0`)
	p.Click(".leg:nth-child(3) .leg-toggle")
	p.WaitText(".error", "Cannot play. No such recording.")
	p.picture("player error")

	t.Log("a live call also stops one that is still loading")
	p.Click(".leg:nth-child(4) .leg-toggle")
	p.Wait("the button to say so", `actions().endsWith("Loading")`)
	await(t, "the request", files.asked)
	p.Eval(pause, nil)
	p.expect("no error for it", `actions() === "Play,Play,Play,Play" && !slot.querySelector(".leg:nth-child(4) .error").textContent`)
	await(t, "the request to be given up", files.abandoned)

	t.Log("the end of an open case's audio says that more may come")
	p.Click(".leg-toggle")
	p.Wait("the first", `actions().startsWith("Pause")`)
	p.Press("Tab", "End")
	p.WaitText(".leg-note", "End of the audio so far")
}

func await(t *testing.T, what string, done <-chan struct{}) {
	t.Helper()
	select {
	case <-done:
	case <-time.After(30 * time.Second):
		t.Fatalf("gave up waiting for %s", what)
	}
}
