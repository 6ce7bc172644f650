package sip

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Header is one header line.
type Header struct{ Name, Value string }

type headers []Header

// longNames maps compact forms to full names (RFC 3261 section 7.3.3 and the
// extensions that add to it).
var longNames = map[string]string{
	"a": "Accept-Contact", "b": "Referred-By", "c": "Content-Type", "d": "Request-Disposition",
	"e": "Content-Encoding", "f": "From", "i": "Call-ID", "j": "Reject-Contact", "k": "Supported",
	"l": "Content-Length", "m": "Contact", "o": "Event", "r": "Refer-To", "s": "Subject", "t": "To",
	"u": "Allow-Events", "v": "Via", "x": "Session-Expires", "y": "Identity",
}

func longName(name string) string {
	if len(name) == 1 {
		if long, ok := longNames[strings.ToLower(name)]; ok {
			return long
		}
	}
	return name
}

func (h headers) all(name string) []string {
	name = longName(name)
	var values []string
	for _, f := range h {
		if strings.EqualFold(f.Name, name) {
			values = append(values, f.Value)
		}
	}
	return values
}

// first returns the first value that is not empty.
func (h headers) first(name string) string {
	for _, f := range h {
		if f.Value != "" && strings.EqualFold(f.Name, name) {
			return f.Value
		}
	}
	return ""
}

// list returns the comma-separated values of all lines with that name.
func (h headers) list(name string) []string {
	var values []string
	for _, line := range h.all(name) {
		values = append(values, split(line, ',')...)
	}
	return values
}

// split cuts s at each sep that stands outside quotes and angle brackets, and
// drops empty pieces.
func split(s string, sep byte) []string {
	var pieces []string
	for s != "" {
		i := indexOutside(s, sep)
		if i < 0 {
			i = len(s)
		}
		if p := strings.TrimSpace(s[:i]); p != "" {
			pieces = append(pieces, p)
		}
		s = s[min(i+1, len(s)):]
	}
	return pieces
}

// indexOutside finds c outside quotes and angle brackets. A quote or bracket
// that is never closed counts as an ordinary character.
func indexOutside(s string, c byte) int {
	quotes, brackets := true, true // false once no closing mark is left
	for i := 0; i < len(s); i++ {
		skip := 0
		switch {
		case s[i] == c:
			return i
		case s[i] == '"' && quotes:
			skip = closingQuote(s[i:])
			quotes = skip > 0
		case s[i] == '<' && brackets:
			skip = strings.IndexByte(s[i:], '>')
			brackets = skip > 0
		}
		i += max(skip, 0)
	}
	return -1
}

func closingQuote(s string) int {
	for i := 1; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			return i
		}
	}
	return -1
}

// params is text of the form ";name=value;flag".
type params string

func (p params) lookup(name string) (string, bool) {
	for _, param := range split(string(p), ';') {
		k, v, _ := strings.Cut(param, "=")
		if strings.EqualFold(strings.TrimSpace(k), name) {
			return strings.Trim(v, " \t\""), true
		}
	}
	return "", false
}

func (p params) get(name string) string {
	v, _ := p.lookup(name)
	return v
}

func cutParams(s string) (string, params) {
	if i := strings.IndexByte(s, ';'); i >= 0 {
		return strings.TrimSpace(s[:i]), params(s[i:])
	}
	return strings.TrimSpace(s), ""
}

// address is a name-addr or addr-spec with its header parameters (RFC 3261
// section 20.10). The display name is of no use to us.
type address struct {
	uri       string
	params    params
	bracketed bool
}

func parseAddress(s string) address {
	open := indexOutside(s, '<')
	if open < 0 {
		open = strings.LastIndexByte(s, '<') // stray quotes may hide it
		if open >= 0 && strings.HasSuffix(s[:open], `="`) {
			open = -1 // a quoted parameter, such as +sip.instance
		}
	}
	if open >= 0 {
		s = s[open+1:]
		if uri, rest, closed := strings.Cut(s, ">"); closed {
			_, p := cutParams(rest)
			return address{uri: strings.TrimSpace(uri), params: p, bracketed: true}
		}
	} else if strings.HasPrefix(s, `"`) {
		s = s[max(closingQuote(s), 0)+1:]
	}
	uri, p := cutParams(s)
	if i := strings.LastIndexAny(uri, " \t"); i >= 0 && hasScheme(uri[i+1:]) {
		uri = uri[i+1:] // a display name, but no brackets
	}
	// In sip:+1;npdi@host the first parameters belong to the user part.
	if at := strings.IndexByte(string(p), '@'); at >= 0 && hasPrefixFold(uri, "sip") && !strings.Contains(uri, "@") {
		if user := p[:at]; user.get("tag") == "" && !strings.Contains(string(user), `"`) {
			host, rest := cutParams(string(p[at:]))
			uri, p = uri+string(user)+host, rest
		}
	}
	return address{uri: uri, params: p}
}

var (
	schemePattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+-]*:`)
	numberPattern = regexp.MustCompile(`^\+?[0-9(][0-9(). -]*(;.*)?$`)
)

func hasScheme(uri string) bool { return schemePattern.MatchString(uri) }

// isURI reports whether s can be written between angle brackets, or as a Request-URI.
func isURI(s string) bool {
	_, ok := parseURI(s)
	return ok && oneLine(s) == s && !strings.ContainsAny(s, `<>"`)
}

func isSIPS(uri string) bool { return hasPrefixFold(uri, "sips:") }

// withScheme supplies the scheme that a caller's address was sent without.
func withScheme(uri string) string {
	switch {
	case uri == "" || hasScheme(uri):
		return uri
	case numberPattern.MatchString(uri) && !strings.Contains(uri, "@"):
		return "tel:" + strings.ReplaceAll(uri, " ", "")
	default:
		return "sip:" + uri
	}
}

// cseq is wider than RFC 3261 allows, because peers exceed 2^31.
type cseq struct {
	number uint64
	method string
}

func parseCSeq(s string) (cseq, bool) {
	f := strings.Fields(s)
	if len(f) == 0 {
		return cseq{}, false
	}
	n, err := strconv.ParseUint(f[0], 10, 64)
	c := cseq{number: n}
	if len(f) > 1 {
		c.method = strings.ToUpper(f[1])
	}
	return c, err == nil && len(f) == 2
}

func (c cseq) String() string { return strconv.FormatUint(c.number, 10) + " " + c.method }

func hasPrefixFold[T string | []byte](s T, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(string(s[:len(prefix)]), prefix)
}

func containsFold(list []string, s string) bool {
	return slices.ContainsFunc(list, func(item string) bool { return strings.EqualFold(item, s) })
}

const maxDisplayName = 128 // bytes

// displayName quotes any text, to stand before an address. No text gives nothing.
func displayName(name string) string {
	name = oneLine(strings.ToValidUTF8(name[:min(len(name), maxDisplayName)], ""))
	if name == "" {
		return ""
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(name) + `" `
}

// isToken reports whether s is a token (RFC 3261 section 25.1).
func isToken(s string) bool {
	for _, c := range []byte(s) {
		alphanumeric := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
		if !alphanumeric && strings.IndexByte("-.!%*_+`'~", c) < 0 {
			return false
		}
	}
	return s != ""
}

// oneLine replaces control characters, so that a value cannot start a new line.
func oneLine(s string) string {
	b := []byte(s)
	for i, c := range b {
		if c < ' ' && c != '\t' || c == 0x7F {
			b[i] = ' '
		}
	}
	return strings.TrimSpace(string(b))
}
