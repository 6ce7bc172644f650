package config

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"strings"

	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/internal/yamltree"
)

// Console sets up the call takers' browser page. docs/console.md describes it.
type Console struct {
	Tiles        *Tiles
	Networks     Networks   // of the desks; trusted for their audio alone
	AudioAddress netip.Addr // ours, if not the one that the page was loaded from
	TypeCodes    []string
	Questions    []prompts.Question
}

// Tiles is a server of map tiles.
type Tiles struct {
	URL         string `json:"url"`
	Attribution string `json:"attribution"`
	MaxZoom     int    `json:"max_zoom"`
}

const maxQuestions = 20

func defaultConsole() Console { return Console{Questions: prompts.Questions()} }

func (c *Console) reader() yamltree.Reader {
	return yamltree.Mapping(yamltree.Keys{
		"tiles":         c.readTiles,
		"networks":      listOf((*[]netip.Prefix)(&c.Networks), parseNetwork),
		"audio_address": yamltree.Value(&c.AudioAddress, parseOwnAddress),
		"type_codes":    listOf(&c.TypeCodes, parseTypeCode),
		"questions":     c.readQuestions,
	})
}

func (c *Console) readTiles(n *yamltree.Node) error {
	c.Tiles = &Tiles{MaxZoom: 19}
	err := yamltree.Mapping(yamltree.Keys{
		"url": yamltree.Value(&c.Tiles.URL, parseTileURL), "attribution": yamltree.Value(&c.Tiles.Attribution, parseText),
		"max_zoom": yamltree.Int(&c.Tiles.MaxZoom, 1, 23),
	})(n)
	if err == nil && c.Tiles.URL == "" {
		return n.Errorf("needs url")
	}
	return err
}

// tileOrigin admits only what can stand in a Content-Security-Policy header, which has no form for an IPv6 address.
var tileOrigin = regexp.MustCompile(`^https?://[A-Za-z0-9.-]+(:[0-9]+)?/`)

// Origin is the scheme, host and port of the server.
func (t *Tiles) Origin() string { return strings.TrimSuffix(tileOrigin.FindString(t.URL), "/") }

func parseTileURL(text string) (string, error) {
	has := func(part string) bool { return strings.Contains(text, part) }
	if _, err := url.Parse(text); err != nil || !tileOrigin.MatchString(text) || !has("{z}") || !has("{x}") || !has("{y}") && !has("{-y}") {
		return "", errors.New("expected a URL on one named or IPv4 host, such as https://gis.psap.example/tiles/{z}/{x}/{y}.png")
	}
	return text, nil
}

func parseOwnAddress(text string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(text)
	if err != nil || addr.IsUnspecified() || addr.IsMulticast() {
		return addr, fmt.Errorf("expected one of this host's IP addresses, found %q", text)
	}
	return addr.Unmap(), nil
}

var parseQuestion = printable(200, "a question of up to 200 characters")

func (c *Console) readQuestions(n *yamltree.Node) error {
	c.Questions = nil
	err := yamltree.Each(func(n *yamltree.Node) error {
		var q prompts.Question
		err := yamltree.Mapping(yamltree.Keys{"text": yamltree.Value(&q.Text, parseQuestion), "yes_no": yamltree.Bool(&q.YesOrNo)})(n)
		if c.Questions = append(c.Questions, q); err == nil && q.Text == "" {
			return n.Errorf("needs text")
		}
		return err
	})(n)
	if err == nil && len(c.Questions) > maxQuestions {
		return n.Errorf("has more than %d", maxQuestions)
	}
	return err
}
