package sip

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func textsTo(texts chan<- Text) option {
	return func(c *Config, _ *timings) { c.OnText = func(t Text) error { texts <- t; return nil } }
}

func (p *peer) text(words string) text { return p.request("MESSAGE").withBody("text/plain", words) }

const (
	cpimHead  = "From: <sip:a@carrier.example>\r\nTo: <sip:b@psap.example>\r\nNS: imdn <urn:ietf:params:imdn>\r\n"
	composing = "<?xml version=\"1.0\"?><isComposing><state>active</state></isComposing>"
)

func mixed(parts ...string) string {
	return "--b\r\n" + strings.Join(parts, "\r\n--b\r\n") + "\r\n--b--\r\n"
}

var textBodies = []struct {
	name, contentType, body, want string
	unreadable, notification      bool
}{
	{name: "plain", contentType: "text/plain", body: "help – está aquí 🆘\r\nhurry", want: "help – está aquí 🆘\nhurry"},
	{name: "Latin-1", contentType: `Text/Plain; Charset="ISO-8859-1"`, body: "aqu\xed", want: "aquí"},
	{name: "UTF-16", contentType: "text/plain;charset=utf-16", body: "\xff\xfeh\x00\xed\x00", want: "hí"},
	{name: "UCS-2", contentType: "text/plain;charset=UCS-2", body: "\x00h\x00\xed", want: "hí"},
	{name: "UTF-8 called ASCII", contentType: "text/plain;charset=us-ascii", body: "aquí", want: "aquí"},
	{name: "unknown charset", contentType: "text/plain;charset=x-none", body: "aqu\xed", want: "aqu\uFFFD", unreadable: true},
	{name: "empty"},
	{name: "like markup", contentType: "text/plain", body: "<3 -- v=0", want: "<3 -- v=0"},
	{name: "like a method", contentType: "text/plain", body: "CANCEL", want: "CANCEL"},
	{name: "like a request", contentType: "text/plain", body: "x\r\nBYE sip:a@b SIP/2.0\r\nFrom: c\r\n\r\nI", want: "x\nBYE sip:a@b SIP/2.0\nFrom: c\n\nI"},
	{name: "CPIM", contentType: typeCPIM, body: cpimHead + "\r\nContent-Type: text/plain;charset=latin1\r\n\r\naqu\xed", want: "aquí"},
	{name: "CPIM in one block", contentType: typeCPIM, body: cpimHead + "Content-Type: text/plain\r\n\r\nhelp", want: "help"},
	{name: "broken CPIM", contentType: typeCPIM, body: "help", unreadable: true},
	{name: "with a location", contentType: "multipart/mixed;boundary=b", want: "help",
		body: mixed("Content-Type: application/pidf+xml\r\n\r\n<presence/>", "Content-Type: text/plain\r\nContent-Transfer-Encoding: base64\r\n\r\naGVscA==")},
	{name: "with a picture, in CPIM", contentType: typeCPIM, want: "look", unreadable: true,
		body: cpimHead + "\r\nContent-Type: multipart/mixed;boundary=b\r\n\r\n" + mixed("Content-Type: text/plain\r\n\r\nlook", "Content-Type: image/png\r\n\r\n\x89PNG")},
	{name: "only HTML", contentType: "text/html", body: "<p>help</p>", unreadable: true},
	{name: "3GPP SMS", contentType: "application/vnd.3gpp.sms", body: "\x01\x02\x00\x07\x91B", unreadable: true},
	{name: "is-composing", contentType: "application/im-iscomposing+xml", body: composing, notification: true},
	{name: "IMDN", contentType: typeCPIM, body: cpimHead + "\r\nContent-Type: message/imdn+xml\r\n\r\n<imdn/>", notification: true},
	{name: "IMDN beside text", contentType: "multipart/mixed;boundary=b", want: "help",
		body: mixed("Content-Type: message/imdn+xml\r\n\r\n<imdn/>", "Content-Type: text/plain\r\n\r\nhelp")},
}

func TestIncomingTextBodies(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		texts := make(chan Text, len(textBodies))
		p := newPeer(newAgent(t, textsTo(texts)), network)
		for _, c := range textBodies {
			p.exchange(p.request("MESSAGE").withBody(c.contentType, c.body), 200)
			equal(t, c.name+": is a notification", len(texts) == 0, c.notification)
			if len(texts) > 0 {
				got := <-texts
				equal(t, c.name+": Body", got.Body, c.want)
				equal(t, c.name+": Unreadable", got.Unreadable, c.unreadable)
			}
		}
	})
}

func TestTextIsConfirmedOnlyOnceItIsTaken(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		texts, verdicts := make(chan string, 10), make(chan error)
		p := newPeer(newAgent(t, func(c *Config, _ *timings) {
			c.OnText = func(t Text) error {
				if t.Body == "panic" {
					panic(callerNumber)
				}
				texts <- t.Body
				return <-verdicts
			}
		}), network)
		first, second := p.text("one"), p.text("two")
		p.send(first, first, second)
		equal(t, "first text", await(t, texts, "OnText"), "one")
		p.none("200 MESSAGE")
		p.exchange(p.text("panic").with("From", "<sip:other@carrier.example>;tag=1"), 500) // not held up
		verdicts <- nil
		p.expectFor(first, 200)
		equal(t, "second text", await(t, texts, "OnText"), "two")
		verdicts <- errors.New("no room for " + callerNumber)
		p.expectFor(second, 500)
		p.exchange(first, 200)
		equal(t, "texts made by retransmissions", len(texts), 0)
	})
}

func TestTextsBeyondTheLimitAreRefused(t *testing.T) {
	t.Parallel()
	texts := make(chan Text)
	a := newAgent(t, textsTo(texts))
	p := newPeer(a, tcp)
	for i := range maxWaitingTexts {
		p.send(p.text(strconv.Itoa(i)))
	}
	p.exchange(p.text("too many"), 500)
	equal(t, "discard", await(t, a.discards, "OnDiscard"), DiscardTextLimit)
	other := p.text("another sender").with("From", "<sip:+12065550101@carrier.example>;tag=1")
	p.send(other)
	for i, more := 0, maxWaitingTexts+1; more > 0; more-- {
		if body := await(t, texts, "OnText").Body; body != "another sender" {
			equal(t, "order", body, strconv.Itoa(i))
			i++
		}
	}
}

func TestTextWithNobodyToTakeIt(t *testing.T) {
	p := newPeer(newAgent(t), udp)
	p.exchange(p.text("help"), 480)
}

func TestTextInACall(t *testing.T) {
	texts := make(chan Text, 1)
	p := newPeer(newAgent(t, textsTo(texts)), udp)
	c, ok := p.established(p.invite().with("P-Asserted-Identity", "<tel:+12065550101>"), newMedia())
	p.exchange(p.within(ok, "MESSAGE", 2).withBody(typeText, "help"), 200)
	equal(t, "Senders", strings.Join((<-texts).Senders, " "), "tel:+12065550101 sip:+12065550100@carrier.example")
	equal(t, "End", c.End(), "")
	p.exchange(p.within(ok, "MESSAGE", 3).with("Call-ID", "forgotten").withBody(typeText, "late"), 200)
	equal(t, "a text in an unknown dialog", (<-texts).Body, "late")
}

func textOver(trunks ...*peer) TextOptions {
	o := callback(trunks...)
	return TextOptions{Trunks: o.Trunks, To: o.To, From: o.From, FromDomain: o.FromDomain, Text: "¿Emergencia?\r\n\r\nVia: x"}
}

func (a *agent) sendText(ctx context.Context, o TextOptions) <-chan error {
	result := make(chan error, 1)
	go func() { result <- a.SendText(ctx, o) }()
	return result
}

func textFails(t *testing.T, err error, result Result, status int) {
	t.Helper()
	if failure, ok := errors.AsType[*TextError](err); !ok || failure.Result != result || failure.Status != status || strings.Contains(err.Error(), "555") {
		t.Errorf("SendText = %v, want %s with status %d", err, result, status)
	}
}

func TestSendText(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		a := newAgent(t)
		first, second := newPeer(a, network), newPeer(a, network)
		o := textOver(first, second)
		result := a.sendText(t.Context(), o)
		first.send(first.reply(first.expect("MESSAGE"), 503))
		m := second.expect("MESSAGE")
		equal(t, "request line", m.line(), "MESSAGE sip:+12065550100@127.0.0.1;user=phone SIP/2.0")
		equal(t, "P-Asserted-Identity", m.get("P-Asserted-Identity"), "<sip:+12065550199@psap.example;user=phone>")
		equal(t, "Content-Type", m.get("Content-Type"), "text/plain;charset=UTF-8")
		equal(t, "Contact, which RFC 3428 forbids", m.get("Contact"), "")
		equal(t, "body", m.body(), o.Text)
		second.send(second.reply(m, 100), second.reply(m, 202))
		must(t, await(t, result, "SendText"))
	})
}

func TestTextToABadNumberTriesNoOtherTrunk(t *testing.T) {
	a := newAgent(t)
	first, second := newPeer(a, udp), newPeer(a, udp)
	result := a.sendText(t.Context(), textOver(first, second))
	first.send(first.reply(first.expect("MESSAGE"), 404))
	textFails(t, await(t, result, "SendText"), BadNumber, 404)
	second.none("MESSAGE")
}

func TestTextLeavesASilentTrunk(t *testing.T) {
	a := newAgent(t, func(_ *Config, w *timings) { w.nextTrunk = 10 * time.Millisecond })
	silent, second := newPeer(a, udp), newPeer(a, udp)
	result := a.sendText(t.Context(), textOver(silent, second))
	second.send(second.reply(second.expect("MESSAGE"), 200))
	must(t, await(t, result, "SendText"))
}

func TestSendTextGivesUp(t *testing.T) {
	a := newAgent(t)
	p := newPeer(a, tcp)
	for change, result := range map[*TextOptions]Result{
		{Trunks: textOver(p).Trunks, To: "911", Text: "a"}:                                 BadNumber,
		{Trunks: textOver(p).Trunks, To: callerNumber}:                                     TrunkFailed,
		{Trunks: textOver(p).Trunks, To: callerNumber, Text: strings.Repeat("a", 4<<10+1)}: TrunkFailed,
		{To: callerNumber, Text: "a"}:                                                      TrunkFailed,
	} {
		textFails(t, a.SendText(t.Context(), *change), result, 0)
	}
	p.none("MESSAGE")

	ctx, cancel := context.WithCancel(t.Context())
	result := a.sendText(ctx, textOver(p))
	p.expect("MESSAGE")
	cancel()
	equal(t, "error when cancelled", await(t, result, "SendText"), context.Canceled)

	result = a.sendText(t.Context(), textOver(p))
	p.expect("MESSAGE")
	a.Close()
	equal(t, "ErrClosed while waiting", errors.Is(await(t, result, "SendText"), ErrClosed), true)
	equal(t, "ErrClosed afterwards", errors.Is(a.SendText(t.Context(), textOver(p)), ErrClosed), true)
}

func TestNoWordsChangeTheFraming(t *testing.T) {
	p := &peer{network: tcp, addr: "127.0.0.1:5060"}
	pieces := rapid.SampledFrom([]string{"BYE", "I", " ", "\r\n", "\n", "--b", "v=0", "é", "SIP/2.0 200 OK\r\n", string(p.invite())})
	rapid.Check(t, func(t *rapid.T) {
		sent := []text{p.text(strings.Join(rapid.SliceOfN(pieces, 1, 6).Draw(t, "words"), "")), p.invite()}
		var f framer
		for _, m := range sent[:rapid.IntRange(1, 2).Draw(t, "messages")] {
			f.write([]byte(m))
		}
		if frame, _ := f.next(false); text(frame) != sent[0] {
			t.Fatalf("frame = %q", frame)
		}
	})
}

func FuzzReadText(f *testing.F) {
	for _, c := range textBodies {
		f.Add(c.contentType, []byte(c.body))
	}
	f.Fuzz(func(t *testing.T, contentType string, body []byte) {
		got, notification := readText(readParts(headers{{"Content-Type", contentType}}, body, new(defects)))
		if !utf8.ValidString(got.Body) || notification && (got.Body != "" || got.Unreadable) {
			t.Errorf("readText = %+v, %v", got, notification)
		}
	})
}
