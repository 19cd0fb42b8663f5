package intake_test

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/review"
	"tsdesk/core/sources"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

func TestGapsAndDoublesStandOnTodayUntilTheyAreCleared(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.send(11, 10, 12, 17)
		s.Run()
		if today := testkit.Must(s.Today(t.Context())); today.Verdict != review.Attention ||
			today.Sentence.String() != "4 entries of the source wards have not arrived: numbers 13–16." {
			t.Fatalf("%s: %s", today.Verdict, today.Sentence)
		}
		s.send(14)
		s.expect("13, 15, 16", "")
		s.send(16, 13, 15)
		if s.today() != "" {
			t.Errorf("after the late arrivals: %s", s.today())
		}

		s.send(19, 12)
		s.expect("18", "12")
		seen := s.status()
		s.Advance(time.Second)
		s.send(21)
		testkit.Check(t, s.Sources().Clear(t.Context(), seen, "A test order", false))
		s.expect("20", "") // nobody had seen that one
		s.send(18, 20)
		s.expect("", "")
		s.send(18)
		s.expect("", "18")

		day := testkit.Must(s.Sources().Day(t.Context(), s.Now()))
		if len(day) != 1 || day[0].Entries != s.sent || len(day[0].Events) != 2 || !strings.Contains(day[0].Events[0].Cleared.String(), "A test order") {
			t.Errorf("the day: %+v", day)
		}
	})
}

func TestACounterThatStartsAgain(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.send(1, 2, 4, 5, 6, 7, 8)
		s.send(1, 2, 3, 4, 6)
		s.expect("3", "1–4, 6") // the new 3 is not the one that is missing
		s.clear(true)
		s.expect("5", "") // of the new series
		s.send(7, 5)
		s.expect("", "")

		s.send(9000, 8)
		s.clear(false)
		s.send(9, 12)
		s.expect("10, 11", "") // one wild number, and its cleared gap, hide nothing
		s.clear(true)
		s.send(500, 502)
		s.expect("501", "")
	})
}

func TestAnyOrderOfArrivalGivesTheRightNumbers(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	for seed := range uint64(8) {
		dice, times := rand.New(rand.NewPCG(seed, 0)), map[int64]int{}
		lowest, highest := int64(1000), int64(0)
		var numbers []int64
		for range 40 {
			n := 10 + dice.Int64N(50)
			numbers, lowest, highest = append(numbers, n), min(lowest, n), max(highest, n)
			times[n]++
		}
		s.send(numbers...)
		got := s.status()
		holds := func(all sources.Numbers, n int64) (found bool) {
			for _, r := range all.Ranges {
				found = found || r.First <= n && n <= r.Last
			}
			return found
		}
		for n := range int64(70) {
			if holds(got.Missing, n) != (times[n] == 0 && lowest < n && n < highest) || holds(got.Doubled, n) != (times[n] > 1) {
				t.Fatalf("%v: %d came %d times; missing %v, doubled %v", numbers, n, times[n], got.Missing.Ranges, got.Doubled.Ranges)
			}
		}
		s.clear(false)
		s.clear(true)
	}
}

func TestASilentSource(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		after := func(d time.Duration, silent bool) {
			t.Helper()
			if s.Advance(d); strings.Contains(s.today(), "wards has sent nothing") != silent {
				t.Fatalf("Today says %q", s.today())
			}
		}
		after(48*time.Hour, false)
		testkit.Check(t, s.Sources().Change(t.Context(), "wards", sources.Settings{Silence: time.Hour}))
		after(0, true)
		s.send(intake.NoNumber)
		after(59*time.Minute, false)
		after(2*time.Minute, true)
		s.clear(false)
		after(59*time.Minute, false)
		after(2*time.Minute, true)
		testkit.Check(t, s.Sources().Revoke(t.Context(), "wards"))
		after(0, false)
	})
}

func TestAReaderClearsButAdmitsNobody(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := prepared(t, server)
		s := newSite(t, on(db.Account("tsdesk_signer"))...)
		s.send(1, 2, 3, 1, 3)
		reader := &site{Hospital: hospital.New(t, s.Clock(), on(db.Account("tsdesk_reader"))...), t: t}
		reader.clear(true)
		s.expect("2", "")
		if _, err := reader.Sources().Add(t.Context(), "mine", sources.Settings{}); err == nil {
			t.Error("a reader added a source")
		}
	})
}

func TestTheNumbersOfABatchAreCountedAgainAfterARestart(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		batch := func(k int, numbers ...int64) {
			d := delivery(100+k, "")
			for _, n := range numbers {
				d.Runs = d.Runs.With(n)
			}
			testkit.Check(t, s.take(d).Err)
			s.Advance(time.Second)
		}
		batch(1, 1, 2, 3, 4, 5, 6, 7, 8)
		s.send(9)
		s.expect("", "")
		batch(2, 1, 2, 3, 5)
		s.send(6)
		s.expect("", "1–3, 5, 6")
		s.clear(true)
		s.expect("4", "")
		if day := testkit.Must(s.Sources().Day(t.Context(), s.Now())); len(day[0].Events) != 3 {
			t.Errorf("the day: %+v", day[0].Events)
		}
		s.Advance(intake.Memory + time.Hour)
		testkit.Check(t, s.gate.Forget(t.Context()))
		s.expect("4", "")
	})
}

func TestRefusalsAreCountedAndCleared(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		ctx, wards := t.Context(), intake.Sender{Source: "wards"}
		_ = s.gate.Refuse(ctx, wards, intake.ErrTooFast)
		_ = s.gate.Refuse(ctx, wards, intake.ErrEmpty)
		_ = s.gate.Lose(ctx, wards, intake.ErrBusy)
		s.gate.NoteRefusals(ctx)
		if got := s.status(); got.Refused != 2 || got.Lost != 1 || got.Deferred != 1 || strings.Count(s.today(), "\n") != 2 {
			t.Errorf("%+v; Today says %q", got, s.today())
		}
		s.clear(false)
		_ = s.gate.Refuse(ctx, wards, intake.ErrTooFast)
		ended, end := context.WithCancel(ctx)
		end()
		s.gate.NoteRefusals(ended) // what cannot be stored is kept for the next time
		s.gate.NoteRefusals(ctx)
		if got := s.status(); got.Refused != 0 || got.Deferred != 1 || s.today() != "" {
			t.Errorf("%+v; Today says %q", got, s.today())
		}
	})
}

func TestALossThatNobodyHasSeenIsNotCleared(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		for range 3 {
			_ = s.gate.Lose(t.Context(), intake.Sender{Source: "wards"}, intake.ErrBusy)
		}
		now := intake.At(s.gate.Site.Now())
		seenOne := intake.Clearing{Source: "wards", Who: "an", Reason: "Sent again", Seen: now, Now: now, Lost: 1}
		testkit.Check(t, s.gate.Change(t.Context(), func(tx sqldb.Session) error { return seenOne.Apply(t.Context(), tx) }))
		if got := s.status(); got.Lost != 2 || s.today() == "" {
			t.Errorf("%+v; Today says %q", got, s.today())
		}
	})
}

func TestAnsweringAlwaysIsKeptInBothCopies(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		testkit.Check(t, s.Sources().Change(t.Context(), "wards", sources.Settings{AnswerAlways: true}))
		file := filepath.Join(s.Dir, "sources-sandbox.json")
		inFile := strings.Contains(string(testkit.Read(t, file)), `"answerAlways": true`)
		testkit.Check(t, os.Remove(file))
		if got := s.status(); !inFile || !got.AnswerAlways || len(got.Addresses) > 0 {
			t.Errorf("in the file: %t; in the buffer: %+v", inFile, got)
		}
	})
}
