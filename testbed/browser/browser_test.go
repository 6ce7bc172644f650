//go:build testbed

package browser

import (
	"bytes"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"

	"github.com/callagent/callagent/internal/wav"
)

func serve(t *testing.T, body string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", "style-src 'none'")
		fmt.Fprint(w, `<!doctype html><html lang="en"><title>Test</title>`+body)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestInputMicrophoneAndTabs(t *testing.T) {
	tone := make([]int16, 8000)
	for i := range tone {
		tone[i] = int16(8000 * math.Sin(2*math.Pi*1000*float64(i)/8000))
	}
	var file bytes.Buffer
	path := filepath.Join(t.TempDir(), "tone.wav")
	if wav.Write(&file, tone) != nil || os.WriteFile(path, file.Bytes(), 0o600) != nil {
		t.Fatal("the tone could not be written")
	}
	url := serve(t, `<input><button onclick="document.cookie = 'desk=' + this.previousSibling.value">Keep</button><p></p>
		<script>onkeydown = (e) => { document.querySelector("p").append(e.key + " "); if (e.key === "x") e.preventDefault() }</script>`)
	b := Open(t, Options{Microphone: path})
	b.Go(url)
	b.Click("input")
	b.Type("A+x1")
	b.Press("F2", "Escape", "Tab", "Shift+Tab", "ArrowDown", "Tab", "Enter")
	b.WaitText("p", "A + x 1 F2 Escape Tab Tab ArrowDown Tab Enter")

	b.Eval(`navigator.mediaDevices.getUserMedia({audio: {echoCancellation: false, noiseSuppression: false}}).then((stream) => {
		const context = new AudioContext({sampleRate: 8000});
		context.createMediaStreamSource(stream).connect(window.ear = new AnalyserNode(context, {fftSize: 64}));
	})`, nil)
	b.Wait("1 kHz", `(ear.getFloatFrequencyData(window.bins = new Float32Array(32)), bins.indexOf(Math.max(...bins)) === 8)`)
	if !bytes.HasPrefix(b.PDF(), []byte("%PDF")) {
		t.Error("printing gave no PDF")
	}

	second := b.NewTab()
	b.CloseTab()
	second.Go(url)
	second.Wait("the first tab's cookie", `document.cookie === "desk=A+1"`)

	second.Freeze()
	patience := second.options.Patience
	second.options.Patience = 200 * time.Millisecond
	if second.eval("1", nil) == nil {
		t.Error("a frozen browser answered")
	}
	second.options.Patience = patience
	second.Thaw()
	second.Eval("1", nil)
	second.Kill()
	if second.eval("1", nil) == nil {
		t.Error("a killed browser answered")
	}
}

// witness takes the failures that would have ended a test.
type witness struct {
	testing.TB
	failures []string
}

func (w *witness) Error(args ...any)            { w.failures = append(w.failures, fmt.Sprint(args...)) }
func (w *witness) Errorf(f string, args ...any) { w.Error(fmt.Sprintf(f, args...)) }
func (w *witness) Fatalf(f string, args ...any) { w.Errorf(f, args...); runtime.Goexit() }

func TestChecksCanFail(t *testing.T) {
	w := &witness{}
	t.Run("a bad page", func(t *testing.T) {
		w.TB = t
		url := serve(t, `<p style="color: red">All is well</p><input><script>throw new Error("broken")</script>`)
		ended := make(chan struct{})
		go func() {
			defer close(ended)
			b := Open(w, Options{NoMicrophone: true})
			b.Go(url)
			b.Wait("a refusal", `navigator.mediaDevices.getUserMedia({audio: true}).then(() => false, (e) => e.name === "NotAllowedError")`)
			b.CheckAccessibility()
			b.options.Patience = time.Second
			b.WaitText("p", "absent")
		}()
		<-ended
	})
	got := strings.Join(w.failures, "\n")
	for _, want := range []string{"accessibility: label", "<input>", `waiting for "absent" in p`, "All is well", "Error: broken", "policy: style-src"} {
		if !strings.Contains(got, want) {
			t.Errorf("no failure says %q:\n%s", want, got)
		}
	}
}

// The events are made up, so that no request is sent.
func TestRequestsBeyondLoopbackAreFaults(t *testing.T) {
	var f faults
	for _, url := range []string{"http://127.0.0.1:1/", "http://[::1]/", "https://localhost/", "data:,", "https://tiles.example/1.png"} {
		f.note(&network.EventRequestWillBeSent{Request: &network.Request{URL: url}})
	}
	f.note(&network.EventWebSocketCreated{URL: "ws://192.0.2.1/"})
	want := []string{"a request beyond loopback: https://tiles.example/1.png", "a request beyond loopback: ws://192.0.2.1/"}
	if !slices.Equal(f.all(), want) {
		t.Errorf("got %q", f.all())
	}
}
