//go:build testbed

package widgets

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"
	"github.com/paulmach/orb/project"

	"github.com/callagent/callagent/internal/area"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/pidflo"
)

var home = orb.Point{-122.33, 47.61}

func away(from orb.Point, degrees, metres float64) orb.Point {
	p := geo.PointAtBearingAndDistance(from, degrees, metres)
	return orb.Point{math.Remainder(p.Lon(), 360), p.Lat()}
}

func vertex(p orb.Point) pidflo.Vertex { return pidflo.Vertex{Lat: p.Lat(), Lon: p.Lon()} }

func point(p orb.Point) *pidflo.Location {
	return &pidflo.Location{Shape: pidflo.ShapePoint, Lat: new(p.Lat()), Lon: new(p.Lon())}
}

func circle(p orb.Point, radius float64, method pidflo.Method) *pidflo.Location {
	l := point(p)
	l.Shape, l.Uncertainty, l.Confidence, l.Method = pidflo.ShapeCircle, &radius, new(90.0), method
	return l
}

func fix(second int, used bool, l *pidflo.Location) casefile.Fix {
	return casefile.Fix{At: time.Date(2026, 3, 1, 14, 2, second, 0, time.Local), Source: casefile.FromHELD, Used: used, Location: l}
}

// walk is a caller who was first placed at a tower and has moved since.
func walk() object {
	now := circle(home, 60, "GPS")
	return object{
		"location": now,
		"fixes": []casefile.Fix{
			fix(0, true, circle(away(home, 300, 3000), 4000, "Cell")), fix(10, true, point(away(home, 250, 300))),
			fix(20, true, point(away(home, 230, 150))), fix(25, false, point(away(home, 130, 140))), fix(30, true, now),
		},
		"profile":         object{"location": point(away(home, 45, 240))},
		"stated_location": point(away(home, 310, 190)),
		"traced_location": pidflo.Address("12 Oak St"),
	}
}

func TestMap(t *testing.T) {
	var areaRequests atomic.Int32
	var tilesDown atomic.Bool
	tiles := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if tilesDown.Load() {
			http.Error(w, "down", http.StatusServiceUnavailable)
			return
		}
		w.Header().Set("Content-Type", "image/svg+xml")
		fmt.Fprint(w, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 256 256"><path d="M0 0H256V256H0" fill="#f2efe9"/>
			<path d="M0 90H256M70 0V256" stroke="#f7c98b" stroke-width="8"/><text x="90" y="80">Oak St</text></svg>`)
	}))
	t.Cleanup(tiles.Close)
	api := http.NewServeMux()
	api.HandleFunc("/api/v1/area", func(w http.ResponseWriter, _ *http.Request) {
		if areaRequests.Add(1) == 1 {
			http.Error(w, "starting", http.StatusServiceUnavailable)
			return
		}
		box := func(west, east float64) orb.Polygon {
			return orb.Bound{Min: orb.Point{west, 47.5}, Max: orb.Point{east, 47.7}}.ToPolygon()
		}
		_ = json.NewEncoder(w).Encode(area.Outline{
			ServiceArea: []area.Zone{{Rings: box(-122.5, -122.2)}}, Neighbours: []area.Zone{{Name: markup, Rings: box(-122.2, -121.8)}},
		})
	})
	p := open(t, api, tiles.URL)
	p.Eval(`slot.style.height = "320px";
		window.$ = (selector) => document.querySelector(selector);
		window.place = (kind) => { const {e, f} = $(".map-symbol.map-" + kind).transform.baseVal[0].matrix; return {x: e, y: f} };
		window.metresPerPixel = () => {
			const [figure, unit] = $(".map-scale text").textContent.replace(",", "").split(" ");
			return figure * {m: 1, km: 1000}[unit] / $(".map-scale path").getBBox().width;
		}; null`, nil)

	for _, step := range []struct {
		name string
		run  func(page)
	}{
		{"shapes", checkShapes}, {"marks", checkMarks}, {"what cannot be drawn", checkUndrawable}, {"steering", checkSteering},
		{"area", checkArea}, {"tiles", func(p page) { checkTiles(p, tiles.URL, &tilesDown) }},
	} {
		t.Log(step.name)
		p.mount("map.js", "caseMap", nil)
		step.run(p)
	}
	if n := areaRequests.Load(); n != 2 {
		t.Errorf("the area was asked for %d times, not once more after its failure", n)
	}
}

// checkShapes probes each filled shape at distances read off the scale bar, as a call taker would.
func checkShapes(p page) {
	type probe struct{ degrees, metres float64 }
	dateline := orb.Point{179.9995, 51.9}
	ellipse, band, ring, prism := circle(home, 400, "GPS"), circle(away(home, 60, 1400), 900, "Cell"), circle(home, 2000, "Cell"), circle(dateline, 300, "GPS")
	ellipse.Ellipse = &pidflo.Ellipse{SemiMajor: 400, SemiMinor: 100, Orientation: 30}
	band.ArcBand = &pidflo.ArcBand{Origin: vertex(home), InnerRadius: 1000, OuterRadius: 2000, StartAngle: 330, OpeningAngle: 120}
	ring.ArcBand = &pidflo.ArcBand{Origin: vertex(home), InnerRadius: 1000, OuterRadius: 2000, OpeningAngle: 360}
	prism.Polygon = &pidflo.Polygon{Height: 3}
	for _, degrees := range []float64{0, 90, 180, 270, 0} {
		prism.Polygon.Vertices = append(prism.Polygon.Vertices, vertex(away(dateline, degrees, 300)))
	}
	for _, c := range []struct {
		name, mark string
		location   *pidflo.Location
		in, out    []probe
	}{
		{"circle", "caller", circle(home, 50, "GPS"), []probe{{0, 49}, {90, 49}, {225, 49}}, []probe{{0, 51}, {90, 51}, {225, 51}}},
		{"circle on the antimeridian", "caller", circle(dateline, 500, "GPS"), []probe{{90, 490}, {270, 490}}, []probe{{90, 510}, {270, 510}}},
		{"ellipse", "caller", ellipse, []probe{{30, 392}, {210, 392}, {120, 97}}, []probe{{30, 408}, {120, 103}, {330, 200}}},
		{"arc band", "tower", band, []probe{{332, 1020}, {88, 1970}}, []probe{{30, 980}, {30, 2030}, {328, 1500}, {92, 1500}}},
		{"whole band", "tower", ring, []probe{{1, 1500}, {180, 1500}}, []probe{{180, 900}, {180, 2100}}},
		{"prism on the antimeridian", "caller", prism, []probe{{90, 290}, {270, 290}, {45, 205}}, []probe{{90, 310}, {45, 220}}},
	} {
		p.show(object{"location": c.location})
		for want, probes := range map[bool][]probe{true: c.in, false: c.out} {
			for _, at := range probes {
				east, north := math.Sincos(at.degrees * math.Pi / 180)
				p.expect(fmt.Sprintf("%s at %v", c.name, at), fmt.Sprintf(
					`$(".map-shape").isPointInFill(new DOMPoint(place(%[1]q).x + %g / metresPerPixel(), place(%[1]q).y - (%[3]g) / metresPerPixel())) === %t`,
					c.mark, east*at.metres, north*at.metres, want))
			}
		}
		p.picture(c.name)
	}

	for _, to := range []orb.Point{away(dateline, 80, 700), away(dateline, 200, 35)} {
		p.show(object{"location": point(dateline), "profile": object{"location": point(to)}})
		metres, _ := pidflo.Distance(*point(dateline), *point(to))
		p.WaitText("figcaption", fmt.Sprintf("Profile address %.0f m", metres))
		p.WaitText("figcaption", fmt.Sprintf("bearing %.0f°", math.Mod(geo.Bearing(dateline, to)+360, 360)))
		drawn := p.number(`Math.hypot(place("caller").x - place("profile").x, place("caller").y - place("profile").y) * metresPerPixel()`)
		if math.Abs(drawn-metres) > metres/100 {
			p.t.Errorf("%.0f m is drawn as %.0f m", metres, drawn)
		}
	}
}

func checkMarks(p page) {
	p.show(walk())
	for _, label := range []string{"Caller 14:02:30", "14:02:10", "14:02:20", "Other fix 14:02:25", "Profile address", "Stated location"} {
		p.WaitText(".map-drawing text", label)
	}
	p.WaitText("figcaption", "Caller within 60 m (197 ft), 90% confidence. Profile address 240 m (787 ft) NE of the caller, bearing 45°. Address only, not drawn: traced location.")
	p.WaitText("figcaption li", "The stated location: 190 m (623 ft) NW of the caller")
	p.expect("a track of three fixes, without the tower", `$(".map-route").getAttribute("d").split("L").length === 3`)
	p.checkBothThemes("walk")

	p.show(object{"location": circle(home, 30, "GPS"), "profile": object{"location": point(away(home, 100, 80_000))}})
	p.WaitText(".map-drawing text", "Profile address, 80 km")
	p.expect("a far address to leave the scale alone", `metresPerPixel() < 1`)
	p.picture("far")
	p.Click(`[aria-label^="Fit all"]`)
	p.expect("both in view", `metresPerPixel() > 100`)
}

func checkUndrawable(p page) {
	for _, c := range []struct {
		location *pidflo.Location
		says     string
	}{
		{nil, "No location for the caller."},
		{new(pidflo.Address(markup)), "Address only, no position to draw: " + markup},
		{circle(home, 0, "GPS"), "accuracy unknown"},
		{circle(home, 3e7, "GPS"), "too wide to draw"},
		{circle(orb.Point{10, 90}, 5, "GPS"), "too wide to draw"},
		{circle(home, 4e6, "GPS"), "within 4,000 km"},
		{circle(home, 0, "Default"), "The router's default location"},
		{circle(home, 0, "cell"), "Tower only. The caller may be miles from it."},
	} {
		p.show(object{"location": c.location, "places": object{"caller": markup}})
		p.WaitText(".map-headline", c.says)
		p.expect("only numbers and text", `!/NaN|Infinity/.test(slot.innerHTML) && !$("#slot :is(img, b)")`)
		p.picture(c.says[:9])
	}
	p.expect("no caller at a tower", `!$(".map-caller")`)
	p.expect("miles around a tower", `metresPerPixel() > 20`)
}

func checkSteering(p page) {
	const callerX = `place("caller").x`
	p.show(object{"location": circle(home, 200, "GPS")})
	x, scale := p.number(callerX), p.number("metresPerPixel()")
	p.Click(".map-view")
	p.Press("+", "+", "-", "ArrowRight", "q")
	moved := fmt.Sprintf(`Math.abs(%s - %g) < 0.5 && Math.abs(metresPerPixel() / %g - 1) < 0.01`, callerX, x-60, scale/2)
	p.expect("the keys to zoom and pan", moved)
	p.expect("only other keys to reach the page", `leaked.join() === "q"`)
	p.show(object{"location": circle(home, 900, "GPS")})
	p.expect("a new fix to leave the view", moved)
	p.Drag(200, 200, 230, 200)
	p.expect("a drag to pan", fmt.Sprintf(`Math.abs(%s - %g) < 0.5`, callerX, x-30))
	p.Drag(148, 200, 148, 200)
	p.expect("a click to centre", fmt.Sprintf(`Math.abs(%s - %g) < 1.5`, callerX, x+70))
	p.Press("Tab", "Enter")
	p.expect("the case to be fitted again", fmt.Sprintf(`Math.abs(%s - %g) < 0.5 && metresPerPixel() > %g`, callerX, x, 3*scale))
	p.Resize(660, 380)
	p.Wait("the map to follow its size", fmt.Sprintf(`Math.abs(%s - %g) < 0.5`, callerX, x+82))
	p.Resize(496, 380)
}

func checkArea(p page) {
	p.show(walk())
	p.Click(`[aria-label="Fit the service area"]`)
	p.WaitText(".map-zone", "Our area")
	p.WaitText(".map-zone", markup)
	width := geo.Distance(orb.Point{-122.5, 47.6}, orb.Point{-122.2, 47.6})
	if drawn := p.number(`$(".map-own").getBBox().width * metresPerPixel()`); math.Abs(drawn-width) > width/100 {
		p.t.Errorf("an area %.0f m wide is drawn %.0f m wide", width, drawn)
	}
	p.picture("area")
}

func checkTiles(p page, server string, failing *atomic.Bool) {
	p.mount("map.js", "caseMap", object{"url": server + "/{z}/{x}/{y}/{-y}", "attribution": markup, "max_zoom": 14})
	p.show(walk())
	metres, side := project.WGS84.ToMercator(home), 2*math.Pi*orb.EarthRadius/(1<<14)
	column, across := math.Modf(1<<13 + metres.X()/side)
	row, down := math.Modf(1<<13 - metres.Y()/side)
	image := fmt.Sprintf(`$('img[src$="/14/%g/%g/%g"]:not([hidden])')`, column, row, 1<<14-1-row)
	p.Wait("the caller's tile", image)
	p.expect("the caller in place on it", fmt.Sprintf(
		`((i) => Math.hypot(i.offsetLeft + %g * i.width - place("caller").x, i.offsetTop + %g * i.height - place("caller").y) < 2)(%s)`,
		across, down, image))
	p.WaitText(".map-credits", markup)
	p.mount("map.js", "caseMap", object{"url": server + "/{z}/{x}/{y}", "attribution": "Example streets", "max_zoom": 19})
	p.show(walk())
	p.Wait("tiles of the view's own zoom", `$('img[src*="/16/"]') && !$("img[hidden]")`)
	p.checkBothThemes("tiles")

	failing.Store(true)
	p.show(object{"location": circle(orb.Point{-179.9999, 51.9}, 50, "GPS")})
	p.WaitText(".map-credits", "Street map unavailable")
	p.expect("tiles from both ends of the world", `$('img[src*="/18/0/"]') && $('img[src*="/18/262143/"]')`)
	p.expect("the plain map", `!$("img:not([hidden])") && $(".map-shape") && $(".map-grid path")`)
	p.picture("tiles down")
}
