package archives

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/setup"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

const day = 24 * time.Hour

// site is a hospital with two named custodians, which has stamped and verified three entries.
type site struct {
	*hospital.Hospital
	t *testing.T
}

func newSite(t *testing.T) site {
	h := hospital.New(t, time.Date(2026, 6, 10, 8, 0, 0, 0, time.UTC))
	h.WhileClosed(func() {
		testkit.Check(t, config.Save(h.Dir, config.Setting{Key: config.KeyPharmacist, Value: "pharmacist"}, config.Setting{Key: config.KeySteward, Value: "steward"}))
	})
	h.Prescribe(3)
	h.Run()
	h.VerifyAll()
	return site{h, t}
}

func (s site) as(account string, work func(*desk.Desk)) {
	d := testkit.Need(desk.Open(s.t.Context(), testkit.Need(config.Load(s.Dir, nil))(s.t), desk.Options{Now: s.Clock, Account: account}))(s.t)
	work(d)
	testkit.Check(s.t, d.Close())
}

func (s site) close() (err error) {
	s.as("", func(d *desk.Desk) {
		var unrecorded error
		unrecorded, err = Close(s.t.Context(), d)
		testkit.Check(s.t, unrecorded)
	})
	return err
}

func (s site) acknowledge() {
	for _, account := range []string{"pharmacist", "steward"} {
		s.as(account, func(d *desk.Desk) {
			for _, change := range d.Custody(s.t.Context()).Changes {
				testkit.Check(s.t, d.Acknowledge(s.t.Context(), change.ID))
			}
		})
	}
}

// needs fails the test unless exactly these kinds of problem ask for action.
func (s site) needs(kinds ...string) review.Today {
	s.t.Helper()
	standing := Look(s.t.Context(), s.Dir, nil, desk.Options{Now: s.Clock})
	testkit.Check(s.t, standing.Err)
	var got []string
	for _, p := range standing.Today.Problems {
		if p.Severity > review.Notice {
			got = append(got, p.Kind)
		}
	}
	if !slices.Equal(got, kinds) || (standing.Today.Verdict == review.Attention) != (len(kinds) > 0) {
		s.t.Fatalf("%s with %q, want %q: %v", standing.Today.Verdict, got, kinds, standing.Today.Problems)
	}
	return standing.Today
}

func closedSite(t *testing.T) site {
	s := newSite(t)
	testkit.Check(t, s.close())
	s.acknowledge()
	s.Advance(10 * day)
	return s
}

func TestAClosedArchiveNeedsNoServiceButSomeVerification(t *testing.T) {
	s := closedSite(t)
	if today := s.needs(); today.Closed.IsZero() || len(today.Silences) > 0 || today.UnreviewedDays != 1 || today.Verdict != review.Unverified {
		t.Errorf("%+v", today)
	}
	s.Advance(81 * day)
	s.needs(review.KindUnverified)
	s.VerifyAll()
	if today := s.needs(); today.Verdict != review.Good {
		t.Errorf("after a verification: %s", today.Sentence)
	}
	s.Advance(80 * day)
	s.needs()

	testkit.Check(t, testkit.Need(Reopen(t.Context(), s.Dir))(t))
	s.needs(review.KindSilent)
}

func TestClosingAsksForAttentionUntilTheCustodiansAgree(t *testing.T) {
	ways := map[string]func(site){
		"by the command": func(s site) { testkit.Check(t, s.close()) },
		"by hand": func(s site) {
			testkit.Check(t, config.Save(s.Dir, config.Setting{Key: config.KeyClosed, Value: "2026-06-11"}))
		},
	}
	for name, closeIt := range ways {
		s := newSite(t)
		s.Advance(3 * day)
		s.needs(review.KindSilent)
		closeIt(s)
		if today := s.needs(review.KindCustody); !strings.Contains(today.Sentence.String(), "closed") || len(today.Silences) != 1 {
			t.Errorf("%s: %s, with the silences %v", name, today.Sentence, today.Silences)
		}
		s.acknowledge()
		s.needs()
	}
}

func TestAnEntryInAClosedArchiveIsKeptAndRaisesAnAlarm(t *testing.T) {
	s := closedSite(t)
	s.Prescribe(1)
	s.needs(review.KindClosed, review.KindSilent)
	if err := s.close(); err == nil {
		t.Error("closed again over an entry that waits")
	}
	s.as("", func(d *desk.Desk) {
		if result := testkit.Need(d.Sign(t.Context(), nil))(t); result.Entries == 0 {
			t.Error("the entry was not stamped")
		}
	})
	s.needs(review.KindClosed)

	testkit.Check(t, s.close())
	s.needs(review.KindCustody)
	s.acknowledge()
	s.needs()
}

func TestAClosingStillToComeSilencesNothing(t *testing.T) {
	s := newSite(t)
	testkit.Check(t, testkit.Need(setup.Change(t.Context(), s.Dir, config.Setting{Key: config.KeyClosed, Value: "2027-01-01"}))(t))
	s.acknowledge()
	s.Advance(day)
	s.needs(review.KindSilent)
}

func TestClosingHidesNoDamage(t *testing.T) {
	s := closedSite(t)
	s.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = 2`, []byte("other"))
	s.VerifyAll()
	if today := Look(t.Context(), s.Dir, nil, desk.Options{Now: s.Clock}).Today; today.Verdict != review.Damaged {
		t.Errorf("%s: %s", today.Verdict, today.Sentence)
	}
}

func TestTheListKeepsAFolderThatIsGoneUntilItIsForgotten(t *testing.T) {
	home := t.TempDir()
	t.Setenv("XDG_CONFIG_HOME", home)
	t.Setenv("AppData", home)
	north, south := filepath.Join(home, "north é"), filepath.Join(home, "south")
	for _, dir := range []string{north, south} {
		testkit.Check(t, config.Save(dir, config.Setting{Key: config.KeyClientID, Value: "x"}))
	}
	known := func(want ...string) {
		t.Helper()
		var got []string
		for _, p := range testkit.Need(Known(t.Context(), south))(t) {
			if strings.HasPrefix(p.Dir, home) {
				got = append(got, p.Dir)
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("known: %q, want %q", got, want)
		}
	}
	if Add(home) == nil || Add("") == nil || Forget(north) == nil {
		t.Error("a folder without settings was added, or an unknown one forgotten")
	}
	testkit.Check(t, Add(north))
	testkit.Check(t, Add(south+"/../north é/"))
	known(north, south)

	// As Notepad saves it.
	testkit.Check(t, os.WriteFile(filepath.Join(home, "tsdesk-archives.txt"), []byte("\ufeff"+north+"\r\n\r\n"+south), 0o600))
	testkit.Check(t, os.RemoveAll(north))
	known(north, south)
	if s := Look(t.Context(), north, nil, desk.Options{}); s.Err == nil || s.Today.Verdict != "" {
		t.Errorf("a folder that is gone: %+v", s)
	}
	testkit.Check(t, Forget(north))
	known(south)
}
