package config

import (
	"strings"
	"testing"
)

func TestConsoleSettings(t *testing.T) {
	c, err := parse("c.yaml", []byte(`console:
  tiles: {url: "https://gis.psap.example:8443/t/{z}/{x}/{y}.png?key=1", attribution: County GIS}
  networks: 10.9.0.0/16
  audio_address: 10.9.0.5
  type_codes: [FIRE, MEDIC]
  questions: [{text: Can you get out?, yes_no: true}]`))
	got := c.Console
	if err != nil || got.Tiles.Origin() != "https://gis.psap.example:8443" || !got.Networks.Contains(got.AudioAddress) || len(got.TypeCodes) != 2 ||
		len(got.Questions) != 1 || !got.Questions[0].YesOrNo || c.TrustedNetworks.Contains(got.AudioAddress) {
		t.Fatalf("%+v, %v", got, err)
	}
	for yaml, want := range map[string]string{
		`tiles: {attribution: x}`:                              "needs url",
		`tiles: {url: "https://gis.psap.example/{z}/{x}.png"}`: "expected a URL",
		`tiles: {url: "https://{s}.psap.example/{z}/{x}/{y}"}`: "one named or IPv4 host",
		`tiles: {url: "https://a;script-src *;/{z}/{x}/{y}"}`:  "expected a URL",
		`audio_address: 0.0.0.0`:                               "one of this host's IP addresses",
		`questions: [{yes_no: true}]`:                          "needs text",
	} {
		if _, err := parse("c.yaml", []byte("console: {"+yaml+"}")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", yaml, err)
		}
	}
}
