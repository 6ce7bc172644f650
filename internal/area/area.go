// Package area says whether a position lies in the agency's service area, in a neighbour's, or beyond.
package area

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/callagent/callagent/internal/textfile"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

const maxFileSize = 64 << 20

// Map is the service area and its neighbours. The zero Map holds every place in the service area.
type Map struct {
	own, neighbours []zone
	outline         func() Outline
}

type zone struct {
	name    string
	polygon orb.Polygon
	bound   orb.Bound
}

// Load reads two GeoJSON files. Either path may be empty.
func Load(servicePath, neighboursPath string) (m Map, err error) {
	if servicePath == "" && neighboursPath != "" {
		return m, errors.New("neighbours is set, but service_area is not")
	}
	if m.own, err = loadZones(servicePath); err == nil {
		m.neighbours, err = loadZones(neighboursPath)
	}
	m.outline = sync.OnceValue(m.simplified)
	return m, err
}

// Find returns where a location lies, and for a neighbour its name. A location with no position
// counts as in the service area, since the router sent the call here.
func (m Map) Find(l *pidflo.Location) (area policy.Area, neighbour string) {
	if m.own == nil || l == nil || !l.HasPosition() {
		return policy.InArea, ""
	}
	point := orb.Point{*l.Lon, *l.Lat}
	if containing(m.own, point) != nil {
		return policy.InArea, ""
	}
	if z := containing(m.neighbours, point); z != nil {
		return policy.Adjacent, z.name
	}
	return policy.OutOfArea, ""
}

func containing(zones []zone, point orb.Point) *zone {
	for i, z := range zones {
		if z.bound.Contains(point) && planar.PolygonContains(z.polygon, point) {
			return &zones[i]
		}
	}
	return nil
}

func loadZones(path string) ([]zone, error) {
	if path == "" {
		return nil, nil
	}
	data, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	zones, err := parseZones(textfile.Decode(data))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return zones, nil
}

// document is any GeoJSON object: a feature collection, a feature, a geometry or a collection of those.
type document struct {
	Type        string
	Features    []document
	Geometry    *document
	Geometries  []document
	Coordinates json.RawMessage
	Properties  struct{ Name, DsplayName any } // the second is the NENA GIS data model's
}

func parseZones(data []byte) ([]zone, error) {
	var root document
	if err := json.Unmarshal(data, &root); err != nil {
		return nil, fmt.Errorf("not GeoJSON: %w", err)
	}
	zones, err := root.zones("")
	if err == nil && len(zones) == 0 {
		err = errors.New("it holds no Polygon or MultiPolygon")
	}
	return zones, err
}

func (d *document) zones(name string) ([]zone, error) {
	named, _ := d.Properties.Name.(string)
	displayed, _ := d.Properties.DsplayName.(string)
	name = cmp.Or(named, displayed, name)
	zones, err := d.ownZones(name)
	children := slices.Concat(d.Features, d.Geometries)
	if d.Geometry != nil {
		children = append(children, *d.Geometry)
	}
	for i := 0; i < len(children) && err == nil; i++ {
		var more []zone
		more, err = children[i].zones(name)
		zones = append(zones, more...)
	}
	return zones, err
}

func (d *document) ownZones(name string) ([]zone, error) {
	var polygons orb.MultiPolygon
	var err error
	switch d.Type {
	case "Polygon":
		polygons = make(orb.MultiPolygon, 1)
		err = json.Unmarshal(d.Coordinates, &polygons[0])
	case "MultiPolygon":
		err = json.Unmarshal(d.Coordinates, &polygons)
	}
	if err != nil {
		return nil, fmt.Errorf("the coordinates of a %s: %w", d.Type, err)
	}
	var zones []zone
	for _, polygon := range polygons {
		for _, ring := range polygon {
			if len(ring) < 3 {
				return nil, errors.New("a polygon has a ring of fewer than three points")
			}
		}
		if len(polygon) == 0 {
			continue
		}
		// A state plane export or swapped axes would put every caller out of the area without a word.
		b := polygon.Bound()
		if b.Left() < -180 || b.Right() > 180 || b.Bottom() < -90 || b.Top() > 90 {
			return nil, fmt.Errorf("%v is not [longitude, latitude]; export the file in WGS 84 (EPSG:4326)", polygon[0][0])
		}
		zones = append(zones, zone{name, polygon, b})
	}
	return zones, nil
}
