package area

import (
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
	"github.com/paulmach/orb/simplify"
)

const (
	// maxOutlinePoints holds for the service area and the neighbours each, so that a whole state of
	// neighbours does not cost the agency's own border its detail.
	maxOutlinePoints = 10_000
	finestTolerance  = 1e-5 // degrees: about a metre
)

// Outline is a Map made small enough to draw. Near a border it may disagree with Find.
type Outline struct {
	ServiceArea []Zone `json:"service_area"`
	Neighbours  []Zone `json:"neighbours"`
}

// Zone is one polygon of an Outline.
type Zone struct {
	Name  string      `json:"name"`
	Rings orb.Polygon `json:"rings" doc:"The border and then its holes, as [longitude, latitude]"`
}

// Outline is computed at the first call and then shared: do not change it.
func (m Map) Outline() Outline {
	if m.outline == nil {
		return m.simplified()
	}
	return m.outline()
}

func (m Map) simplified() Outline { return Outline{simplified(m.own), simplified(m.neighbours)} }

func simplified(zones []zone) []Zone {
	drawn := make([]Zone, len(zones))
	for i, z := range zones {
		drawn[i] = Zone{z.name, z.polygon.Clone()}
	}
	for tolerance := finestTolerance; points(drawn) > maxOutlinePoints; tolerance *= 2 {
		for i := range drawn {
			drawn[i].Rings = coarser(drawn[i].Rings, tolerance)
		}
		drawn = slices.DeleteFunc(drawn, func(z Zone) bool { return z.Rings == nil })
	}
	for i := range drawn {
		drawn[i].Rings = drawn[i].Rings.Clone() // lets go of the full-sized arrays
	}
	return drawn
}

// coarser works in place. It returns nil for a polygon that is too small to keep a border.
func coarser(polygon orb.Polygon, tolerance float64) orb.Polygon {
	// Dropping close points first is cheap, and spares Douglas-Peucker most of a surveyed border.
	polygon = simplify.Radial(planar.DistanceSquared, tolerance*tolerance).Polygon(polygon)
	if polygon = simplify.DouglasPeucker(tolerance).Polygon(polygon); len(polygon[0]) < 3 {
		return nil
	}
	return polygon
}

func points(zones []Zone) (n int) {
	for _, z := range zones {
		for _, ring := range z.Rings {
			n += len(ring)
		}
	}
	return n
}
