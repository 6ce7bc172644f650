//go:build testbed

package console

import (
	"testing"

	"github.com/callagent/callagent/testbed/browser"
	"github.com/callagent/callagent/testbed/harness"
)

func TestShadowModeNeverLooksLikeADispatch(t *testing.T) {
	c := startCentre(t, harness.Options{Pack: "baseline", Flags: []string{"--shadow"}})
	b := c.openDesk("desk7", "call_taker", browser.Options{})
	b.WaitText(".banners", "SHADOW MODE")
	c.dial(mobile(number)).Hangup()
	b.WaitText(".cases li", "Hang-up")
	b.Press("a")
	b.WaitText(".chips", "Shadow: nothing is sent")
	b.WaitText(".caller", "Not sent. The pack would call back")
	b.WaitText(".timeline", "Not done (shadow): Call back.")
	press(b, "Emergency")
	press(b, "Record only")
	b.WaitText(".notices", "NO UNITS WERE SENT")
	b.WaitText(".tasks", "Enter this emergency in CAD by hand")
	press(b, "Report")
	b.WaitText(".report", "SHADOW MODE. No callback, text or incident was sent")
}
