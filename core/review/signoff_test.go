package review_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

// site is a hospital whose prescriptions have ids and dates of their own.
type site struct {
	*hospital.Hospital
	t         *testing.T
	sqlServer *tds.Database // nil on SQLite
	written   int
}

// onBoth runs a test on SQLite and on the stand-in for SQL Server.
func onBoth(t *testing.T, test func(t *testing.T, s *site)) {
	t.Parallel()
	start := at("2026-05-04 09:00")
	t.Run("sqlite", func(t *testing.T) { test(t, &site{Hospital: hospital.New(t, start), t: t}) })
	t.Run("sqlserver", func(t *testing.T) {
		db := tds.Start(t).NewDatabase(t)
		for _, part := range []sqlserver.Part{sqlserver.Buffer, sqlserver.Archive, sqlserver.Audit} {
			testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, part))
		}
		h := hospital.New(t, start, config.KeyBufferURL+"="+db.Admin, config.KeyArchiveURL+"="+db.Admin, config.KeyAuditURL+"="+db.Admin)
		test(t, &site{Hospital: h, t: t, sqlServer: db})
	})
}

// write gives n new prescriptions of this moment, and lets a second pass. The k-th has the message id RX-k.
func (s *site) write(n int) (all [][]byte) {
	for range n {
		s.written++
		all = append(all, []byte(strings.NewReplacer(
			"<folder>", fmt.Sprintf(`<header><id S="ID-KMEHR" SV="1.0">RX-%d</id></header><folder>`, s.written),
			"<transaction>", `<transaction><id S="ID-KMEHR" SV="1.0">1</id>`,
			"2026-01-05", s.Now().Format(time.DateOnly), "09:00:00", s.Now().Format(time.TimeOnly),
		).Replace(string(hospital.Prescription(s.written)))))
	}
	s.Advance(time.Second)
	return all
}

// stamp hands entries in, has them stamped, and verifies.
func (s *site) stamp(contents ...[]byte) {
	s.t.Helper()
	s.Put(contents...)
	s.Run()
	s.VerifyAll()
}

func (s *site) signOff(statement review.Statement) review.SignOff {
	s.t.Helper()
	return testkit.Need(s.SignOff(s.t.Context(), statement))(s.t)
}

// lacks checks how many entries each standing difference lacks, and that Today is amber exactly when one stands.
func (s *site) lacks(want ...int) []review.Difference {
	s.t.Helper()
	open := testkit.Need(s.Comparisons().Differences(s.t.Context()))(s.t)
	var have []int
	for _, d := range open {
		have = append(have, d.Lacking())
	}
	if !slices.Equal(have, want) {
		s.t.Fatalf("the differences lack %v, not %v: %+v", have, want, open)
	}
	if len(want) == 0 {
		expect(s.t, s.Hospital, review.Good)
	} else {
		expect(s.t, s.Hospital, review.Attention, review.KindDifference)
	}
	return open
}

// as opens the hospital under another account.
func (s *site) as(account string, overrides ...string) *desk.Desk {
	settings := testkit.Need(config.Load(s.Dir, slices.Concat(s.Config.Overrides, overrides)))(s.t)
	d := testkit.Need(desk.Open(s.t.Context(), settings, desk.Options{Now: s.Clock, Account: account}))(s.t)
	s.t.Cleanup(func() { testkit.Check(s.t, d.Close()) })
	return d
}

func TestACountThatDoesNotFitStandsUntilItIsExplained(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamp(s.write(40)...)
		signed := s.signOff(review.Statement{HospitalCount: new(55), Remark: "A remark explains nothing."})
		if signed.Verdict != review.Attention || !strings.Contains(signed.Sentence.String(), "15 entries are missing") {
			t.Errorf("the sign-off says %s: %s", signed.Verdict, signed.Sentence)
		}
		s.lacks(15)
		for range 10 { // more than are read back, each with new work and a count that fits
			s.stamp(s.write(2)...)
			if later := s.signOff(review.Statement{HospitalCount: new(2)}); later.Verdict != review.Attention {
				t.Fatalf("a later sign-off says %s", later.Verdict)
			}
		}
		id := s.lacks(15)[0].ID

		for _, wrong := range [][2]string{{" ", id}, {"Cancelled", "0000"}, {strings.Repeat("é", review.MaxRemark+1), id}} {
			if _, err := s.Comparisons().Explain(t.Context(), wrong[0], wrong[1]); fault.KindOf(err) != fault.KindUsage {
				t.Errorf("explaining %s with %.10q: %v", wrong[1], wrong[0], err)
			}
		}
		entry := testkit.Need(s.Comparisons().Explain(t.Context(), "Cancelled <before> validation", id))(t)
		s.lacks()
		s.stamp()
		proof := testkit.Need(s.Prove(t.Context(), entry))(t)
		if !proof.Holds() || proof.View.Record.Sections[0].Text != "Cancelled <before> validation" {
			t.Errorf("the explanation: %+v", proof.View.Record)
		}
		s.signOff(review.Statement{})
		s.lacks()
	})
}

func TestADifferenceEndsWhenItsOwnEntriesArrive(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		all := s.write(9)
		s.stamp(all[:4]...)
		s.signOff(review.Statement{HospitalCount: new(9)})
		s.stamp(all[:4]...)    // copies
		s.stamp(s.write(6)...) // new work
		s.lacks(5)
		s.stamp(all[4], all[4], all[5])
		s.lacks(3)
		s.signOff(review.Statement{})
		s.stamp(all[5]) // a copy of one that came late
		s.lacks(3)
		s.signOff(review.Statement{})
		s.Put(all[6:]...)
		s.lacks()
		s.stamp(s.write(2)...)
		if signed := s.signOff(review.Statement{HospitalCount: new(2)}); signed.Verdict != review.Good || signed.Late != 3 {
			t.Errorf("%s with %d late: %s", signed.Verdict, signed.Late, signed.Comparison())
		}
		s.lacks()
	})
}

func TestEntriesWithoutADateArriveByTheNextCount(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamp([]byte("a"))
		s.signOff(review.Statement{HospitalCount: new(3)})
		s.stamp([]byte("a"), []byte("b"), []byte("new"))
		s.lacks(2)
		s.signOff(review.Statement{HospitalCount: new(1)})
		s.lacks(1, -1) // b made up for one; the copy of a did not
	})
}

func TestEntriesOnTheirWayAtASignOffAreNoDifference(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamp([]byte("a"))
		s.Put([]byte("b"))
		if signed := s.signOff(review.Statement{HospitalCount: new(2)}); signed.Verdict != review.Good {
			t.Errorf("%s: %s", signed.Verdict, signed.Sentence)
		}
		s.stamp([]byte("c"))
		s.signOff(review.Statement{HospitalCount: new(1)})
		s.lacks()

		s.Advance(time.Second)
		early := s.write(1)
		s.signOff(review.Statement{}) // with no count, just before that prescription is handed in
		s.stamp(append(early, s.write(2)...)...)
		s.signOff(review.Statement{HospitalCount: new(2)})
		s.lacks()
	})
}

func TestASurplusIsADifferenceAndASignOffCanExplainItsOwn(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamp(s.write(3)...)
		if signed := s.signOff(review.Statement{HospitalCount: new(5), Explanation: "Two were on paper."}); signed.Verdict != review.Good {
			t.Errorf("%s: %s", signed.Verdict, signed.Sentence)
		}
		s.stamp(s.write(3)...)
		s.signOff(review.Statement{HospitalCount: new(1)})
		s.stamp()
		s.signOff(review.Statement{HospitalCount: new(0), Explanation: "This is not about the earlier one."})
		s.lacks(-2)
	})
}

func TestASignOffWithTheClockAheadNeverCoversDays(t *testing.T) {
	for name, fault := range map[string]sandbox.Fault{"stamped at once": sandbox.None, "stamped after the time has come": sandbox.Down} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, s *site) {
				s.stamp(s.write(1)...)
				good := s.signOff(review.Statement{})
				withClockAt(s.Hospital, "2026-05-07 09:00", func() { s.signOff(review.Statement{}) })
				s.Misbehave(fault)
				_, _ = s.TryRun() // it fails while the authority is down
				s.SetClock(at("2026-05-08 09:00"))
				for range 2 {
					today := testkit.Need(s.Today(t.Context()))(t)
					if today.LastSignOff.Entry != good.Entry || today.UnreviewedDays != 4 ||
						!slices.ContainsFunc(today.Problems, func(p review.Problem) bool { return p.Kind == review.KindSetAside }) {
						t.Fatalf("%d days to review after %+v", today.UnreviewedDays, today.LastSignOff)
					}
					if testkit.Need(s.Strip(t.Context(), at("2026-05-05 12:00")))(t).Reviewed {
						t.Error("the timeline shows an unseen day as reviewed")
					}
					s.Misbehave(sandbox.None)
					s.stamp()
				}
				if again := s.signOff(review.Statement{}); !again.Period.Start.Equal(good.Period.End) {
					t.Errorf("the next sign-off starts at %v", again.Period.Start)
				}
			})
		})
	}
}

// released is a sign-off as the first release wrote it: with no capacity, and a count that had no consequence.
func released(start, end string) store.Entry {
	stamp := func(moment string) string { return at(moment).Format(time.RFC3339) }
	return store.Entry{Type: store.TypeSignOff, Content: fmt.Appendf(nil, `<SignOff xmlns="urn:tsdesk:signoff:1"><Who>somebody</Who><When>%[2]s</When>
<Period start="%[1]s" end="%[2]s" reviewedSince="2026-05-04T00:00:00+02:00"></Period><Stamped entries="40" bags="1" ownEntries="0"></Stamped>
<Waiting>0</Waiting><HospitalCount>55</HospitalCount><Verdict value="good"></Verdict><Holes ids="0"></Holes></SignOff>`, stamp(start), stamp(end))}
}

func TestSignOffsOfTheFirstRelease(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		testkit.Check(t, config.Save(s.Dir, config.Setting{Key: config.KeyPharmacist, Value: "pia"}, config.Setting{Key: config.KeySteward, Value: "sam"}))
		reaches := func(want string) {
			t.Helper()
			if last := testkit.Need(s.Today(t.Context()))(t).LastSignOff; last == nil || !last.Period.End.Equal(at(want)) {
				t.Errorf("the last sign-off is %+v", last)
			}
		}
		s.RunAsReleased(store.Entry{Type: store.TypeKMEHR, Content: s.write(1)[0]})
		s.RunAsReleased(released("2026-05-04 00:00", "2026-05-04 09:05"))
		s.RunAsReleased(released("2026-05-04 09:05", "2026-05-06 09:00")) // the clock was ahead
		s.SetClock(at("2026-05-07 09:00"))
		s.RunAsReleased(released("2026-05-06 09:00", "2026-05-07 09:00")) // that release believed it by now
		reaches("2026-05-04 09:05")

		testkit.Need(s.Add(t.Context(), released("2026-05-04 09:05", "2026-05-05 09:00")))(t) // it waits during the upgrade
		s.stamp()
		reaches("2026-05-05 09:00")
		testkit.Need(s.Add(t.Context(), released("2026-05-05 09:00", "2026-05-07 09:00")))(t)
		s.stamp()
		reaches("2026-05-05 09:00")
	})
}

func TestOnlyCustodiansAndAcknowledgedDeputiesClearADay(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		ctx := t.Context()
		clears := func(want bool, account string, overrides ...string) {
			t.Helper()
			s.stamp()
			signed := testkit.Need(s.as(account, overrides...).SignOff(ctx, review.Statement{}))(t)
			last := testkit.Need(s.Today(ctx))(t).LastSignOff
			if (last.Entry == signed.Entry) != want || signed.Caveat().IsZero() != want {
				t.Fatalf("%s signed as %q, and the last that counts is by %s", account, signed.Capacity, last.Who)
			}
		}
		s.stamp(s.write(1)...)
		clears(true, "eve") // nobody is named
		testkit.Check(t, config.Save(s.Dir, config.Setting{Key: config.KeyPharmacist, Value: "pia"}, config.Setting{Key: config.KeySteward, Value: "sam"}))
		clears(true, `WARD\Pia`)
		clears(true, "sam")
		for range 9 { // more than are read back at first
			clears(false, "eve")
		}
		expect(t, s.Hospital, review.Good, review.KindSetAside)

		testkit.Need(s.as("eve").SignOff(ctx, review.Statement{HospitalCount: new(4)}))(t)
		if _, err := s.as("eve").Comparisons().Explain(ctx, "Never mind", s.lacks(4)[0].ID); fault.KindOf(err) != fault.KindFailed {
			t.Errorf("an outsider explains: %v", err)
		}
		testkit.Need(s.as("pia").SignOff(ctx, review.Statement{HospitalCount: new(0)}))(t)
		s.lacks()

		testkit.Check(t, config.Save(s.Dir, config.Setting{Key: config.KeyDeputies, Value: "dora, dirk"}))
		clears(false, "dora")
		change := s.Custody(ctx).Changes[0]
		testkit.Check(t, s.as("pia").Acknowledge(ctx, change.ID))
		if s.as("dirk").Acknowledge(ctx, change.ID) == nil {
			t.Error("a deputy acknowledged a change in custody")
		}
		clears(false, "dora")
		testkit.Check(t, s.as("sam").Acknowledge(ctx, change.ID))
		clears(true, "dora")

		clears(false, "eve", config.KeyDeputies+"=eve")
		clears(false, "eve", config.KeyPharmacist+"=eve")
		clears(false, "eve", config.KeyPharmacist+"=", config.KeySteward+"=", config.KeyDeputies+"=")
		clears(true, "sam")
	})
}

func TestAJumpOfSQLServersIdentityIsNamed(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		buffer := testkit.Need(s.Buffer(t.Context()))(t)
		for _, last := range []int64{0, 10_001, 10_005, 11_003} { // a bigint's jump, three rollbacks, an int's jump
			testkit.Check(t, buffer.ReserveEntries(t.Context(), last))
			s.stamp(s.write(1)...)
		}
		s.signOff(review.Statement{})
		note := expect(t, s.Hospital, review.Good).LastSignOff.HolesNote().String()
		want := []string{"3 entry ids are not used: 10003-10005.", "jump over 2-10001, 10007-11003, as SQL Server"}
		if s.sqlServer == nil {
			want = []string{"11000 entry ids are not used: 2-10001, 10003-10005, 10007-11003."}
		}
		for _, phrase := range want {
			if !strings.Contains(note, phrase) {
				t.Errorf("%q lacks %q", note, phrase)
			}
		}
	})
}

// The buffer holds no state of the review, and the ids that the signer skips afterwards are no rollbacks.
func TestADifferenceOutlivesABufferThatIsPutBack(t *testing.T) {
	t.Parallel()
	s := &site{Hospital: hospital.New(t, at("2026-05-04 09:00")), t: t}
	s.stamp(s.write(1)...)
	var older []byte
	s.WhileClosed(func() { older = testkit.Read(t, s.Config.Buffer.Source) })
	s.signOff(review.Statement{HospitalCount: new(3)})
	s.stamp()
	s.Put(s.write(2)...)
	s.Misbehave(sandbox.Down)
	_, _ = s.TryRun() // these two are never stamped
	s.WhileClosed(func() { testkit.Check(t, os.WriteFile(s.Config.Buffer.Source, older, 0o600)) })
	_, _ = s.TryRun() // it reports the accident
	s.stamp(s.write(1)...)
	if open := testkit.Need(s.Comparisons().Differences(t.Context()))(t); len(open) != 1 || open[0].Lacking() != 2 {
		t.Errorf("%+v", open)
	}
	if note := s.signOff(review.Statement{}).HolesNote().String(); !strings.Contains(note, "on purpose") || strings.Contains(note, "rolled back") {
		t.Errorf("the holes: %q", note)
	}
}
