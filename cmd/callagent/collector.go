package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceCollector keeps the garbage collector from letting the heap double. Most of a busy agent's heap is
// audio, which holds no pointers and costs a collection nothing, so only the rest, once there is much of it, earns room to grow.
// GOGC in the environment turns this off.
func paceCollector(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	for tick, percent := time.Tick(time.Second/2), 100; ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		metrics.Read(heap)
		if next := growthPercent(heap[0].Value.Uint64(), heap[1].Value.Uint64()); next != percent {
			percent = next
			debug.SetGCPercent(percent)
		}
	}
}

// growthPercent goes in steps, since each change stops the world for a moment.
func growthPercent(live, scanned uint64) int {
	const (
		leastRoom = 8 << 20
		cheap     = 32 << 20 // to scan several times a second
		step      = 3
	)
	room := max(leastRoom, 2*(max(scanned, cheap)-cheap))
	return int(min(100, 100*room/max(live, 1)/step*step+step))
}
