package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/callagent/callagent/policy"
)

// Backlog is a number of things that wait, and since when the first of them has.
type Backlog struct {
	Count  int
	Oldest time.Time
}

// Add counts one more, which has waited since then.
func (b *Backlog) Add(since time.Time) {
	if b.Count++; b.Count == 1 || since.Before(b.Oldest) {
		b.Oldest = since
	}
}

func (b Backlog) age() float64 {
	if b.Count == 0 {
		return 0
	}
	return time.Since(b.Oldest).Seconds()
}

// Status is the agent at one moment.
type Status struct {
	Calls, OpenCases        int
	Consoles                int
	Callers, Callbacks, CAD Backlog
	Tasks                   map[policy.Task]Backlog
	StoreFailing            bool
	LostWrites              int64
}

// Watch has each scrape report what read returns then.
func (m *Metrics) Watch(read func() Status) { m.registry.MustRegister(statusCollector(read)) }

type statusCollector func() Status

func (read statusCollector) Describe(out chan<- *prometheus.Desc) {
	prometheus.DescribeByCollect(read, out)
}

func (read statusCollector) Collect(out chan<- prometheus.Metric) {
	emit := func(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(namespace+"_"+name, help, nil, labels), kind, value)
	}
	gauge := func(name, help string, value int) { emit(prometheus.GaugeValue, name, help, float64(value), nil) }
	backlog := func(name, help string, b Backlog, labels prometheus.Labels) {
		emit(prometheus.GaugeValue, name+"_waiting", help+".", float64(b.Count), labels)
		emit(prometheus.GaugeValue, name+"_longest_wait_seconds", help+": the longest wait among them.", b.age(), labels)
	}
	s := read()
	gauge("calls_active", "Incoming calls that are up.", s.Calls)
	gauge("cases_open", "Cases in which the agent or a person has something left to do.", s.OpenCases)
	gauge("consoles", "Consoles that are open to call takers and supervisors.", s.Consoles)
	backlog("callers", "Live callers whom no call taker has accepted", s.Callers, nil)
	backlog("callbacks", "Callbacks that have not been dialled yet", s.Callbacks, nil)
	backlog("cad", "Incident versions that CAD has not taken", s.CAD, nil)
	for _, task := range policy.Tasks() {
		backlog("tasks", "Tasks that no person has completed", s.Tasks[task], prometheus.Labels{"task": string(task)})
	}
	gauge("store_failing", "1 while the journal cannot be written.", oneIf(s.StoreFailing))
	emit(prometheus.CounterValue, "store_lost_writes_total", "Journal entries dropped during a long store outage.", float64(s.LostWrites), nil)
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
