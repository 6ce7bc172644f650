package agent

import (
	"cmp"
	"slices"
	"strings"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// This file writes the INVITE that brings a caller to a person.

// caseHeader names the case, for a screen pop and so that an offer that comes back to us is known.
const caseHeader = "X-Callagent-Case"

// reason is why a person is rung: in a word for a phone's display, and in full.
type reason struct{ word, text string }

func (r *runner) whyRing(role media.Role) reason {
	state := r.file.State
	switch by := r.file.RepliedBy; {
	case role == media.Listen:
		return reason{"LISTEN", "an open line to monitor, listen-only"}
	case !state.Waiting():
		return reason{"NEW", "a new call"}
	case state.Heard() == policy.Distress:
		return reason{"DISTRESS", r.file.OfferReason}
	case by != "":
		return reason{strings.ToUpper(string(by)), r.file.OfferReason}
	case r.desk.lastBy != "":
		return reason{"AGAIN", r.file.OfferReason}
	case state.Heard() == policy.Voice:
		return reason{"VOICE", r.file.OfferReason}
	}
	if r.quietInShadow() {
		return reason{"NEW", r.file.OfferReason}
	}
	return reason{"SOUND", r.file.OfferReason}
}

// offerOptions give the call the form of the caller's own (i3 section 4.7.1), so that call handling shows it as one.
func (r *runner) offerOptions(next sip.Trunk, uri string, why reason) sip.DialOptions {
	incidentID, callID := r.trackingIDs()
	options := sip.DialOptions{
		Trunks: []sip.Trunk{next}, RequestURI: uri, From: r.number, FromDomain: r.agent.Config.Agency.SIPDomain(),
		FromName: "911 " + why.word + " " + caseTag(r.id),
		Headers: append(trackingHeaders(incidentID, callID),
			sip.Header{Name: "Subject", Value: "911: " + why.text},
			sip.Header{Name: "Priority", Value: "emergency"},
			sip.Header{Name: "Resource-Priority", Value: "esnet.1"},
			sip.Header{Name: caseHeader, Value: r.id}),
	}
	options.Headers = append(options.Headers, r.eidoHeaders()...)
	var places []string
	if location := cmp.Or(r.file.Place(policy.AtStated), r.file.Call.Location); location != nil {
		id := r.id + "@" + r.agent.Config.Agency.Domain
		entity := "pres:" + id
		if r.number != "" {
			entity = "tel:" + r.number
		}
		options.Parts = []sip.Part{{ContentType: "application/pidf+xml", ContentID: id, Body: pidflo.Marshal(*location, entity)}}
		places = []string{"cid:" + id}
	}
	places = append(places, r.file.Call.LocationURIs...)
	places = slices.DeleteFunc(places, func(uri string) bool { return strings.ContainsAny(uri, "<> \t\"") })
	if len(places) > 0 {
		options.Headers = append(options.Headers, sip.Header{Name: "Geolocation", Value: "<" + strings.Join(places, ">, <") + ">"})
	}
	return options
}

// eidoHeaders lead to all that is known of the case (i3 section 4.7.4).
func (r *runner) eidoHeaders() []sip.Header {
	if a := r.agent; a.EIDOURL != nil && !r.file.State.Shadow() {
		if url := a.EIDOURL(r.id); url != "" {
			return []sip.Header{{Name: "Call-Info", Value: "<" + url + ">;purpose=emergency-eido"}}
		}
	}
	return nil
}

// trackingIDs are those that came with the call, or else the ones that CAD is given.
func (r *runner) trackingIDs() (incidentID, callID string) {
	incidentID, callID = cad.TrackingIDs(r.id, r.agent.issuer())
	return cmp.Or(r.file.Call.IncidentID, incidentID), cmp.Or(r.file.Call.CallID, callID)
}

func trackingHeaders(incidentID, callID string) []sip.Header {
	return []sip.Header{
		{Name: "Call-Info", Value: "<" + callID + ">;purpose=emergency-CallId"},
		{Name: "Call-Info", Value: "<" + incidentID + ">;purpose=emergency-IncidentId"},
	}
}

// caseTag is the end of a case's id. It goes in the caller's name, which even a PBX that drops our headers passes on.
func caseTag(id string) string { return "#" + id[max(len(id)-6, 0):] }
