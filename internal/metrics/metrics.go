// Package metrics names everything that Prometheus can scrape. Every label has a closed set of
// values, and none holds anything of a caller's.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const namespace = "callagent"

// Metrics are one agent's counters and histograms. Gauges are read when they are scraped; see Watch.
type Metrics struct {
	Calls             *prometheus.CounterVec
	CallDefects       prometheus.Counter
	AnswerTime        prometheus.Observer
	Callbacks         *prometheus.CounterVec
	CallbackDelay     prometheus.Observer
	CallbacksDeferred prometheus.Counter
	Texts             *prometheus.CounterVec
	Profiles          *prometheus.CounterVec
	Lookups           *prometheus.CounterVec
	Reloads           *prometheus.CounterVec
	Offers            prometheus.Counter
	Rings             *prometheus.CounterVec
	TimeToPerson      prometheus.Observer
	CutOffs           prometheus.Counter
	Transfers         *prometheus.CounterVec
	Incidents         *prometheus.CounterVec
	Deliveries        *prometheus.CounterVec
	SIPDiscarded      *prometheus.CounterVec
	Limits            *prometheus.CounterVec
	RecordingLost     prometheus.Counter
	SignIns           *prometheus.CounterVec
	Panics            prometheus.Counter
	Cases             Cases
	Cluster

	registry *prometheus.Registry
}

// New returns metrics with a registry of their own.
func New() *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(buildInfo(), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.Calls = m.counters("calls_total", "Incoming calls, by what became of the INVITE.", "result", "answered", "abandoned", "no_media", "full",
		"stopping", "redirected", "loop", "reported")
	m.CallDefects = m.counter("call_defects_total", "Calls that came with something missing or broken.")
	m.AnswerTime = m.histogram("answer_seconds", "From an INVITE to our answer.", .005, .01, .025, .05, .1, .25, 1, 5, 15, 20)
	m.Callbacks = m.counters("callbacks_total", "Callbacks, by how the dialling ended.", "result",
		"answered", "busy", "no_answer", "bad_number", "not_placed", "stopped")
	m.CallbackDelay = m.histogram("callback_delay_seconds", "From the order to call back to its INVITE.", .01, .1, .5, 1, 5, 15, 60, 300)
	m.CallbacksDeferred = m.counter("callbacks_deferred_total", "Callbacks that waited for a surge to pass.")
	m.Texts = m.counters("texts_total", "Text messages.", "result", "sent", "failed", "received")
	m.Profiles = m.counters("profile_lookups_total", "Profile look-ups.", "result", "found", "none", "failed")
	m.Lookups = promauto.With(m.registry).NewCounterVec(
		prometheus.CounterOpts{Namespace: namespace, Name: "lookups_total", Help: "Look-ups in the ESInet's services."}, []string{"service", "result"})
	for _, service := range []string{"held", "presence", "supplemental", "additional_data", "lost"} {
		m.Lookups.WithLabelValues(service, "done")
		m.Lookups.WithLabelValues(service, "failed")
	}
	m.Reloads = m.counters("policy_reloads_total", "Reloads of the policy pack.", "result", "done", "refused")
	m.Offers = m.counter("offers_total", "Callers offered to a call taker.")
	m.Rings = m.counters("call_taker_calls_total", "INVITEs to call takers and monitors, by how they ended.", "result", "answered", "failed", "stopped")
	m.TimeToPerson = m.histogram("time_to_person_seconds", "From a caller's need of a call taker to one accepting.", .5, 1, 2, 5, 10, 15, 20, 30, 60, 120)
	m.CutOffs = m.counter("call_taker_cut_offs_total", "Callers offered again because a call taker's line failed.")
	m.Transfers = m.counters("transfers_total", "Transfers that connected or failed, and connected ones that the agent left.", "result", "connected", "failed", "left")
	m.Incidents = m.counters("incidents_total", "CAD records made without units, and dispatches.", "kind", "record", "dispatch")
	m.Deliveries = m.counters("cad_posts_total", "POSTs to the CAD webhook.", "result", "taken", "failed")
	m.SIPDiscarded = m.counters("sip_discarded_total", "SIP messages and connections that were not served.", "reason",
		"untrusted", "malformed", "merged", "connection_limit", "text_limit", "closing", "internal", "overload", "slow_sender", "forgotten")
	m.Limits = m.counters("limits_reached_total", "Times that something was refused, noted or put off because of a limit.", "limit",
		"number_follow_ups", "number_callbacks", "number_share", "cases", "case_entries", "look_ups", "http_connections")
	m.RecordingLost = m.counter("recording_lost_seconds_total", "Audio that could not be written to a recording.")
	m.SignIns = m.counters("sign_ins_total", "Attempts to sign in to the console.", "result", "done", "refused", "limited")
	m.Panics = m.counter("case_panics_total", "Faults in the agent that were confined to one case.")
	m.Cases = m.countCases()
	m.Cluster = m.newCluster()
	return m
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

func (m *Metrics) counter(name, help string) prometheus.Counter {
	return promauto.With(m.registry).NewCounter(prometheus.CounterOpts{Namespace: namespace, Name: name, Help: help})
}

// counters starts every series at zero, so that an alert on its rate sees the first event.
func (m *Metrics) counters(name, help, label string, values ...string) *prometheus.CounterVec {
	vec := promauto.With(m.registry).NewCounterVec(prometheus.CounterOpts{Namespace: namespace, Name: name, Help: help}, []string{label})
	for _, value := range values {
		vec.WithLabelValues(value)
	}
	return vec
}

func (m *Metrics) histogram(name, help string, buckets ...float64) prometheus.Observer {
	return promauto.With(m.registry).NewHistogram(prometheus.HistogramOpts{Namespace: namespace, Name: name, Help: help, Buckets: buckets})
}
