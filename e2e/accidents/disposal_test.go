package accidents

import (
	"archive/zip"
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/renew"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func (s *site) proposeDisposal(which desk.Disposable) (id int64, err error) {
	err = s.as(steward, func(d *desk.Desk) error {
		preview, err := d.Retention().Preview(s.t.Context(), which)
		if err != nil {
			return err
		}
		proposal, err := d.Retention().Propose(s.t.Context(), preview, "Fictional mistake")
		id = proposal.ID
		return err
	})
	return id, err
}

// agreeToDispose has both custodians decide. The next run carries that out.
func (s *site) agreeToDispose(which desk.Disposable) {
	s.t.Helper()
	testkit.Check(s.t, s.acknowledge(pharmacist, testkit.Need(s.proposeDisposal(which))(s.t)))
}

func (s *site) dispose(ids ...int64) {
	s.t.Helper()
	s.agreeToDispose(desk.Disposable{Entries: ids})
	s.Run()
}

func (s *site) found(q desk.Search) int {
	return len(testkit.Need(s.Find(s.t.Context(), q))(s.t).Entries)
}

// filesWith gives those of the parts' files in which a text can be read, in any letter case.
func (s *site) filesWith(text string, parts ...part) (names []string) {
	for _, p := range parts {
		for _, name := range files[p] {
			if content, _ := os.ReadFile(filepath.Join(s.Dir, name)); bytes.Contains(bytes.ToLower(content), []byte(strings.ToLower(text))) {
				names = append(names, name)
			}
		}
	}
	return names
}

// wantBundleChecks follows the instructions in an entry's proof bundle, which need OpenSSL alone.
func (s *site) wantBundleChecks(id int64) {
	s.t.Helper()
	var zipped bytes.Buffer
	if !testkit.Need(s.ExportProof(s.t.Context(), &zipped, id, say.English))(s.t).Holds() {
		s.t.Fatalf("entry %d is not proven", id)
	}
	dir, last, all := s.t.TempDir(), "", ""
	testkit.Check(s.t, os.CopyFS(dir, testkit.Need(zip.NewReader(bytes.NewReader(zipped.Bytes()), int64(zipped.Len())))(s.t)))
	for line := range strings.Lines(string(testkit.Read(s.t, filepath.Join(dir, "README.txt")))) {
		if words := strings.Fields(line); len(words) > 0 && words[0] == "openssl" {
			command := exec.CommandContext(s.t.Context(), testkit.Tool(s.t, "openssl"), words[1:]...)
			command.Dir = dir
			last = string(testkit.Need(command.Output())(s.t))
			all += last
		}
	}
	wantPhrases(s.t, all, "Verification: OK")
	wantPhrases(s.t, string(testkit.Read(s.t, filepath.Join(dir, "bag.xml"))), "<Hash>"+strings.TrimSpace(last)+"</Hash>")
}

func TestADisposalLeavesEveryOtherProof(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped()
		testkit.Need(s.Catalogue(t.Context(), nil))(t)
		id := testkit.Need(s.proposeDisposal(desk.Disposable{Entries: []int64{1}}))(t) // the entry that salts its bag's seal
		for _, account := range []string{steward, "visitor"} {
			if err := s.acknowledge(account, id); fault.KindOf(err) != fault.KindFailed {
				t.Errorf("%s acknowledges: %v", account, err)
			}
		}
		s.Run()
		s.wantOnce(prescriptions(1, 4)...)
		testkit.Check(t, s.acknowledge(pharmacist, id))
		s.Misbehave(sandbox.Down)
		_, _ = s.TryRun()
		s.wantOnce(prescriptions(1, 4)...) // nothing goes before the decision has its stamp
		if s.server == nil && len(s.filesWith("Example1x", archive)) == 0 {
			t.Fatal("the search of the files cannot find a name")
		}
		s.Misbehave(sandbox.None)
		s.Run()

		s.wantOnce(prescriptions(2, 4)...)
		for _, trace := range []string{"Example1x", "00990000001"} {
			if names := s.filesWith(trace, buffer, archive, folder); len(names) > 0 {
				t.Errorf("%s can be read in %v", trace, names)
			}
		}
		s.wantGreen()
		r := s.wantOK()
		if len(r.Disposed) != 1 || r.Disposed[0].Count != 1 {
			t.Errorf("%+v", r.Disposed)
		}
		wantPhrases(t, say.Join(" ", r.Notes...).String(), "Disposed of on", steward, pharmacist, "Fictional mistake")
		if _, err := s.Prove(t.Context(), 1); err == nil || !strings.Contains(err.Error(), "Disposed of") {
			t.Errorf("the proof of what is gone: %v", err)
		}
		testkit.Need(s.Catalogue(t.Context(), nil))(t)
		if gone, kept, all := s.found(desk.Search{Patient: "Example1x"}), s.found(desk.Search{Patient: "Example2x"}), s.found(desk.Search{Medicine: "placebo"}); gone != 0 || kept != 1 || all != 3 {
			t.Errorf("searches find %d, %d and %d", gone, kept, all)
		}
		s.wantBundleChecks(2)

		if done := testkit.Need(s.Renew(t.Context(), renew.Request{Before: s.Clock(), Rehash: true}))(t); len(done.Skipped) > 0 {
			t.Errorf("a renewal: %+v", done)
		}
		s.wantOK()
		s.wantBundleChecks(2)
		testkit.Need(s.ExportDossier(t.Context(), io.Discard, desk.DossierRequest{Search: desk.Search{Author: "Placeholder"}}))(t)
	})
}

func TestADisposalHidesNoOtherDamage(t *testing.T) {
	for want, damage := range map[verify.Kind]string{
		verify.EntryMissing:    `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`,
		verify.EntryAltered:    `UPDATE JOURNAL_ARCHIVE SET Content = x'00' WHERE Id = 2`,
		verify.EntryRelabelled: `UPDATE JOURNAL_ARCHIVE SET Type = 'NOTE' WHERE Id = 2`,
		verify.SearchAltered:   `DELETE FROM TSDESK_MENTION WHERE EntryId = 2`,
	} {
		t.Run(string(want), func(t *testing.T) {
			t.Parallel()
			s := newSite(t, nil).stamped()
			s.dispose(1)
			s.sql(archive, damage)
			if r := s.VerifyAll(); !slices.ContainsFunc(r.Findings, func(f verify.Finding) bool { return f.Kind == want }) {
				t.Errorf("%s: %v", r.Verdict, r.Findings)
			}
		})
	}
}

func TestWhatIsGoneWithoutAValidDecisionIsAFinding(t *testing.T) {
	s := newSite(t, nil).stamped()
	s.dispose(1)
	s.sql(archive, `UPDATE JOURNAL_ARCHIVE SET Content = CAST(Content || ' ' AS BLOB) WHERE Type = ?`, store.TypeDecision)
	if r := s.VerifyAll(); len(r.Disposed) > 0 || !slices.ContainsFunc(r.Findings, func(f verify.Finding) bool { return f.Kind == verify.EntryMissing && f.Entry == 1 }) {
		t.Errorf("%v", r.Findings)
	}
}

func TestDisposalByAge(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().alter(3, "damaged")
		s.SetClock(monday.AddDate(1, 0, 1))
		s.Prescribe(1)
		s.Run()
		if _, err := s.proposeDisposal(desk.Disposable{Before: monday.AddDate(0, 0, 2)}); fault.KindOf(err) != fault.KindUsage {
			t.Errorf("younger than retention.years: %v", err)
		}
		old := desk.Disposable{Before: monday.AddDate(0, 0, 1)}
		preview := testkit.Need(s.Retention().Preview(t.Context(), old))(t)
		if preview.Entries != 3 || len(preview.Notes) != 1 {
			t.Errorf("%s %v", preview.What, preview.Notes)
		}
		s.agreeToDispose(old)
		s.Run()
		s.wantOnce([]byte("damaged"), hospital.Prescription(5))
		if r := s.VerifyAll(); len(r.Findings) == 0 || slices.ContainsFunc(r.Findings, func(f verify.Finding) bool { return f.Bag != 2 }) {
			t.Errorf("%v", r.Findings)
		}
	}, config.KeyRetentionYears+"=1")
}

func TestALegalHoldBlocksADisposal(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped()
		if _, err := s.Retention().Hold(t.Context(), "Pat Exampel1x", store.Period{}, "Fictional case"); fault.KindOf(err) != fault.KindUsage {
			t.Errorf("a hold on nobody: %v", err)
		}
		s.agreeToDispose(desk.Disposable{Entries: []int64{1, 3}})
		hold := testkit.Need(s.Retention().Hold(t.Context(), "example1x pat", store.Period{}, "Fictional case"))(t)
		s.Run()
		s.wantOnce(hospital.Prescription(1), hospital.Prescription(2), hospital.Prescription(4))
		s.wantOK()

		testkit.Need(s.Retention().Hold(t.Context(), "", store.Period{Start: monday.Add(1), End: s.Clock()}, "Fictional inquiry"))(t)
		if _, err := s.proposeDisposal(desk.Disposable{Entries: []int64{4}}); fault.KindOf(err) != fault.KindFailed || !strings.Contains(err.Error(), "Fictional inquiry") {
			t.Errorf("under a hold that waits for its stamp: %v", err)
		}

		var release int64
		testkit.Check(t, s.as(steward, func(d *desk.Desk) error {
			proposal, err := d.Retention().Release(t.Context(), hold.ID, "Closed")
			release = proposal.ID
			return err
		}))
		s.Run()
		s.wantOnce(hospital.Prescription(1), hospital.Prescription(2), hospital.Prescription(4))
		testkit.Check(t, s.acknowledge(pharmacist, release))
		s.Run()
		s.wantOnce(hospital.Prescription(2), hospital.Prescription(4))
		if names := s.filesWith("Example1x", buffer, archive); len(names) > 0 {
			t.Errorf("the hold keeps the name in %v", names)
		}
		s.wantGreen()
	})
}

func TestWhatWasDisposedOfDoesNotComeBack(t *testing.T) {
	for name, parts := range map[string][]part{"nothing": nil, "buffer": {buffer}, "archive": {archive}, "all": {buffer, archive, folder}} {
		t.Run("put back "+name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, s *site) {
				s.stamped().Prescribe(2)
				putBack := s.snapshot(parts...) // entries 5 and 6 wait in the buffer
				s.Run()
				older := s.backup()
				s.dispose(1, 5)
				newer := s.backup()
				putBack()
				s.Run()
				s.recover(older, newer)
				s.Run()
				s.acknowledgeAll()
				s.wantGreen()
				s.wantOnce(append(prescriptions(2, 4), hospital.Prescription(6))...)
				for _, trace := range []string{"Example1x", "Example5x"} {
					if names := s.filesWith(trace, buffer, archive); len(names) > 0 {
						t.Errorf("%s can be read in %v", trace, names)
					}
				}
			})
		})
	}
}

func TestTheFirstEntryOfAReleasedBagIsDisposedOf(t *testing.T) {
	s := released(t)
	s.overrides = []string{config.KeyPharmacist + "=" + pharmacist, config.KeySteward + "=" + steward}
	testkit.Check(t, config.Save(s.Dir, config.Setting{Key: config.KeyPharmacist, Value: pharmacist}, config.Setting{Key: config.KeySteward, Value: steward}))
	s.WhileClosed(func() {})
	s.Run()
	s.acknowledgeAll()
	s.dispose(1)
	s.wantOK()
	s.wantBundleChecks(2)
	if names := s.filesWith("Example1x", buffer, archive); len(names) > 0 {
		t.Errorf("the name can be read in %v", names)
	}
}

func TestAnEmptiedBufferHoldsNoNames(t *testing.T) {
	s := newSite(t, nil)
	s.insert(store.TypeKMEHR, prescriptions(1, 3)...)
	s.Put(prescriptions(4, 300)...)
	if len(s.filesWith("Example", buffer)) == 0 {
		t.Fatal("the search of the files cannot find a name")
	}
	s.Run()
	if names := s.filesWith("Example", buffer); len(names) > 0 {
		t.Errorf("names can be read in %v", names)
	}
}
