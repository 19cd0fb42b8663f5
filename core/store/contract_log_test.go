package store_test

import (
	"testing"

	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
)

func TestRunLog(t *testing.T) {
	contract(t, func(s stores) {
		ctx := s.Context()
		runs := []store.Run{
			{Started: at(0), Finished: at(1), Bags: 2, Entries: 30},
			{Started: at(5), Finished: at(6), Waiting: 4, Code: "NET", Cause: say.Verbatim("réseau 漢")},
			{Started: at(5), Finished: at(7)},
			{Started: at(10), Finished: at(11)},
		}
		for _, r := range runs {
			testkit.Check(s, s.buffer.LogRun(ctx, r))
		}
		logged := testkit.Need(s.buffer.Runs(ctx, store.Period{End: at(10)}))(s)
		same(s, logged[1].Cause.String(), "réseau 漢")
		runs[1].Cause = logged[1].Cause
		same(s, logged, runs[:3])
		same(s, testkit.Need(s.buffer.RunBefore(ctx, at(10)))(s), runs[2])
		same(s, testkit.Need(s.buffer.RunFrom(ctx, at(5)))(s), runs[1])
		same(s, testkit.Need(s.buffer.GoodRunBefore(ctx, at(5)))(s), runs[0])
		same(s, testkit.Need(s.buffer.GoodRunAfter(ctx, runs[1]))(s), runs[2])
		same(s, testkit.Need(s.buffer.FailedRunIn(ctx, store.Period{}))(s), runs[1])
		same(s, testkit.Need(s.buffer.StampingRunIn(ctx, store.Period{}))(s), runs[0])
		same(s, fails(s.buffer.RunBefore(ctx, at(0))), store.ErrNotFound)
	})
}

func TestVerificationHistory(t *testing.T) {
	contract(t, func(s stores) {
		ctx := s.Context()
		first := store.Verification{ID: 1, Finished: at(20), Period: store.Period{Start: at(0), End: at(10)}, Verdict: "failed", Report: everyByte()}
		second := store.Verification{ID: 2, Finished: at(30), Period: store.Period{Start: at(10), End: at(20)}, Verdict: "ok", Report: []byte("{}")}
		testkit.Check(s, s.buffer.LogVerification(ctx, first))
		testkit.Check(s, s.buffer.LogVerification(ctx, second))
		same(s, testkit.Need(s.buffer.Verifications(ctx, store.Period{}, 5))(s), []store.Verification{second, first})
		same(s, testkit.Need(s.buffer.Verifications(ctx, first.Period, 5))(s), []store.Verification{first})
		same(s, testkit.Need(s.buffer.Verification(ctx, 1))(s), first)

		var seen []store.Verification
		testkit.Check(s, s.buffer.EachVerification(ctx, store.Period{}, 0, func(v store.Verification) bool {
			seen = append(seen, v)
			return false
		}))
		same(s, seen, []store.Verification{second})
		first.Report = nil
		same(s, testkit.Need(s.buffer.VerificationsWith(ctx, "failed"))(s), []store.Verification{first})
	})
}
