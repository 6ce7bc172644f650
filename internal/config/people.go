package config

import (
	"slices"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/yamltree"
	"github.com/callagent/callagent/sip"
)

// People says whom a caller can be connected to. docs/calltakers.md describes it.
type People struct {
	CallTakers   []sip.Destination
	Monitors     []sip.Destination
	OfferAlways  bool
	AcceptByKey  bool
	MediaTimeout time.Duration
	TypeCodes    map[string]string // by the digits that a call taker keys in
	Transfers    []Transfer
}

// Transfer is another agency that a call can be given to.
type Transfer struct {
	Key, Name string
	To        sip.Destination
}

// FindTransfer returns the agency that has a key or a name.
func (p *People) FindTransfer(keyOrName string) (Transfer, bool) {
	i := slices.IndexFunc(p.Transfers, func(t Transfer) bool { return t.Key == keyOrName || strings.EqualFold(t.Name, keyOrName) })
	if i < 0 || keyOrName == "" {
		return Transfer{}, false
	}
	return p.Transfers[i], true
}

var (
	parseDigits   = matching(`^[0-9]{1,8}$`, "up to 8 digits")
	parseTypeCode = printable(40, "a type code of up to 40 characters")
	parseName     = printable(60, "a name of up to 60 characters")
)

func (p *People) keys() yamltree.Keys {
	return yamltree.Keys{
		"call_takers": listOf(&p.CallTakers, sip.ParseDestination),
		"monitor":     listOf(&p.Monitors, sip.ParseDestination),
		"offer":       either(&p.OfferAlways, "on_contact", "always"),
		"transfers":   yamltree.Each(p.readTransfer),
		"phones": yamltree.Mapping(yamltree.Keys{
			"accept":        either(&p.AcceptByKey, "answer", "key"),
			"media_timeout": yamltree.Duration(&p.MediaTimeout, time.Second, 30*time.Second),
			"type_codes":    yamltree.Entries(p.readTypeCode),
		}),
	}
}

func (p *People) readTypeCode(n *yamltree.Node) error {
	if _, err := parseDigits(n.Key); err != nil {
		return n.Errorf("%v", err)
	}
	if p.TypeCodes == nil {
		p.TypeCodes = map[string]string{}
	}
	var code string
	err := yamltree.Value(&code, parseTypeCode)(n)
	p.TypeCodes[n.Key] = code
	return err
}

func (p *People) readTransfer(n *yamltree.Node) error {
	var t Transfer
	err := yamltree.Mapping(yamltree.Keys{
		"key": yamltree.Value(&t.Key, parseDigits), "name": yamltree.Value(&t.Name, parseName), "to": yamltree.Value(&t.To, sip.ParseDestination),
	})(n)
	_, keyTaken := p.FindTransfer(t.Key)
	_, nameTaken := p.FindTransfer(t.Name)
	switch {
	case err != nil:
		return err
	case t.Name == "" || t.To == sip.Destination{}:
		return n.Errorf("needs name and to")
	case keyTaken || nameTaken:
		return n.Errorf("has the key or the name of an earlier transfer")
	}
	p.Transfers = append(p.Transfers, t)
	return nil
}
