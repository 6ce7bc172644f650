// Package config holds the settings of a running agent, and reads them from strict YAML.
package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/sip"
)

// Config is every setting. docs/configuration.md describes them.
type Config struct {
	SIP, HTTP               string
	Data                    string // a folder, or a postgres:// URL
	Files                   string // the folder beside a database
	NodeListen              string
	DrainFor                time.Duration
	Policy                  string
	Shadow                  bool // new cases go to the call takers, and what the pack decides is only recorded
	Prompts                 string
	Profiles                string // a CSV file or a URL
	ServiceArea, Neighbours string
	AlternateNumberHeader   string
	SMSGateway              SMSGateway
	Trunks                  []sip.Trunk
	People                  People
	Console                 Console
	CADWebhook              string
	TrustedNetworks         Networks
	TrustedDomains          []string
	Events                  Events
	Lookups                 Lookups
	Logging                 Logging
	Conveyance              Conveyance
	RTPPorts                PortRange
	Recording               bool
	MaxCalls                int
	Limits                  Limits
	DeadLineAfter           time.Duration // without audio, before the far end is asked whether the call is up
	Agency                  Agency
	Callbacks               Callbacks
	Network                 Network
	Access                  Access
	Retention               Retention
}

// Folder is where recordings and other files are kept.
func (c *Config) Folder() string {
	if strings.Contains(c.Data, "://") {
		return c.Files
	}
	return c.Data
}

// Agency says who is calling back and raising incidents.
type Agency struct {
	Domain string
	Number string // E.164
}

// SIPDomain is the host in the From of our calls and texts, or empty for our own address.
func (a Agency) SIPDomain() string {
	if a.Domain == PlaceholderDomain {
		return ""
	}
	return a.Domain
}

// SMSGateway is a Twilio-compatible service. Without a URL, texts go through the trunk.
type SMSGateway struct{ URL, Account, From, PublicURL string }

// Callbacks limit the calls that the agent places.
type Callbacks struct {
	AtOnce        int
	RingFor       time.Duration
	SurgeCallers  int // live callers waiting, from which on a pack may defer callbacks
	MaxDefer      time.Duration
	Allow         []string // E.164 prefixes of premium or foreign numbers that may be dialled
	ToTrunkDomain bool     // address them to the trunk's domain, not to the caller's home network
	Never         []string // further numbers of the agency's own
}

// PortRange is inclusive. The zero value is any port.
type PortRange struct{ Min, Max uint16 }

// Networks is a set of addresses.
type Networks []netip.Prefix

// Contains reports whether addr is in one of the networks.
func (n Networks) Contains(addr netip.Addr) bool {
	addr = addr.Unmap().WithZone("")
	return slices.ContainsFunc(n, func(prefix netip.Prefix) bool { return prefix.Contains(addr) })
}

// PlaceholderDomain stands in identifiers until the agency's own domain is set.
const PlaceholderDomain = "psap.invalid"

// Default returns the settings of an agent that talks to loopback alone.
func Default() Config {
	return Config{
		SIP: "127.0.0.1:5060", HTTP: "127.0.0.1:8911", Data: "callagent-data", Files: "callagent-data", DrainFor: 5 * time.Minute, Policy: "baseline", MaxCalls: 2000, Recording: true,
		TrustedNetworks: Networks{netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")},
		Network:         defaultNetwork(),
		Access:          defaultAccess(),
		Events:          defaultEvents(), Lookups: defaultLookups(), Logging: defaultLogging(), Conveyance: defaultConveyance(),
		Console:       defaultConsole(),
		Limits:        defaultLimits(),
		DeadLineAfter: 30 * time.Second,
		People:        People{MediaTimeout: 10 * time.Second},
		Agency:        Agency{Domain: PlaceholderDomain},
		Callbacks:     Callbacks{AtOnce: 50, RingFor: 30 * time.Second, SurgeCallers: 5, MaxDefer: 5 * time.Minute},
	}
}

// ParseAddress checks a HOST:PORT to listen on.
func ParseAddress(text string) (string, error) {
	_, port, err := net.SplitHostPort(text)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		return "", fmt.Errorf("expected HOST:PORT, such as 127.0.0.1:5060, found %q", text)
	}
	return text, nil
}

// ParseURL checks an HTTP or HTTPS URL. Its error leaves the URL out, since it may hold a secret.
func ParseURL(text string) (string, error) {
	if parsed, err := url.Parse(text); err != nil || parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		return "", errors.New("expected a URL that starts with http:// or https://")
	}
	return text, nil
}

func parseNetwork(text string) (netip.Prefix, error) {
	if addr, err := netip.ParseAddr(text); err == nil {
		return netip.PrefixFrom(addr, addr.BitLen()), nil
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, fmt.Errorf("expected an address or a network such as 10.1.0.0/16, found %q", text)
	}
	return prefix.Masked(), nil
}

func parsePortRange(text string) (PortRange, error) {
	first, last, _ := strings.Cut(strings.ReplaceAll(text, " ", ""), "-")
	low, badLow := strconv.ParseUint(first, 10, 16)
	high, badHigh := strconv.ParseUint(last, 10, 16)
	if badLow != nil || badHigh != nil || low == 0 || low >= high {
		return PortRange{}, fmt.Errorf("expected a range such as 20000-29999, found %q", text)
	}
	return PortRange{uint16(low), uint16(high)}, nil
}

func parseNumber(text string) (string, error) {
	if number := phone.Parse(text).E164(); number != "" {
		return number, nil
	}
	return "", fmt.Errorf("expected a whole telephone number, such as +12065550100, found %q", text)
}

var (
	parseDomain     = matching(`^[A-Za-z0-9]([A-Za-z0-9.-]*[A-Za-z0-9])?$`, "a domain name")
	parsePrefix     = matching(`^\+[1-9][0-9]*$`, "the start of an E.164 number, such as +52")
	parseHeaderName = matching(`^[A-Za-z0-9._-]+$`, "the name of a SIP header")
	parseText       = matching(`.`, "a value")
)

// printable takes from one to most printable characters. A pattern that counted them would take megabytes.
func printable(most int, what string) func(string) (string, error) {
	return func(text string) (string, error) {
		if !allPrintable.MatchString(text) || utf8.RuneCountInString(text) > most {
			return "", fmt.Errorf("expected %s, found %q", what, text)
		}
		return text, nil
	}
}

var allPrintable = regexp.MustCompile(`^\PC+$`)

func matching(pattern, what string) func(string) (string, error) {
	valid := regexp.MustCompile(pattern)
	return func(text string) (string, error) {
		if !valid.MatchString(text) {
			return "", fmt.Errorf("expected %s, found %q", what, text)
		}
		return text, nil
	}
}
