//go:build testbed

package console

import (
	"fmt"
	"testing"

	"github.com/callagent/callagent/testbed/browser"
	"github.com/callagent/callagent/testbed/harness"
	"github.com/callagent/callagent/testbed/sim"
)

// openCases has people send texts, each of which waits for a person.
func (c *centre) openCases(b *browser.Browser, n int) {
	for i := range n {
		c.text(harness.Number(i+1), "help")
	}
	b.Wait("every case on the board", fmt.Sprintf(`document.querySelectorAll(".cases a").length === %d`, n))
}

func TestABoardOf500Cases(t *testing.T) {
	c := startCentre(t, harness.Options{})
	b := c.openDesk("desk4", "call_taker", browser.Options{})
	c.openCases(b, 500)
	b.Eval(`window.moved = new Set();
		new MutationObserver((changes) => changes.forEach((change) => change.addedNodes.forEach((node) => node.nodeName === "LI" && moved.add(node))))
			.observe(document.querySelector(".cases"), { childList: true, subtree: true })`, nil)
	b.Press("o", "ArrowDown")
	b.Eval(`void (window.focused = document.activeElement)`, nil)

	phone := c.dial(mobile(number))
	go func() {
		for phone.Play(t.Context(), sim.SmokeAlarm()) == nil { //nolint:revive // it sounds until the call ends
		}
	}()
	b.WaitText(".cases li", "Distress")
	b.Wait("only the new row was placed, and the focus stayed", `moved.size === 1 && document.activeElement === focused`)
	b.Wait("the board is one stop for Tab", `document.querySelectorAll(".cases a[tabindex='0']").length === 1`)
	b.Press("a")
	b.WaitText("h1", "(206) 555-0100")
	b.WaitText(".standing", "The caller cannot hear you") // a voice could give them away
}

// BenchmarkBoard times, in the page, the way from an arrow key and a changed row to the next frame.
func BenchmarkBoard(b *testing.B) {
	for _, cases := range []int{5, 500} {
		b.Run(fmt.Sprint(cases, " cases"), func(b *testing.B) {
			c := startCentre(b, harness.Options{})
			page := c.openDesk("desk4", "call_taker", browser.Options{})
			page.OnNewDocument(`window.costs = { key: [], update: [] };
				const painted = (list, from) => requestAnimationFrame(() => setTimeout(() => list.push(performance.now() - from)));
				addEventListener("keydown", (event) => painted(costs.key, event.timeStamp), true);
				window.WebSocket = class extends WebSocket { constructor(url) {
					super(url);
					this.addEventListener("message", (event) => event.data.includes('"id"') && painted(costs.update, event.timeStamp));
				} };`)
			page.Go(c.HTTP)
			c.openCases(page, cases)
			page.Press("o")
			page.Eval(`costs.key.length = costs.update.length = 0`, nil)
			for i := 1; b.Loop(); i++ {
				c.text(harness.Number(1+i%cases), "still here")
				page.Press([]string{"ArrowUp", "ArrowDown"}[i%2])
				page.Wait("both are drawn", fmt.Sprintf(`costs.key.length >= %d && costs.update.length >= %[1]d`, i))
			}
			for _, kind := range []string{"key", "update"} {
				var ms struct{ Median, Worst float64 }
				page.Eval(fmt.Sprintf(`((c) => ({ median: c[c.length >> 1], worst: c.at(-1) }))(costs.%s.sort((a, b) => a - b))`, kind), &ms)
				b.ReportMetric(ms.Median, kind+"-median-ms")
				b.ReportMetric(ms.Worst, kind+"-worst-ms")
			}
		})
	}
}
