package casefile

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/callagent/callagent/policy"
)

// Task is work for a person.
type Task struct {
	Task          policy.Task `json:"task"`
	State         string      `json:"state" enum:"open,done,cancelled"`
	Clause        string      `json:"clause"`
	Reason        string      `json:"reason"`
	Contact       string      `json:"contact,omitempty" doc:"Whom to call: the carrier's 24-hour desk, the neighbouring agency, or the caller's line"`
	ExigentReason string      `json:"exigent_reason,omitempty" doc:"For a carrier trace: why it cannot wait for a warrant"`
	Opened        time.Time   `json:"opened"`
	Ended         time.Time   `json:"ended,omitzero"`
	By            string      `json:"by,omitempty"`
}

func (f *File) newTask(at time.Time, a policy.Action) Task {
	task := Task{Task: a.Task, State: TaskOpen, Clause: a.Clause, Reason: a.Text, Opened: at}
	if a.Task == policy.CarrierTrace {
		task.ExigentReason = f.exigentReason()
	}
	return task
}

// updateContacts follows look-ups that end after a task was opened.
func (f *File) updateContacts() {
	for i := range f.tasks {
		switch task := &f.tasks[i]; {
		case task.State != TaskOpen:
		case task.Task == policy.CarrierTrace:
			task.Contact = cmp.Or(f.carrier(), "the call did not name its carrier")
		case task.Task == policy.ALITroubleReport:
			task.Contact = f.carrier()
		case task.Task == policy.NotifyAgency:
			task.Contact = f.neighbour
		case task.Task == policy.OperatorInterrupt, task.Task == policy.ContactSite, task.Task == policy.ReturnCall:
			task.Contact = f.Call.Number.E164()
		}
	}
}

func (f *File) carrier() string {
	return strings.TrimSpace(f.Call.Carrier.Name + " " + f.Call.Carrier.Contact)
}

// exigentReason claims no more than was observed.
func (f *File) exigentReason() string {
	observed := map[policy.Heard]string{
		policy.Distress: "sounds of distress were heard", policy.Help: "the caller signalled for help",
		policy.Voice: "a voice was heard", policy.Uncertain: "unexplained sounds were heard",
	}[f.State.Heard()]
	return "Possible threat to life. A 911 call was made from " + cmp.Or(f.Call.Number.E164(), "an unknown number") +
		" at " + f.started.Format("15:04 MST on 2 January 2006") + ", " + cmp.Or(observed, "its reason is unknown") +
		", and responders need an address."
}

func (f *File) endTask(task policy.Task, state string, at time.Time, by string) {
	if i := slices.IndexFunc(f.tasks, func(t Task) bool { return t.Task == task && t.State == TaskOpen }); i >= 0 {
		f.tasks[i].State, f.tasks[i].Ended, f.tasks[i].By = state, at, by
	}
}

// OpenTasks returns the tasks that still wait for a person.
func (s *Summary) OpenTasks() []Task {
	return slices.DeleteFunc(slices.Clone(s.Tasks), func(t Task) bool { return t.State != TaskOpen })
}
