package audit_test

import (
	"testing"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/entry"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func BenchmarkRecord(b *testing.B) {
	h := hospital.New(b, monday)
	e := audit.Event{Kind: audit.View, Entries: []int64{1}, Patients: []entry.Person{{ID: "00990000001", Name: "Pat Example"}}}
	for b.Loop() {
		testkit.Check(b, h.Record(b.Context(), e))
	}
}

// BenchmarkRun compares a sign run, its evidence included, with one whose trail is out of reach.
func BenchmarkRun(b *testing.B) {
	for name, file := range map[string]string{"trail": "audit.db", "none": "buffer.db/audit.db"} {
		b.Run(name, func(b *testing.B) {
			h := hospital.New(b, monday, config.KeyAuditURL+"="+file)
			for b.Loop() {
				h.Prescribe(35)
				h.Run()
			}
		})
	}
}
