package browser

import (
	"strings"
	"unicode/utf8"

	"github.com/chromedp/chromedp/kb"
)

// Click waits for an enabled element that matches and that nothing covers, and clicks its middle.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	var at []float64
	b.poll(selector+" to be clickable", visible(selector)+`.filter((e) => !e.disabled).slice(0, 1).flatMap((e) => {
		e.scrollIntoView({block: "nearest", inline: "nearest", behavior: "instant"});
		const box = e.getClientRects()[0], x = box.x + box.width / 2, y = box.y + box.height / 2;
		return e.contains(document.elementFromPoint(x, y)) ? [x, y] : [];
	})`, &at, func() bool { return len(at) == 2 })
	b.mouse("mousePressed", at[0], at[1])
	b.mouse("mouseReleased", at[0], at[1])
}

// Drag moves the mouse between two points of the viewport with its button down.
func (b *Browser) Drag(fromX, fromY, toX, toY float64) {
	b.t.Helper()
	b.mouse("mousePressed", fromX, fromY)
	b.mouse("mouseMoved", toX, toY)
	b.mouse("mouseReleased", toX, toY)
}

func (b *Browser) mouse(event string, x, y float64) {
	b.t.Helper()
	b.must("Input.dispatchMouseEvent", params{"type": event, "x": x, "y": y, "button": "left", "clickCount": 1}, nil)
}

// Type types into the control that has the focus.
func (b *Browser) Type(text string) {
	b.t.Helper()
	for _, r := range strings.ReplaceAll(text, "\n", "\r") {
		b.Press(string(r))
	}
}

const shift = 8

var modifierBits = map[string]int{"Alt": 1, "Control": 2, "Ctrl": 2, "Meta": 4, "Shift": shift}

// Press presses keys in turn. Each is a character or a name such as Enter or F2, after any of
// Alt+, Control+, Meta+ and Shift+.
func (b *Browser) Press(keys ...string) {
	b.t.Helper()
	for _, name := range keys {
		modifiers := 0
		for {
			modifier, rest, _ := strings.Cut(name, "+")
			if rest == "" || modifierBits[modifier] == 0 {
				break
			}
			modifiers, name = modifiers|modifierBits[modifier], rest
		}
		key := findKey(name)
		if key == nil {
			b.t.Fatalf("no key is named %q", name)
			return
		}
		if key.Shift {
			modifiers |= shift
		}
		event := params{"type": "keyDown", "key": key.Key, "code": key.Code, "windowsVirtualKeyCode": key.Windows, "modifiers": modifiers}
		// With the text on the key-down event, preventDefault keeps it from being typed, as with a real key.
		if key.Print && modifiers&^shift == 0 {
			event["text"] = key.Text
		}
		b.must("Input.dispatchKeyEvent", event, nil)
		event["type"] = "keyUp"
		b.must("Input.dispatchKeyEvent", event, nil)
	}
}

func findKey(name string) *kb.Key {
	if name == "Space" {
		name = " "
	}
	if r, size := utf8.DecodeRuneInString(name); size == len(name) {
		if key, ok := kb.Keys[r]; ok {
			return key
		}
		return &kb.Key{Key: name, Text: name, Print: true}
	}
	for _, key := range kb.Keys {
		if key.Key == name && key.Code == name {
			return key
		}
	}
	return nil
}
