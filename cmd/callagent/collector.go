package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceCollector keeps the garbage collector from letting the heap double. Most of a busy agent's heap is
// audio, which holds no pointers and costs a collection nothing, so only the rest earns room to grow.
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
	const leastRoom, step = 6 << 20, 3
	return int(min(100, 100*max(scanned/2, leastRoom)/max(live, 1)/step*step+step))
}
