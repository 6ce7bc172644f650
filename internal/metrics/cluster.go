package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// Cluster tells of this node among others. An agent on SQLite is one node.
type Cluster struct {
	Nodes, Unreachable, Draining prometheus.Gauge
	Adopted, CasesLost           prometheus.Counter
}

func (m *Metrics) newCluster() Cluster {
	gauge := func(name, help string) prometheus.Gauge {
		return promauto.With(m.registry).NewGauge(prometheus.GaugeOpts{Namespace: namespace, Name: name, Help: help})
	}
	c := Cluster{
		Nodes:       gauge("nodes", "Nodes that share the store, this one included."),
		Unreachable: gauge("nodes_unreachable", "Of those, the ones that this node has no link to."),
		Draining:    gauge("draining", "1 while new calls are turned away because the agent is stopping."),
		Adopted:     m.counter("cases_adopted_total", "Cases taken over from a node that stopped or died."),
		CasesLost:   m.counter("cases_lost_total", "Cases given up because this node had been taken for dead."),
	}
	c.Nodes.Set(1)
	return c
}
