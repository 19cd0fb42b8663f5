package ui

import (
	"testing"
	"time"

	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit/kittest"
	"tsdesk/ui/internal/shell"
)

// BenchmarkRedraw measures what a change costs the UI thread before painting, on a day with a bag for every run.
func BenchmarkRedraw(b *testing.B) {
	h := hospital.New(b, time.Date(2026, 6, 9, 22, 0, 0, 0, time.UTC))
	for range 287 {
		h.Prescribe(1)
		h.Run()
	}
	u := kittest.New(b)
	host := &shell.Host{Stage: u.Stage, Dir: h.Dir, Now: h.Clock}
	shell.Start(host, plan())
	u.Settle()
	for _, section := range []string{"Today", "Timeline", "Verify"} {
		u.Click(section)
		b.Run(section, func(b *testing.B) {
			for b.Loop() {
				host.Redraw()
			}
		})
	}
	if err := host.Shut(); err != nil {
		b.Error(err)
	}
}
