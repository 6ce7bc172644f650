package demo

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/sip"
)

// This file sets up the demo's 911 centre.

const (
	agencyNumber = "+12535550100"
	serviceArea  = `{"type": "Polygon", "coordinates": [[[-122.31, 47.34], [-122.16, 47.33], [-122.13, 47.40], [-122.21, 47.45], [-122.30, 47.42], [-122.31, 47.34]]]}`
)

func (s *stage) furnish(c *config.Config) error {
	profiles := "phone,needs,wants_text,address,latitude,longitude\n"
	for turn := range 5 {
		number := numberOf(slices.IndexFunc(roles, func(r role) bool { return r.kind == "tty" }), turn)
		profiles += fmt.Sprintf("%s,Deaf; uses a wheelchair,no,12 Oak St,47.3814,-122.2339\n", number)
	}
	c.Profiles, c.ServiceArea = filepath.Join(c.Data, "profiles.csv"), filepath.Join(c.Data, "area.geojson")
	written := errors.Join(os.WriteFile(c.Profiles, []byte(profiles), 0o600), os.WriteFile(c.ServiceArea, []byte(serviceArea), 0o600))

	trunk, badTrunk := s.network.Trunk()
	queue, badQueue := s.network.Extension("1001", s.ringCallTaker)
	fire, badFire := s.network.Extension("fire", func(call *sip.Call) { _, _ = s.network.PickUp(call) }) // the agent notes a failure
	c.SIP, c.HTTP, c.Policy = "127.0.0.1:0", "127.0.0.1:0", pack
	c.Agency.Number, c.Callbacks.RingFor, c.Trunks = agencyNumber, 3*time.Second, []sip.Trunk{trunk}
	c.People.CallTakers, c.People.TypeCodes = []sip.Destination{queue}, map[string]string{"1": "POLICE", "2": "FIRE", "3": "MEDIC"}
	c.People.Transfers = []config.Transfer{{Key: "1", Name: "County Fire", To: fire}}
	return errors.Join(written, badTrunk, badQueue, badFire)
}

// ringCallTaker lets the simulated call taker have only the scene's caller. The others are for the person at the console.
func (s *stage) ringCallTaker(call *sip.Call) {
	if call.Ring(); phone.Parse(call.Invite().From).E164() == s.current().Number {
		select {
		case s.queue <- call:
		default: // the scenes are over
		}
	}
}
