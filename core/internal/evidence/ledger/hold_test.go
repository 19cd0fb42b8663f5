package ledger_test

import (
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
)

func TestAHoldOnAPatientKeepsWhatWasReadInPart(t *testing.T) {
	now := time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC)
	holds := ledger.Holds{ledger.NewHold("an", now, "A complaint", store.Period{}, "Zoé Voorbeeld")}
	for depth, want := range map[int]bool{10: false, 1000: true} {
		content := strings.Repeat("<a>", depth) + strings.Repeat("</a>", depth)
		if _, held := holds.On(store.Entry{Content: []byte(content)}, now); held != want {
			t.Errorf("XML of %d levels: held is %t", depth, held)
		}
	}
}
