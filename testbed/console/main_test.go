//go:build testbed

// Package console tests the built binary's console in Chromium, with callers on real SIP and RTP.
package console

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/wav"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/testbed/browser"
	"github.com/callagent/callagent/testbed/harness"
	"github.com/callagent/callagent/testbed/sim"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	number   = "+12065550100"
	password = "a long test password"
	// The pitches of the caller and of the call taker's microphone, in hertz. Neither is a key's or a TTY's.
	callerHz, microphoneHz = 520, 1050
)

// centre is an agent with no PBX, its CAD, and a telephone network.
type centre struct {
	testing.TB
	*harness.Agent
	data    string
	cad     *harness.CAD
	network *sim.Network
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func startCentre(t testing.TB, o harness.Options) *centre {
	c := &centre{TB: t, data: t.TempDir(), cad: harness.StartCAD(t), network: must(sim.Start())}
	t.Cleanup(c.network.Close)
	o.CAD, o.Trunk = c.cad, must(c.network.Trunk()).String()
	o.Flags = append(o.Flags, "--data", c.data, "--http", harness.FreeAddress(t)) // the same after a restart
	c.Agent = harness.StartAgent(t, o)
	return c
}

func (c *centre) addUser(name, role string) {
	harness.Command(c.TB, password+"\n", "user", "add", name, "--role", role, "--data", c.data)
}

// probes let a test hear what the page plays: the tones of its alerts, and the pitch of its headset.
const probes = `
	window.alertTones = 0;
	const start = OscillatorNode.prototype.start;
	OscillatorNode.prototype.start = function (at) { window.alertTones++; start.call(this, at); };
	const speaker = Object.getOwnPropertyDescriptor(HTMLMediaElement.prototype, "srcObject");
	Object.defineProperty(HTMLMediaElement.prototype, "srcObject", { ...speaker, set(stream) {
		speaker.set.call(this, stream);
		const audio = new AudioContext(), analyser = new AnalyserNode(audio, { fftSize: 4096, smoothingTimeConstant: 0 });
		audio.createMediaStreamSource(stream).connect(analyser);
		window.hears = (hertz) => {
			const levels = new Float32Array(analyser.frequencyBinCount);
			analyser.getFloatFrequencyData(levels);
			const loudest = Math.max(...levels);
			return !this.paused && !this.muted && loudest > -50 && Math.abs(levels.indexOf(loudest) * audio.sampleRate / 4096 - hertz) < 25;
		};
	} });`

// openDesk makes an account, and signs it in by the keyboard.
func (c *centre) openDesk(name, role string, o browser.Options) *browser.Browser {
	c.addUser(name, role)
	o.Microphone = cmp.Or(o.Microphone, c.microphone())
	b := browser.Open(c.TB, o)
	b.OnNewDocument(probes)
	b.Go(c.HTTP)
	signIn(b, name, password)
	if b.WaitText(".status", "✓ Connected"); role != "read_only" && !o.NoMicrophone {
		b.WaitText(".status", "Headset ready")
	}
	return b
}

func signIn(b *browser.Browser, name, password string) {
	b.Wait("the name has the focus", `document.activeElement.name === "name"`)
	b.Type(name)
	b.Press("Tab")
	b.Type(password)
	b.Press("Enter")
}

// microphone comes and goes, since a browser takes a steady tone for noise and removes it.
func (c *centre) microphone() string {
	file := must(os.Create(filepath.Join(c.TempDir(), "microphone.wav")))
	defer file.Close()
	if err := wav.Write(file, slices.Concat(sim.Tone(400*time.Millisecond, microphoneHz), sim.Silence(400*time.Millisecond))); err != nil {
		c.Fatal(err)
	}
	return file.Name()
}

func mobile(number string) sim.Caller {
	return sim.Caller{Number: number, Location: &pidflo.Location{Shape: pidflo.ShapeCircle, Lat: new(47.38093), Lon: new(-122.23484), Uncertainty: new(30.0)}}
}

func (c *centre) address() netip.AddrPort { return netip.MustParseAddrPort(c.SIP) }

func (c *centre) dial(caller sim.Caller) *sim.Phone {
	return must(c.network.Dial(c.Context(), c.address(), caller))
}

// waitingCaller dials and presses a key.
func (c *centre) waitingCaller(number string) *sim.Phone {
	phone := c.dial(mobile(number))
	c.must(phone.Press(c.Context(), "5"))
	return phone
}

func (c *centre) text(number, text string) {
	c.must(c.network.SendText(c.Context(), c.address(), number, "+12065550199", text))
}

func (c *centre) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

// journals waits until the timeline of the case of number holds each text, in order.
func (c *centre) journals(texts ...string) harness.Case {
	c.Helper()
	return c.WaitCase(number, func(found harness.Case) bool {
		left := texts
		for _, item := range c.Case(found.ID).Timeline {
			if len(left) > 0 && strings.Contains(item.Text, left[0]) {
				left = left[1:]
			}
		}
		return len(left) == 0
	})
}

// tenthsOfTone counts the tenths of a second in which one pitch is nearly all that there is.
func tenthsOfTone(samples []int16, hertz float64) (tenths int) {
	for block := range slices.Chunk(samples, harness.SampleRate/10) {
		var re, im, energy float64
		for i, sample := range block {
			sin, cos := math.Sincos(2 * math.Pi * hertz * float64(i) / harness.SampleRate)
			re, im, energy = re+float64(sample)*cos, im+float64(sample)*sin, energy+float64(sample)*float64(sample)
		}
		if n := float64(len(block)); energy/n > 100*100 && 2*(re*re+im*im)/n > 0.7*energy {
			tenths++
		}
	}
	return tenths
}

func hears(hertz int) string { return fmt.Sprintf("hears(%d)", hertz) }

// press clicks the button with a label, once nothing covers it. It takes one step, since the page may draw it anew at any time.
func press(b *browser.Browser, label string) {
	b.Wait("the button "+label, fmt.Sprintf(`(() => {
		const buttons = [...(document.querySelector("dialog[open]") ?? document).querySelectorAll("button, a")];
		const button = buttons.find((b) => b.checkVisibility() && b.textContent.startsWith(%q));
		button.focus();
		const box = button.getBoundingClientRect();
		return button.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2)) && !button.click();
	})()`, label))
}
