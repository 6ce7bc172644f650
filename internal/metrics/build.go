package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/callagent/callagent/internal/version"
)

func buildInfo() prometheus.Collector {
	b := version.Running()
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Namespace: namespace, Name: "build_info", Help: "Always 1. The labels name the running build.",
		ConstLabels: prometheus.Labels{"version": b.Version, "revision": b.Commit, "goversion": b.Go},
	}, func() float64 { return 1 })
}
