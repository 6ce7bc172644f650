package sip

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"io"
	"mime/quotedprintable"
	"strings"
)

const (
	maxParts   = 256 // body parts in one message
	maxNesting = 8   // multipart bodies within each other

	typeSDP       = "application/sdp"
	typeMultipart = "multipart/mixed"
)

// partReader flattens a body. It does not use mime/multipart, which gives up on
// an unquoted boundary, mixed line ends or one bad part header.
type partReader struct {
	parts []Part
	found *defects
}

func readParts(h headers, body []byte, found *defects) []Part {
	r := partReader{found: found}
	r.read(h, body, 0)
	return r.parts
}

func (r *partReader) read(h headers, body []byte, depth int) {
	if len(bytes.Trim(body, blank)) == 0 {
		return
	}
	if len(r.parts) == maxParts {
		r.found.note("the body has more than %d parts; the rest were left out", maxParts)
		return
	}
	body = r.decode(h.first("Content-Transfer-Encoding"), body)
	mediaType, p := cutParams(h.first("Content-Type"))
	mediaType = strings.ToLower(mediaType)
	if mediaType == "" {
		r.found.note("a body has no Content-Type")
		mediaType = sniffType(body)
	} else if sniffed := sniffType(body); mediaType == typeSDP && sniffed != "" && sniffed != typeSDP {
		r.found.note("a body that is labelled as SDP is something else")
		mediaType = sniffed
	}
	if strings.HasPrefix(mediaType, "multipart/") {
		if depth == maxNesting {
			r.found.note("multipart bodies are nested more than %d deep; the inner ones were not opened", maxNesting)
			return
		}
		if r.readMultipart(p.get("boundary"), body, depth) {
			return
		}
		if sniffed := sniffType(body); sniffed != "" {
			mediaType = sniffed
		}
	}
	id := strings.Trim(h.first("Content-ID"), "<> \t")
	r.parts = append(r.parts, Part{ContentType: mediaType, ContentID: id, Body: body, charset: p.get("charset")})
}

// readMultipart reports whether it found any boundary in the body.
func (r *partReader) readMultipart(boundary string, body []byte, depth int) bool {
	pieces, closed := cutAtBoundaries(body, boundary)
	if pieces == nil {
		r.found.note("a multipart body does not use the boundary that its Content-Type names")
		if pieces, closed = cutAtBoundaries(body, firstBoundary(body)); pieces == nil {
			return false
		}
	}
	if !closed {
		r.found.note("a multipart body has no closing boundary")
	}
	for _, piece := range pieces {
		head, content, _ := cutHead(piece)
		if sniffType(head) != "" { // content with neither headers nor an empty line
			head, content = nil, piece
		} else if len(head) == 0 && hasPrefixFold(content, "Content-") {
			head, content, _ = cutHead(content) // an empty line came before the headers
		}
		if i := bytes.Index(head, []byte("\n<")); i >= 0 { // no empty line before XML
			head, content = head[:i+1], piece[bytes.Index(piece, head)+i+1:]
		}
		r.read(readHeaders(head, r.found), content, depth+1)
	}
	return true
}

// cutAtBoundaries returns what lies between the delimiter lines of a multipart
// body (RFC 2046 section 5.1.1), and whether the closing one was there.
func cutAtBoundaries(body []byte, boundary string) (pieces [][]byte, closed bool) {
	if boundary == "" {
		return nil, false
	}
	delimiter := []byte("--" + boundary)
	start, at := -1, 0
	for line := range bytes.Lines(body) {
		tail, ok := bytes.CutPrefix(bytes.Trim(line, blank), delimiter)
		if ok && (len(tail) == 0 || string(tail) == "--") {
			if start >= 0 {
				// The line break before a delimiter belongs to the delimiter.
				piece := bytes.TrimSuffix(body[start:at], []byte("\n"))
				pieces = append(pieces, bytes.TrimSuffix(piece, []byte("\r")))
			}
			start, closed = at+len(line), len(tail) > 0
		}
		at += len(line)
	}
	if start >= 0 && !closed {
		pieces = append(pieces, body[start:])
	}
	return pieces, closed
}

func firstBoundary(body []byte) string {
	for line := range bytes.Lines(body) {
		if boundary, ok := bytes.CutPrefix(bytes.TrimSpace(line), []byte("--")); ok {
			return string(boundary)
		}
	}
	return ""
}

// closesMultipart reports whether body ends in its closing delimiter.
func closesMultipart(h headers, body []byte) bool {
	_, p := cutParams(h.first("Content-Type"))
	boundary := p.get("boundary")
	return boundary != "" && bytes.HasSuffix(bytes.TrimRight(body, blank), []byte("--"+boundary+"--"))
}

// sniffType names a body by how it starts, or returns "".
func sniffType(body []byte) string {
	switch body = skipBlank(body); {
	case bytes.HasPrefix(body, []byte("v=0")):
		return typeSDP
	case bytes.HasPrefix(body, []byte("--")):
		return typeMultipart
	case bytes.HasPrefix(body, []byte("<")):
		return "application/xml"
	}
	return ""
}

// decode undoes a transfer encoding. A body that is not in the encoding it
// claims is kept as it came.
func (r *partReader) decode(encoding string, body []byte) []byte {
	var decoded []byte
	var err error
	switch strings.ToLower(encoding) {
	case "", "7bit", "8bit", "binary":
		return body
	case "base64":
		text := bytes.TrimRight(bytes.Join(bytes.Fields(body), nil), "=")
		decoded, err = base64.RawStdEncoding.AppendDecode(nil, text)
	case "quoted-printable":
		decoded, err = io.ReadAll(quotedprintable.NewReader(bytes.NewReader(body)))
	default:
		r.found.note("a body has an unknown Content-Transfer-Encoding")
		return body
	}
	if err != nil {
		r.found.note("a body is not in the Content-Transfer-Encoding that it names")
		return body
	}
	return decoded
}

// writeMultipart joins parts into one multipart/mixed body.
func writeMultipart(parts []Part) (contentType string, body []byte) {
	boundary := rand.Text()
	for _, p := range parts {
		body = fmt.Appendf(body, "--%s\r\nContent-Type: %s\r\n", boundary, oneLine(p.ContentType))
		if p.ContentID != "" {
			body = fmt.Appendf(body, "Content-ID: <%s>\r\n", oneLine(strings.Trim(p.ContentID, "<>")))
		}
		body = fmt.Appendf(body, "\r\n%s\r\n", p.Body)
	}
	return typeMultipart + ";boundary=" + boundary, fmt.Appendf(body, "--%s--\r\n", boundary)
}
