package sip

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

var errNotSIP = errors.New("not a SIP message: the first line is neither a request line nor a status line")

const (
	maxStartLine  = 4 << 10
	maxHeaders    = 1000
	byteOrderMark = "\xEF\xBB\xBF"
	blank         = " \t\r\n\x00"
	// unknownURI stands in for a URI that is missing or unreadable.
	unknownURI = "sip:unknown@unknown.invalid"
)

// draft is a message as text: what repair yields, and what we compose to send.
type draft struct {
	method, uri string // of a request
	status      int    // of a response
	headers     headers
	body        []byte
}

// head writes the start line and headers in the form that sipgo accepts.
func (d *draft) head() []byte {
	var b bytes.Buffer
	if d.status != 0 {
		fmt.Fprintf(&b, "SIP/2.0 %d %s\r\n", d.status, reasonPhrase(d.status))
	} else {
		fmt.Fprintf(&b, "%s %s SIP/2.0\r\n", d.method, parsableURI(d.uri))
	}
	for _, h := range d.headers {
		b.WriteString(h.Name + ": " + h.Value + "\r\n")
	}
	b.WriteString("\r\n")
	return b.Bytes()
}

func (d *draft) seq() uint64 {
	c, _ := parseCSeq(d.headers.first("CSeq"))
	return c.number
}

// set gives a header a new value in its place, or adds it.
func (d *draft) set(name, value string) {
	if i := slices.IndexFunc(d.headers, named(name)); i >= 0 {
		d.headers[i].Value = value
	} else {
		d.add(name, value)
	}
}

func (d *draft) remove(name string) { d.headers = slices.DeleteFunc(d.headers, named(name)) }

func named(name string) func(Header) bool {
	return func(h Header) bool { return strings.EqualFold(h.Name, name) }
}

func parsableURI(uri string) string {
	if _, ok := parseURI(uri); !ok {
		return unknownURI
	}
	return uri
}

func parseURI(s string) (sipgo.Uri, bool) {
	var uri sipgo.Uri
	ok := hasScheme(s) && !strings.ContainsAny(s, blank) && sipgo.ParseUri(s, &uri) == nil && !uri.Wildcard
	return uri, ok
}

// repair takes a message apart, forgiving all that can be forgiven. Header
// values stay as they were written, because responses must echo them.
func repair(data []byte, found *defects) (*draft, error) {
	data = skipBlank(data)
	if len(data) > MaxMessageSize {
		found.note("the message is longer than %d bytes and was cut", MaxMessageSize)
		data = data[:MaxMessageSize]
	}
	if !bytes.Contains(data, []byte("\n")) && bytes.Contains(data, []byte("\r")) {
		found.note("lines do not end in CRLF")
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\r\n"))
	}
	head, body, ended := cutHead(data)
	line, rest, _ := bytes.Cut(head, []byte("\n"))
	d, ok := readStartLine(line)
	if !ok {
		return nil, errNotSIP
	}
	if !ended {
		found.note("no empty line ends the headers")
	}
	if bytes.Count(head, []byte("\n")) != bytes.Count(head, []byte("\r\n")) {
		found.note("lines do not end in CRLF")
	}
	d.headers = readHeaders(rest, found)
	d.body = bytes.Clone(fitBody(d.headers, body, found))
	if d.status == 0 {
		d.checkRequest(found)
	}
	return d, nil
}

func skipBlank(data []byte) []byte {
	data = bytes.TrimPrefix(bytes.TrimLeft(data, blank), []byte(byteOrderMark))
	return bytes.TrimLeft(data, blank)
}

// cutHead splits data at the first empty line. Where that line was left out,
// the headers end at the first line of an SDP, XML or multipart body.
func cutHead(data []byte) (head, body []byte, ended bool) {
	at := 0
	for line := range bytes.Lines(data) {
		switch {
		case line[len(line)-1] == '\n' && len(bytes.TrimRight(line, "\r\n")) == 0:
			return data[:at], data[at+len(line):], true
		case sniffType(line) != "" && (line[0] == 'v' || line[0] == '-' || bytes.HasPrefix(line, []byte("<?xml"))):
			return data[:at], data[at:], false
		}
		at += len(line)
	}
	return data, nil, false
}

var (
	statusLine  = regexp.MustCompile(`^(?i:SIP/2\.0)[ \t]+([1-6]\d\d)(?:[ \t]|$)`)
	requestLine = regexp.MustCompile(`^([A-Za-z][\w.!%*+'~-]*)[ \t]+(?:(.*?)[ \t]+)?(?i:SIP/\d\.\d)$`)
	// An INVITE is worth taking even when its version is missing.
	bareInvite = regexp.MustCompile(`^(INVITE)[ \t]+(\S+:\S+)$`)
)

func readStartLine(line []byte) (*draft, bool) {
	if len(line) > maxStartLine {
		return nil, false
	}
	text := oneLine(string(line))
	if m := statusLine.FindStringSubmatch(text); m != nil {
		status, err := strconv.Atoi(m[1])
		return &draft{status: status}, err == nil
	}
	m := requestLine.FindStringSubmatch(text)
	if m == nil {
		m = bareInvite.FindStringSubmatch(text)
	}
	if m == nil {
		return nil, false
	}
	return &draft{method: strings.ToUpper(m[1]), uri: strings.Trim(m[2], "<> \t")}, true
}

// readHeaders unfolds header lines, and gives compact names their long form.
func readHeaders(block []byte, found *defects) headers {
	var lines [][]byte
	for line := range bytes.Lines(block) {
		folded := line[0] == ' ' || line[0] == '\t'
		line = bytes.TrimSpace(line)
		if last := len(lines) - 1; folded && last >= 0 {
			lines[last] = append(append(lines[last], ' '), line...)
		} else if len(lines) == maxHeaders {
			found.note("there are more than %d header lines, and the rest were left out", maxHeaders)
			break
		} else {
			lines = append(lines, slices.Clip(line))
		}
	}
	var h headers
	for _, line := range lines {
		name, value, ok := strings.Cut(string(line), ":")
		if name = strings.TrimSpace(name); !ok || !isToken(name) {
			found.note("a header line could not be read and was left out")
			continue
		}
		h = append(h, Header{longName(name), oneLine(value)})
	}
	return h
}

func contentLength(h headers) (int, bool) {
	n, err := strconv.ParseUint(h.first("Content-Length"), 10, 31)
	return int(n), err == nil
}

// fitBody believes Content-Length only as far as the bytes bear it out.
func fitBody(h headers, body []byte, found *defects) []byte {
	n, ok := contentLength(h)
	switch {
	case !ok:
		if h.first("Content-Length") != "" {
			found.note("Content-Length is not a number")
		}
	case n > len(body):
		found.note("the body is shorter than Content-Length says")
	case bodyGoesOn(h, body[:n], body[n:]):
		found.note("the body is longer than Content-Length says")
	default:
		return body[:n]
	}
	return body
}

// bodyGoesOn reports whether the bytes after a body's declared end are more of
// that body, rather than padding or something else.
func bodyGoesOn(h headers, body, rest []byte) bool {
	rest = bytes.TrimLeft(rest, blank)
	switch {
	case len(rest) == 0:
		return false
	case len(body) == 0:
		return sniffType(rest) != ""
	case sniffType(body) == typeSDP:
		return body[len(body)-1] != '\n' || len(rest) == 1 || rest[1] == '='
	default:
		return !closesMultipart(h, body)
	}
}

// checkRequest notes what a request lacks. Only CSeq has to be supplied: the
// dialog layer does without the rest.
func (d *draft) checkRequest(found *defects) {
	if _, ok := parseURI(d.uri); !ok {
		found.note("the Request-URI could not be read")
	}
	required := []string{"Via", "From", "To", "Call-ID", "CSeq", "Max-Forwards"}
	if d.method == "INVITE" {
		required = append(required, "Contact")
	}
	for _, name := range required {
		if d.headers.first(name) == "" {
			found.note("there is no %s header", name)
		}
	}
	if vias := d.headers.list("Via"); len(vias) > 0 && branchOf(vias[0]) == "" {
		found.note("Via has no branch")
	}
	if value := d.headers.first("From"); value != "" {
		from := parseAddress(value)
		if from.uri == "" {
			found.note("From has no address")
		} else if !hasScheme(from.uri) {
			found.note("the address in From has no scheme")
		}
		if from.params.get("tag") == "" {
			found.note("From has no tag")
		}
	}
	unsupported := func(option string) bool { return !containsFold(split(supported.Value, ','), option) }
	if slices.ContainsFunc(d.headers.list("Require"), unsupported) {
		found.note("Require names an extension that is not supported; it was ignored")
	}
	d.repairCSeq(found)
}

func (d *draft) repairCSeq(found *defects) {
	value := d.headers.first("CSeq")
	c, ok := parseCSeq(value)
	if c.number >= 1<<31 {
		found.note("the CSeq number is too large")
	}
	if ok && c.method == d.method {
		return
	}
	if value != "" {
		found.note("CSeq is not a number followed by the request's method")
	}
	c.method = d.method
	d.remove("CSeq")
	d.add("CSeq", c.String())
}

func branchOf(via string) string {
	_, p := cutParams(via)
	return p.get("branch")
}
