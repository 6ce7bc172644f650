package sip

import "testing"

func TestNothingIsSaidOfACallUntilItIsAcknowledged(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		a := newAgent(t, func(c *Config, _ *timings) { c.AwaitAcknowledge = true })
		p := newPeer(a, network)

		invite := p.invite()
		p.send(invite, invite)
		c := a.call()
		p.none("100 INVITE")
		c.Acknowledge()
		p.expectFor(invite, 100)

		cancelled := p.invite()
		p.send(cancelled)
		p.exchange(cancelled.sibling("CANCEL"), 200)
		c = a.call()
		endsAs(t, c, EndCancelled)
		p.none("487 INVITE")
		c.Acknowledge()
		p.expectFor(cancelled, 487)

		refused := p.invite()
		p.send(refused)
		a.call().Reject(503)
		p.expectFor(refused, 503)
	})
}
