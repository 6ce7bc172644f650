package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// SetExpiry reports when the certificates of a setting run out. Call it once for each.
func (m *Metrics) SetExpiry(setting string, expires time.Time) {
	promauto.With(m.registry).NewGauge(prometheus.GaugeOpts{
		Namespace: namespace, Name: "certificate_expiry_timestamp_seconds", Help: "The soonest expiry among the certificates that a setting names.",
		ConstLabels: prometheus.Labels{"setting": setting},
	}).Set(float64(expires.Unix()))
}
