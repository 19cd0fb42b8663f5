package accidents

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// list has the hashes of prescriptions 1 to n, their patients' names, and a remark on the first line only.
func list(n int, column string) review.List {
	content := []byte("SHA-256;Patient;Remark\n")
	for k := 1; k <= n; k++ {
		sum, remark := sha256.Sum256(hospital.Prescription(k)), ""
		if k == 1 {
			remark = hex.EncodeToString(sum[:])
		}
		content = fmt.Appendf(content, "%x;Example%dx;%s\n", sum, k, remark)
	}
	return review.List{Name: "orders.csv", Content: content, Column: column}
}

func (s *site) reconcile(account string, l review.List) {
	s.t.Helper()
	testkit.Check(s.t, s.as(account, func(d *desk.Desk) error {
		_, err := d.Comparisons().Reconcile(s.t.Context(), l)
		return err
	}))
	s.Advance(time.Second)
}

func (s *site) wantLacking(want ...int) {
	s.t.Helper()
	var have []int
	for _, d := range s.differences() {
		have = append(have, d.Lacking())
	}
	if !slices.Equal(have, want) {
		s.t.Fatalf("the differences lack %v, want %v", have, want)
	}
}

func TestOnlyAFullComparisonByACustodianEndsADifference(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().reconcile(pharmacist, list(6, "A"))
		s.wantLacking(2)
		for _, account := range []string{"clerk", pharmacist} {
			s.reconcile(account, list(6, "Remark"))
			s.wantLacking(2)
		}
		s.reconcile("clerk", list(6, "A"))
		s.wantLacking(2)
		s.reconcile("clerk", list(6, "Patient"))
		s.wantLacking(2, 6)
		s.reconcile(steward, list(6, "A"))
		s.wantLacking(2)

		s.Run()
		s.lose(buffer) // the settings folder has the lines too
		s.Prescribe(2)
		s.Run()
		s.wantLacking()
	})
}

func TestTheWrongColumnStampsNoName(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().reconcile(pharmacist, list(4, "Patient"))
		s.Run()
		testkit.Need(s.signOff(0))(t)
		s.Run()
		for _, e := range s.records() {
			if bytes.Contains(e.Content, []byte("Example")) {
				t.Errorf("entry %d, of type %s, names a patient", e.ID, e.Type)
			}
		}
		if missing := s.differences()[0].Missing; len(missing) != 4 || missing[0] != "Example1x" {
			t.Errorf("the lines that are missing: %q", missing)
		}

		lines := filepath.Join(s.Dir, "missing-lines.json")
		onADesktop := testkit.Read(t, lines)
		s.dispose(1)
		left, _ := os.ReadFile(lines) // it may be gone
		if names := s.filesWith("Example1x", buffer, archive); len(names) > 0 || bytes.Contains(left, []byte("Example1x")) {
			t.Errorf("the name can be read in %v, or among the lines", names)
		}
		testkit.Check(t, os.WriteFile(lines, onADesktop, 0o600))
		s.wantLacking(4)
		if missing := s.differences()[0].Missing; !slices.Equal(missing, []string{"Example2x", "Example3x", "Example4x"}) {
			t.Errorf("the lines after the disposal: %q", missing)
		}

		testkit.Check(t, s.explain(pharmacist, s.differences()[0].ID))
		s.Run()
		if _, err := os.Stat(lines); err == nil || len(s.filesWith("Example2x", buffer)) > 0 {
			t.Error("the lines outlast their difference")
		}
	})
}

func TestALineThatIsPutAmongTheKeptOnesEndsNoDifference(t *testing.T) {
	s := newSite(t, nil).stamped()
	s.reconcile(pharmacist, list(5, "A"))
	path := filepath.Join(s.Dir, "missing-lines.json")
	lacking, other := sha256.Sum256(hospital.Prescription(5)), sha256.Sum256(hospital.Prescription(6))
	forged := strings.ReplaceAll(string(testkit.Read(t, path)), hex.EncodeToString(lacking[:]), hex.EncodeToString(other[:]))
	testkit.Check(t, os.WriteFile(path, []byte(forged), 0o600))
	s.Put(hospital.Prescription(6))
	s.Run()
	s.wantLacking(1)
}
