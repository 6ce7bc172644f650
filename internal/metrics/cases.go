package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// Cases count how calls and callers' waits end.
type Cases struct {
	HangUps, LinesWithoutMedia prometheus.Counter
	// Answered and GaveUp take the length of a wait for a person, in seconds.
	Answered, GaveUp prometheus.Observer
}

func (m *Metrics) countCases() Cases {
	waits := promauto.With(m.registry).NewHistogramVec(prometheus.HistogramOpts{
		Namespace: namespace, Name: "caller_wait_seconds", Help: "Waits for a person, by whether one came or the caller hung up first.",
		Buckets: []float64{1, 2, 5, 10, 15, 20, 30, 60, 120},
	}, []string{"result"})
	return Cases{
		HangUps:           m.counter("hangups_total", "Calls that the caller ended before a call taker had dealt with them."),
		LinesWithoutMedia: m.counter("lines_without_media_total", "Answered calls and callbacks on which audio never came, or stopped."),
		Answered:          waits.WithLabelValues("answered"),
		GaveUp:            waits.WithLabelValues("gave_up"),
	}
}

// WatchCallbacks has each scrape report the callbacks that are late apart from those that wait on purpose. Call it once.
func (m *Metrics) WatchCallbacks(due, deferred func() Backlog) {
	m.gaugeFunc("callbacks_due_longest_wait_seconds", "The longest wait among callbacks that lack only a free line.", func() float64 { return due().age() })
	m.gaugeFunc("callbacks_deferred_waiting", "Callbacks that are waiting for a surge to pass.", func() float64 { return float64(deferred().Count) })
}

// SetPhones reports how many SIP destinations ring for a live caller. Call it once.
func (m *Metrics) SetPhones(destinations int) {
	m.gaugeFunc("call_taker_destinations", "SIP destinations in call_takers.", func() float64 { return float64(destinations) })
}

// SetShadow reports whether new cases begin in shadow mode. Call it once.
func (m *Metrics) SetShadow(on bool) {
	var value float64
	if on {
		value = 1
	}
	m.gaugeFunc("shadow_mode", "1 if no callback, text or incident is sent for new cases.", func() float64 { return value })
}

func (m *Metrics) gaugeFunc(name, help string, read func() float64) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Namespace: namespace, Name: name, Help: help}, read)
}
