package config

import (
	"maps"
	"net/netip"
	"path/filepath"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/textfile"
	"github.com/callagent/callagent/internal/yamltree"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// Load returns the defaults with the settings of a YAML file over them.
func Load(path string) (Config, error) {
	data, err := textfile.Read(path, yamltree.MaxSize)
	if err != nil {
		return Config{}, err
	}
	return parse(path, data)
}

func parse(path string, data []byte) (Config, error) {
	c := Default()
	root, err := yamltree.Parse(path, data)
	if err != nil {
		return c, err
	}
	// A path in the file means the same whichever folder the agent is started in.
	besideFile := func(text string) (string, error) {
		text, err := parseText(text)
		if filepath.IsAbs(text) || strings.Contains(text, "://") {
			return text, err
		}
		return filepath.Join(filepath.Dir(path), text), err
	}
	packOrFile := func(text string) (string, error) {
		if policy.IsBuiltIn(text) {
			return text, nil
		}
		return besideFile(text)
	}
	keys := yamltree.Keys{
		"sip":                     yamltree.Value(&c.SIP, ParseAddress),
		"http":                    yamltree.Value(&c.HTTP, ParseAddress),
		"data":                    yamltree.Value(&c.Data, besideFile),
		"files":                   yamltree.Value(&c.Files, besideFile),
		"node_listen":             yamltree.Value(&c.NodeListen, ParseAddress),
		"drain_for":               yamltree.Duration(&c.DrainFor, 0, 24*time.Hour),
		"policy":                  yamltree.Value(&c.Policy, packOrFile),
		"shadow":                  yamltree.Bool(&c.Shadow),
		"prompts":                 yamltree.Value(&c.Prompts, besideFile),
		"profiles":                yamltree.Value(&c.Profiles, besideFile),
		"service_area":            yamltree.Value(&c.ServiceArea, besideFile),
		"neighbours":              yamltree.Value(&c.Neighbours, besideFile),
		"alternate_number_header": yamltree.Value(&c.AlternateNumberHeader, parseHeaderName),
		"sms_gateway":             c.readSMSGateway,
		"trunk":                   listOf(&c.Trunks, sip.ParseTrunk),
		"cad_webhook":             yamltree.Value(&c.CADWebhook, ParseURL),
		"trusted_networks":        c.readTrustedNetworks,
		"trusted_domains":         listOf(&c.TrustedDomains, parseDomain),
		"rtp_ports":               yamltree.Value(&c.RTPPorts, parsePortRange),
		"recording":               yamltree.Bool(&c.Recording),
		"max_calls":               yamltree.Int(&c.MaxCalls, 1, 100_000),
		"dead_line_after":         yamltree.Duration(&c.DeadLineAfter, time.Second, 10*time.Minute),
		"agency": yamltree.Mapping(yamltree.Keys{
			"domain": yamltree.Value(&c.Agency.Domain, parseDomain),
			"number": yamltree.Value(&c.Agency.Number, parseNumber),
		}),
		"callbacks": yamltree.Mapping(yamltree.Keys{
			"at_once":       yamltree.Int(&c.Callbacks.AtOnce, 1, 10_000),
			"ring_for":      yamltree.Duration(&c.Callbacks.RingFor, time.Second, 3*time.Minute),
			"surge_callers": yamltree.Int(&c.Callbacks.SurgeCallers, 1, 100_000),
			"max_defer":     yamltree.Duration(&c.Callbacks.MaxDefer, 0, time.Hour),
			"domain":        either(&c.Callbacks.ToTrunkDomain, "caller", "trunk"),
			"allow":         listOf(&c.Callbacks.Allow, parsePrefix),
			"never":         listOf(&c.Callbacks.Never, parseNumber),
		}),
	}
	maps.Copy(keys, c.People.keys())
	keys["console"] = c.Console.reader()
	keys["retention"] = c.Retention.reader()
	maps.Copy(keys, c.Limits.keys())
	maps.Copy(keys, c.networkKeys(besideFile))
	maps.Copy(keys, c.eventsKeys(besideFile))
	maps.Copy(keys, c.lookupsKeys(besideFile))
	maps.Copy(keys, c.loggingKeys(besideFile))
	maps.Copy(keys, c.conveyanceKeys(besideFile))
	maps.Copy(keys, c.accessKeys(besideFile))
	err = yamltree.Mapping(keys)(root)
	return c, err
}

// either reads one of two words, and sets to for the second.
func either(to *bool, first, second string) yamltree.Reader {
	return yamltree.Value(to, func(text string) (bool, error) {
		word, err := yamltree.Choose(text, []string{first, second})
		return word == second, err
	})
}

func listOf[T any](to *[]T, parse func(string) (T, error)) yamltree.Reader {
	return yamltree.List(to, func(item *T) yamltree.Reader { return yamltree.Value(item, parse) })
}

func (c *Config) readTrustedNetworks(n *yamltree.Node) error {
	if err := listOf((*[]netip.Prefix)(&c.TrustedNetworks), parseNetwork)(n); err != nil || len(c.TrustedNetworks) > 0 {
		return err
	}
	return n.Errorf("is empty, so every call would be dropped")
}

func (c *Config) readSMSGateway(n *yamltree.Node) error {
	g := &c.SMSGateway
	keys := yamltree.Keys{
		"url": yamltree.Value(&g.URL, ParseURL), "account": yamltree.Value(&g.Account, parseText),
		"from": yamltree.Value(&g.From, parseText), "public_url": yamltree.Value(&g.PublicURL, ParseURL),
	}
	if err := yamltree.Mapping(keys)(n); err != nil || g.URL != "" && g.Account != "" && g.From != "" && g.PublicURL != "" {
		return err
	}
	return n.Errorf("needs url, account, from and public_url")
}
