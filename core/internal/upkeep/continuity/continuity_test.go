package continuity_test

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// site is a hospital with one stamped bag of two entries.
type site struct {
	*hospital.Hospital
	t *testing.T
}

func newSite(t *testing.T) site {
	t.Parallel()
	s := site{hospital.New(t, time.Date(2026, 5, 4, 7, 0, 0, 0, time.UTC)), t}
	s.Prescribe(2)
	s.Run()
	return s
}

func (s site) watched() *continuity.Site {
	ctx := s.t.Context()
	return &continuity.Site{
		File: continuity.FileOf(s.Config), Owner: store.Owner{ClientID: s.Config.ClientID, Environment: string(s.Config.Environment)},
		Buffer: testkit.Need(s.Buffer(ctx))(s.t), Archive: testkit.Need(s.Archive(ctx))(s.t), Now: s.Now,
		Checker: token.NewChecker(testkit.Need(s.Trust())(s.t)), Stand: func(context.Context, verify.Report) error { return nil },
	}
}

func (s site) recorded() *ledger.State {
	w := s.watched()
	return testkit.Need(ledger.Of(w.Archive).Read(s.t.Context(), ledger.Stores{Buffer: w.Buffer, Archive: w.Archive}))(s.t)
}

// snapshot gives the function that puts some files back as they are now.
func (s site) snapshot(names ...string) func() {
	saved := map[string][]byte{}
	s.WhileClosed(func() {
		for _, name := range names {
			saved[name] = testkit.Read(s.t, filepath.Join(s.Dir, name))
		}
	})
	return func() {
		s.WhileClosed(func() {
			for name, content := range saved {
				testkit.Check(s.t, os.WriteFile(filepath.Join(s.Dir, name), content, 0o600))
			}
		})
	}
}

const buffer, archive, folder = "buffer.db", "archive.db", "continuity.json"

func TestAnyStoreThatStaysShowsWhichOthersWentBack(t *testing.T) {
	for _, names := range [][]string{nil, {folder}, {buffer}, {archive}, {buffer, archive}, {buffer, folder}, {archive, folder}} {
		t.Run(strings.Join(names, " "), func(t *testing.T) {
			s := newSite(t)
			putBack := s.snapshot(names...)
			s.Prescribe(1)
			s.Run()
			putBack()
			marks := testkit.Need(s.watched().Look(t.Context()))(t)
			if marks.BufferBack != slices.Contains(names, buffer) || marks.ArchiveBack != slices.Contains(names, archive) {
				t.Errorf("the buffer went back: %t; the archive: %t", marks.BufferBack, marks.ArchiveBack)
			}

			if marks = testkit.Need(s.watched().Mend(t.Context()))(t); marks.BufferBack || marks.ArchiveBack {
				t.Error("mending has not ended it")
			}
			if id := s.Prescribe(1)[0]; id <= 3 || len(s.recorded().Losses) > 0 {
				t.Errorf("the next id is %d, and the losses are %+v", id, s.recorded().Losses)
			}
		})
	}
}

func TestAnEntryIsLostUntilItsVeryBytesAreProven(t *testing.T) {
	s := newSite(t)
	putBack := s.snapshot(buffer)
	s.Prescribe(2)
	putBack()
	testkit.Need(s.watched().Buffer.Add(t.Context(), store.Entry{Type: store.TypeKMEHR, Content: []byte("another entry 3")}))(t)
	lost := func() string {
		findings, _, err := testkit.Need(s.watched().Look(t.Context()))(t).LossesIn(t.Context(), s.recorded(), store.Period{})
		if testkit.Check(t, err); len(findings) == 0 {
			return ""
		}
		return findings[0].Message.String()
	}
	for _, when := range []string{"before a run", "after one"} {
		if !strings.Contains(lost(), "ids 3-4") {
			t.Errorf("%s: %q", when, lost())
		}
		s.Run()
	}
	s.Put(hospital.Prescription(3))
	if !strings.Contains(lost(), "ids 3-4") {
		t.Errorf("while it waits again: %q", lost())
	}
	if s.Run(); !strings.Contains(lost(), "id 4") || len(s.recorded().Losses) != 1 {
		t.Errorf("once it is stamped: %q", lost())
	}
}

func TestTheAuthorityShowsThatEverythingWentBack(t *testing.T) {
	s := newSite(t)
	putBack := s.snapshot(buffer, archive, folder)
	s.Advance(40 * 24 * time.Hour) // more days than a run asks about
	s.Prescribe(3)
	s.Run()
	putBack()

	w, witness := s.watched(), continuity.Witness{Authority: testkit.Need(s.Authority())(t)}
	var found []verify.Finding
	w.Stand = func(_ context.Context, r verify.Report) error { found = append(found, r.Findings...); return nil }
	run := w.Start()
	testkit.Check(t, run.Prepare(t.Context(), witness))
	s.Misbehave(sandbox.ConsultError)
	if run.Confirm(t.Context(), witness) || len(found) > 0 {
		t.Errorf("without the authority's word: %+v", found)
	}
	s.Misbehave(sandbox.None)
	if !run.Confirm(t.Context(), witness) || len(found) != 1 || found[0].Bag != 2 {
		t.Errorf("with it: %+v", found)
	}
	if id := s.Prescribe(1)[0]; id <= 5 {
		t.Errorf("id %d is given out again", id)
	}
}

func TestALossThatOnlyTheMarksOfFormat2KnowOfGoesInTheLedger(t *testing.T) {
	s := newSite(t)
	path := filepath.Join(s.Dir, folder)
	old := `"losses":[{"id":7,"from":"2026-05-04T06:00:00Z","found":"2026-05-04T06:30:00Z","entries":"90-91"}],"tick":`
	testkit.Check(t, os.WriteFile(path, bytes.Replace(testkit.Read(t, path), []byte(`"tick":`), []byte(old), 1), 0o600))
	s.Run()
	s.Run()
	if losses := s.recorded().Losses; len(losses) != 1 || losses[0].Entries.String() != "90-91" {
		t.Errorf("%+v", losses)
	}
}

func TestTheFileKeepsTheNewestRecordsThroughEveryMark(t *testing.T) {
	s := newSite(t)
	file, newest := continuity.FileOf(s.Config), []ledger.ID{{1}}
	file.NoteNewest(newest)
	s.Prescribe(1)
	s.Run()
	if !slices.Equal(file.Newest(), newest) || !slices.Equal(s.recorded().Gaps(), newest) {
		t.Errorf("the file has %v, and the gaps are %v", file.Newest(), s.recorded().Gaps())
	}
}
