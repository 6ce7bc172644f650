package sip

import (
	"bytes"
	"fmt"
	"net/url"
	"slices"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
	"golang.org/x/text/encoding/unicode"
)

// MaxMessageSize is the most that is read of one message, in bytes. A longer
// message is cut there and the loss is noted as a defect.
const MaxMessageSize = 256 << 10

// Message is a SIP request or response. Treat it as read-only.
type Message struct {
	Method     string // in upper case; empty in a response
	RequestURI string
	Status     int // 0 in a request
	CallID     string

	From, To           string   // URIs; empty when the header has none
	AssertedIdentities []string // the URIs of P-Asserted-Identity, in order
	Geolocation        []string // the URIs of Geolocation, in order (RFC 6442)
	CallInfo           []CallInfo

	// Parts is the body. Multipart bodies are flattened, nested ones too.
	Parts []Part
	// Defects says in plain words what was wrong with the message. It never
	// quotes the message, so it is safe to log.
	Defects []string

	headers headers
	fromTag string
	toTag   string
	cseq    cseq
	size    int
	wire    sipgo.Message // what sipgo's transactions are fed
}

// CallInfo is one value of a Call-Info header.
type CallInfo struct {
	URI     string
	Purpose string // as written, such as "emergency-CallId"; empty when absent
}

// Part is one body part, with its transfer encoding undone.
type Part struct {
	ContentType string // when read: in lower case and without parameters
	ContentID   string // without angle brackets
	Body        []byte

	charset string
}

// ParseMessage reads a whole request or response from a file or the wire. It
// fails only when data does not start like a SIP message; anything else is
// repaired and noted in Defects. Errors never quote the data.
func ParseMessage(data []byte) (*Message, error) {
	var found defects
	d, err := repair(fromUTF16(data), &found)
	if err != nil {
		return nil, err
	}
	wire, _, err := wireParser.ParseHeaders(d.head(), false)
	if err != nil {
		return nil, errNotSIP // sipgo's own error quotes the message
	}
	h := d.headers
	m := &Message{
		Method:     d.method,
		RequestURI: d.uri,
		Status:     d.status,
		CallID:     h.first("Call-ID"),
		headers:    h,
		size:       min(len(data), MaxMessageSize),
		wire:       wire,
	}
	m.cseq, _ = parseCSeq(h.first("CSeq"))
	from, to := parseAddress(h.first("From")), parseAddress(h.first("To"))
	m.From, m.fromTag = withScheme(from.uri), from.params.get("tag")
	m.To, m.toTag = withScheme(to.uri), to.params.get("tag")
	m.readEmergencyHeaders()
	m.Parts = readParts(h, d.body, &found)
	m.Defects = found
	return m, nil
}

// wireParser keeps every header as it was written. sipgo's typed parsers
// refuse or rewrite values that a response has to echo exactly.
var wireParser = sipgo.NewParser(sipgo.WithHeadersParsers(nil))

func (m *Message) readEmergencyHeaders() {
	for _, v := range m.headers.list("P-Asserted-Identity") {
		a := parseAddress(v)
		if !a.bracketed && a.uri != "" {
			// The header has no parameters of its own (RFC 3325 section 9.1).
			a.uri += string(a.params)
		}
		if a.uri != "" {
			m.AssertedIdentities = append(m.AssertedIdentities, withScheme(a.uri))
		}
	}
	for _, v := range m.headers.list("Geolocation") {
		if a := parseAddress(v); a.uri != "" {
			m.Geolocation = append(m.Geolocation, a.uri)
		}
	}
	for _, v := range m.headers.list("Call-Info") {
		if a := parseAddress(v); a.uri != "" {
			m.CallInfo = append(m.CallInfo, CallInfo{URI: a.uri, Purpose: a.params.get("purpose")})
		}
	}
}

// Header returns the value of each header line with that name, in order. The
// name may be in any letter case, and long or compact. Commas are not split.
func (m *Message) Header(name string) []string { return m.headers.all(name) }

// SDP returns the first session description in the body, or nil. It always
// ends in a line break, which a multipart boundary would otherwise swallow.
func (m *Message) SDP() []byte {
	for _, p := range m.Parts {
		if body := bytes.TrimSpace(p.Body); p.ContentType == typeSDP && len(body) > 0 {
			return slices.Concat(body, []byte("\r\n"))
		}
	}
	return nil
}

// Part returns the body part that a cid: URI names (RFC 2392).
func (m *Message) Part(uri string) (Part, bool) {
	if !hasPrefixFold(uri, "cid:") {
		return Part{}, false
	}
	id := uri[len("cid:"):]
	decoded, err := url.PathUnescape(id)
	if err != nil {
		decoded = id
	}
	exact := func(p Part) bool { return p.ContentID == decoded }
	loose := func(p Part) bool {
		return strings.EqualFold(p.ContentID, decoded) || strings.EqualFold(p.ContentID, id)
	}
	for _, matches := range []func(Part) bool{exact, loose} {
		if i := slices.IndexFunc(m.Parts, matches); i >= 0 && id != "" {
			return m.Parts[i], true
		}
	}
	return Part{}, false
}

// defects collects faults, each once.
type defects []string

func (d *defects) note(format string, args ...any) {
	if s := fmt.Sprintf(format, args...); !slices.Contains(*d, s) {
		*d = append(*d, s)
	}
}

// fromUTF16 decodes a message that an editor saved as UTF-16, with or without
// a byte order mark. Other data is returned as it is.
func fromUTF16(data []byte) []byte {
	if len(data) < 4 {
		return data
	}
	var order unicode.Endianness
	switch {
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0 && data[3] == 0:
		order = unicode.LittleEndian
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0 && data[2] == 0:
		order = unicode.BigEndian
	default:
		return data
	}
	data = data[:min(len(data), 2*MaxMessageSize+4)]
	text, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data)
	if err != nil {
		return data
	}
	return text
}
