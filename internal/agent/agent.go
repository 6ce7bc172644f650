// Package agent runs cases. One goroutine owns each case: SIP, media, timers and people post events
// to it, and it journals each event with the procedure's decision before it acts on it.
package agent

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/callagent/callagent/internal/area"
	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/logevent"
	"github.com/callagent/callagent/internal/metrics"
	"github.com/callagent/callagent/internal/outside"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/internal/recording"
	"github.com/callagent/callagent/internal/sms"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/smart911"
)

// ErrStopping is returned once the agent has been told to stop.
var ErrStopping = errors.New("the agent is stopping")

// Parts are what an agent works with.
type Parts struct {
	Config     config.Config
	Store      *store.Store
	Recordings *recording.Folder
	SIP        *sip.UA
	Media      *media.Endpoint
	CAD        cad.Sender      // nil when there is none
	Texts      sms.Sender      // likewise
	Profiles   smart911.Source // likewise
	Areas      area.Map
	Outside    *outside.Client
	Metrics    *metrics.Metrics
	Log        *slog.Logger
	Logs       *logevent.Logger // nil when there is no logging service
	// Publish is given every version of every incident. It must not block.
	Publish func(cad.Delivery)
	// EIDOURL is where another agency can fetch a case's EIDO, or empty.
	EIDOURL func(caseID string) string
	// OnEIDO is told of each EIDO that has been handed to someone.
	OnEIDO func(caseID string, body []byte, peer string)
	// Watch, if set, sees each entry once it is in the journal. It must not block.
	Watch func(casefile.Summary, casefile.Entry)
}

// Agent is safe for concurrent use.
type Agent struct {
	Parts
	Board      Board
	Peers      Peers // set before Resume
	guard      phone.Guard
	procedure  atomic.Pointer[procedure] // for new cases
	dialling   *slots
	announcing chan struct{} // a place for each shadow hang-up that rings
	surge      surge
	recent     recentCalls
	numbers    numbers
	callsUp    callsUp
	calls      atomic.Int64
	consoles   atomic.Int64    // of people who can take a caller
	ctx        context.Context // ends at Stop
	cancel     context.CancelFunc
	running    sync.WaitGroup
	dispatches sync.Map // the id of a number's recent dispatched case
	inCalls    sync.Map // the id of the case whose line has a SIP Call-ID
	outbox     outbox
	draining   atomic.Bool
	unreadable sync.Map // the cases whose failure to resume has been logged
	reviving   sync.Mutex

	mu       sync.Mutex
	cases    map[string]*runner
	byNumber map[string][]*runner
}

// procedure is a pack with the recordings of what it says.
type procedure struct {
	pack  *policy.Pack
	clips prompts.Clips
}

// New returns an agent. Call UsePack and then Resume before giving it calls.
func New(parts Parts) *Agent {
	c := parts.Config
	a := &Agent{
		Parts:    parts,
		Peers:    alone{},
		outbox:   outbox{debts: map[string]*debt{}},
		guard:    phone.Guard{Own: append([]string{c.Agency.Number}, c.Callbacks.Never...), Allow: c.Callbacks.Allow},
		dialling: newSlots(c.Callbacks.AtOnce),
		numbers:  numbers{limits: c.Limits.PerNumber, tallies: map[string]*tally{}},
		surge:    surge{threshold: c.Callbacks.SurgeCallers, deferred: map[*time.Time]bool{}},
		cases:    map[string]*runner{}, byNumber: map[string][]*runner{},
	}
	a.announcing = make(chan struct{}, announcementsAtOnce)
	a.ctx, a.cancel = context.WithCancel(context.Background())
	return a
}

// UsePack makes pack the procedure for new cases. After an error the old one stays.
func (a *Agent) UsePack(pack *policy.Pack) error {
	clips, err := prompts.Load(pack, a.Config.Prompts)
	if err != nil {
		return err
	}
	if _, err := a.Store.SavePack(pack); err != nil {
		return err
	}
	a.procedure.Store(&procedure{pack, clips})
	return nil
}

// Pack is the procedure for new cases.
func (a *Agent) Pack() *policy.Pack { return a.procedure.Load().pack }

// Stop ends every case's goroutine. The cases stay open in the journal, for Resume.
func (a *Agent) Stop() {
	a.mu.Lock()
	a.cancel()
	a.mu.Unlock()
	a.running.Wait()
}

// Stopped is closed once the agent has been told to stop.
func (a *Agent) Stopped() <-chan struct{} { return a.ctx.Done() }

// Trouble says what call takers should know is wrong, or is not being done.
func (a *Agent) Trouble() (trouble []string) {
	if a.Config.Shadow {
		trouble = append(trouble, shadowBanner)
	}
	if a.Store.Failing() {
		trouble = append(trouble, "The journal cannot be written. Calls are still handled; tell an engineer.")
	}
	if a.CAD != nil {
		if count, oldest := a.CAD.Backlog(); count > 0 && time.Since(oldest) >= cadPatience {
			trouble = append(trouble, "CAD is not taking incidents. Pass each dispatch on by hand.")
		}
	}
	return append(trouble, a.Peers.Trouble()...)
}

// Ready reports whether a new call would be answered.
func (a *Agent) Ready() bool {
	return a.ctx.Err() == nil && !a.draining.Load() && a.hasRoom()
}

// start gives a new case its goroutine, which does first before anything else.
func (a *Agent) start(file *casefile.File, number string, clips prompts.Clips, first func(*runner)) error {
	return a.startHolding(a.Store.Begin(), file, number, clips, first)
}

func (a *Agent) startHolding(hold *store.Hold, file *casefile.File, number string, clips prompts.Clips, first func(*runner)) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.ctx.Err() != nil {
		return ErrStopping
	}
	r := newRunner(a, file, number, clips)
	r.hold = hold
	r.post(func() { first(r) })
	if a.cases[r.id] = r; number != "" {
		a.byNumber[number] = append(a.byNumber[number], r)
	}
	a.running.Go(r.run)
	return nil
}

// retire forgets a case that has nothing in its mailbox, and reports whether it did.
func (a *Agent) retire(r *runner) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !r.mail.closeIfEmpty() {
		return false
	}
	delete(a.cases, r.id)
	a.byNumber[r.number] = slices.DeleteFunc(a.byNumber[r.number], func(other *runner) bool { return other == r })
	if len(a.byNumber[r.number]) == 0 {
		delete(a.byNumber, r.number)
	}
	return true
}

func (a *Agent) postTo(id string, work func(*runner)) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	r := a.cases[id]
	return r != nil && r.post(func() { work(r) })
}

func (a *Agent) clipsFor(pack *policy.Pack) prompts.Clips {
	if current := a.procedure.Load(); current.pack.ID() == pack.ID() {
		return current.clips
	}
	clips, err := prompts.Load(pack, a.Config.Prompts)
	if err != nil {
		a.Log.Error("a case goes on without its spoken prompts", "cause", err)
	}
	return clips
}

// Status returns the gauges.
func (a *Agent) Status() metrics.Status {
	s := metrics.Status{
		Calls: int(a.calls.Load()), Consoles: int(a.consoles.Load()), Callbacks: a.dialling.backlog(), Tasks: map[policy.Task]metrics.Backlog{},
		StoreFailing: a.Store.Failing(), LostWrites: a.Store.Lost(),
	}
	a.surge.addDeferred(&s.Callbacks)
	if a.CAD != nil {
		s.CAD.Count, s.CAD.Oldest = a.CAD.Backlog()
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, r := range a.cases {
		r.gauges.Load().addTo(&s)
	}
	return s
}
