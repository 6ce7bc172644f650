package export

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// asText keeps a spreadsheet from reading text as a formula, with an apostrophe wherever a cell could begin
// with one. Where the list separator is a semicolon, a cell begins after each, whatever quotes surround it.
func asText(text string) string {
	// Tabs and line ends begin cells too, and the other controls could steer a terminal.
	pieces := strings.Split(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.In(r, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}
		return r
	}, text), ";")
	for i, piece := range pieces {
		if beginsFormula(piece) {
			pieces[i] = "'" + piece
		}
	}
	return strings.Join(pieces, ";")
}

// beginsFormula looks past what a spreadsheet may trim, and takes full-width signs for the plain ones.
func beginsFormula(cell string) bool {
	start := strings.IndexFunc(cell, func(r rune) bool { return r != '"' && !unicode.IsSpace(r) && !unicode.Is(unicode.Cf, r) })
	return start >= 0 && strings.IndexAny(norm.NFKC.String(cell[start:]), "=+-@−") == 0
}
