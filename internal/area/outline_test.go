package area

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
)

func TestOutlineOfSmallFilesIsExact(t *testing.T) {
	own, others := filepath.Join(t.TempDir(), "own"), filepath.Join(t.TempDir(), "others")
	if os.WriteFile(own, []byte(service), 0o600) != nil || os.WriteFile(others, []byte(neighbours), 0o600) != nil {
		t.Fatal("the files could not be written")
	}
	m, err := Load(own, others)
	if err != nil {
		t.Fatal(err)
	}
	want := `{"service_area":[{"name":"","rings":[[[-123,47],[-122,47],[-122,48],[-123,48],[-123,47]],` +
		`[[-122.6,47.4],[-122.4,47.4],[-122.4,47.6],[-122.6,47.6],[-122.6,47.4]]]}],` +
		`"neighbours":[{"name":"East","rings":[[[-122,47],[-121,47],[-121,48],[-122,48],[-122,47]]]}]}`
	if got, _ := json.Marshal(m.Outline()); string(got) != want {
		t.Errorf("got %s", got)
	}
	if &m.Outline().ServiceArea[0] != &m.Outline().ServiceArea[0] { //nolint:staticcheck // two calls
		t.Error("the outline was computed twice")
	}
	if got, _ := json.Marshal(Map{}.Outline()); string(got) != `{"service_area":[],"neighbours":[]}` {
		t.Errorf("with no files: got %s", got)
	}
}

func TestOutlineOfACoastIsBoundedAndClose(t *testing.T) {
	const n = 100_000
	coast := make(orb.Ring, n+1)
	for i := range coast {
		angle := 2 * math.Pi * float64(i%n) / n
		radius := 0.3 + 0.02*math.Sin(40*angle) + 0.0002*math.Sin(9000*angle)
		coast[i] = orb.Point{-122 + radius*math.Cos(angle), 47 + radius*math.Sin(angle)}
	}
	m := Map{own: []zone{{name: "Mainland", polygon: orb.Polygon{coast.Clone()}}}}
	for i := range 5000 {
		x := -123 + float64(i)*1e-4
		m.own = append(m.own, zone{name: "Rock", polygon: orb.Polygon{{{x, 47}, {x + 2e-5, 47}, {x, 47.00002}, {x, 47}}}})
	}
	drawn := m.Outline().ServiceArea
	if points(drawn) > maxOutlinePoints || len(drawn) != 1 || drawn[0].Name != "Mainland" {
		t.Fatalf("%d points in %d zones", points(drawn), len(drawn))
	}
	for i := 0; i < n; i += 997 {
		if off := planar.DistanceFrom(drawn[0].Rings, coast[i]); off > 0.001 {
			t.Errorf("point %d is %g degrees from the outline", i, off)
		}
	}
	if !m.own[0].polygon[0].Equal(coast) {
		t.Error("the border that Find uses was changed")
	}
}
