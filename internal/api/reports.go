package api

import (
	"cmp"
	"context"

	"github.com/danielgtaylor/huma/v2"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

// Finding is what a person may add to a verdict or a completed task.
type Finding struct {
	By        string      `json:"by,omitempty" maxLength:"100" doc:"Who, for the journal"`
	Note      string      `json:"note,omitempty" maxLength:"2000"`
	Address   string      `json:"address,omitempty" maxLength:"300" doc:"Where the caller is; for a carrier trace, the subscriber's address"`
	Latitude  *float64    `json:"latitude,omitempty"`
	Longitude *float64    `json:"longitude,omitempty"`
	Area      policy.Area `json:"area,omitempty" enum:"in_area,adjacent,out_of_area"`
}

type verdictInput struct {
	ID   string `path:"id" maxLength:"64"`
	Body struct {
		Verdict        policy.Verdict `json:"verdict" enum:"emergency,no_emergency,misdial,background,wrong_agency"`
		Type           string         `json:"type,omitempty" maxLength:"40" doc:"The agency's type code for the emergency"`
		Disposition    string         `json:"disposition,omitempty" maxLength:"40" doc:"Closes the record, such as with the code of the agency that took the call"`
		ClearsDistress bool           `json:"clears_distress,omitempty" doc:"Distress that was heard stands unless this is true"`
		Confidential   bool           `json:"confidential,omitempty"`
		Seen           int            `json:"seen,omitempty" doc:"The revision on the board that was judged. A verdict that clears is refused after a later reply or distress"`
		Finding
	}
}

type taskInput struct {
	ID   string      `path:"id" maxLength:"64"`
	Task policy.Task `path:"task" maxLength:"40"`
	Body *Finding
}

type messageInput struct {
	ID   string `path:"id" maxLength:"64"`
	Body struct {
		Text    string         `json:"text" minLength:"1" maxLength:"500" pattern:"\\S"`
		Via     policy.Channel `json:"via,omitempty" enum:"tty,rtt,sms,voice" doc:"The default is the way that the caller uses"`
		YesOrNo bool           `json:"yes_no,omitempty" doc:"If it is spoken, the caller is told how to answer by key or tap"`
		By      string         `json:"by,omitempty" maxLength:"100" doc:"Who, for the journal"`
	}
}

type noteInput struct {
	ID   string `path:"id" maxLength:"64"`
	Body struct {
		Text string `json:"text" minLength:"1" maxLength:"2000" pattern:"\\S"`
		By   string `json:"by,omitempty" maxLength:"100" doc:"Who, for the journal"`
	}
}

func (s *api) addReports(routes huma.API) {
	huma.Register(routes, s.action(routes, "POST /cases/{id}/messages", "send-message", "Write to the caller"),
		s.sendMessage)
	huma.Register(routes, s.action(routes, "POST /cases/{id}/verdict", "give-verdict", "Say what a call taker found; the procedure goes on from it"),
		s.giveVerdict)
	huma.Register(routes, s.action(routes, "POST /cases/{id}/tasks/{task}", "complete-task", "Complete a task"),
		s.completeTask)
	huma.Register(routes, route(access.CallTaker, "POST /cases/{id}/notes", "add-note", "Add a note to the case and its incident"), s.addNote)
	huma.Register(routes, route(access.CallTaker, "POST /cases/{id}/confidential", "make-confidential", "Mark the case and its incident confidential"),
		s.onRequest(func(ctx context.Context, id, by string) (casefile.Summary, error) {
			return s.agent.Record(ctx, id, policy.Event{Kind: policy.MadeConfidential, By: by})
		}))
}

func (s *api) addNote(ctx context.Context, in *noteInput) (*response[casefile.Summary], error) {
	note := policy.Event{Kind: policy.Noted, By: cmp.Or(who(ctx, in.Body.By), "A call taker"), Text: in.Body.Text}
	summary, err := s.agent.Record(ctx, in.ID, note)
	return s.acted(ctx, summary, err)
}

func (s *api) sendMessage(ctx context.Context, in *messageInput) (*response[casefile.Summary], error) {
	summary, err := s.agent.Write(ctx, in.ID, agent.Message{By: who(ctx, in.Body.By), Via: in.Body.Via, Text: in.Body.Text, YesOrNo: in.Body.YesOrNo})
	return s.acted(ctx, summary, err)
}

func (s *api) giveVerdict(ctx context.Context, in *verdictInput) (*response[casefile.Summary], error) {
	v := &in.Body
	return s.report(ctx, in.ID, &v.Finding, v.Seen, policy.Event{
		Kind: policy.VerdictGiven, Verdict: v.Verdict, Type: v.Type, Disposition: v.Disposition,
		ClearsDistress: v.ClearsDistress, Confidential: v.Confidential,
	})
}

func (s *api) completeTask(ctx context.Context, in *taskInput) (*response[casefile.Summary], error) {
	finding := cmp.Or(in.Body, &Finding{})
	if in.Task != policy.CarrierTrace && (finding.Address != "" || finding.Latitude != nil) {
		return nil, huma.Error422UnprocessableEntity("only carrier_trace takes an address; give a caller's address with a verdict")
	}
	return s.report(ctx, in.ID, finding, 0, policy.Event{Kind: policy.TaskDone, Task: in.Task})
}

func (s *api) report(ctx context.Context, id string, finding *Finding, seen int, event policy.Event) (*response[casefile.Summary], error) {
	place, err := pidflo.Place(finding.Address, finding.Latitude, finding.Longitude)
	if err != nil {
		return nil, huma.Error422UnprocessableEntity(err.Error())
	}
	if event.By, event.Text, event.Area = who(ctx, finding.By), finding.Note, finding.Area; place != nil {
		event.Address = place.String()
	}
	summary, err := s.agent.Report(ctx, id, event, place, seen)
	return s.acted(ctx, summary, err)
}
