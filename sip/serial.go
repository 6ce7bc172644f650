package sip

import "sync"

// serial runs jobs one at a time, in order, without making the poster wait. It
// has a goroutine only while there is work.
type serial struct {
	mu      sync.Mutex
	jobs    []func()
	running bool
}

func (s *serial) post(job func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.jobs = append(s.jobs, job)
	if !s.running {
		s.running = true
		go s.run()
	}
}

// waiting counts the jobs behind those that are being run.
func (s *serial) waiting() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.jobs)
}

func (s *serial) run() {
	for {
		s.mu.Lock()
		jobs := s.jobs
		s.jobs, s.running = nil, len(jobs) > 0
		s.mu.Unlock()
		if len(jobs) == 0 {
			return
		}
		for _, job := range jobs {
			job()
		}
	}
}
