package consult_test

import (
	"context"
	"crypto"
	"crypto/rsa"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"tsdesk/core/consult"
	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

const day = 24 * time.Hour

var (
	start     = time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)
	threeDays = store.Period{Start: start, End: start.Add(3 * day)}
	errDown   = errors.New("the line is down")
)

// service stands in for the authority, with the limits of authority.Client. Like the protocol, it counts in milliseconds.
type service struct {
	stamps             []authority.Stamp
	copies             []authority.Kept // what Fetch gives, whatever is asked
	listErr, fetchErr  error
	questions, fetches int
}

func (s *service) Missing(_ context.Context, from, to time.Time, held []authority.Stamp) (missing []authority.Stamp, err error) {
	if s.questions++; to.Before(from) || to.Sub(from) > authority.MaxPeriod {
		return nil, fmt.Errorf("no period: %v to %v", from, to)
	}
	for _, one := range s.stamps {
		if at := one.Time.UnixMilli(); at >= from.UnixMilli() && at <= to.UnixMilli() && !slices.Contains(held, one) {
			missing = append(missing, one)
		}
	}
	return missing, s.listErr
}

func (s *service) Fetch(context.Context, []authority.Stamp) ([]authority.Kept, error) {
	s.fetches++
	return s.copies, s.fetchErr
}

// stampsAt gives stamps at these times after start, numbered from 1.
func stampsAt(offsets ...time.Duration) (stamps []authority.Stamp) {
	for i, offset := range offsets {
		stamps = append(stamps, authority.Stamp{Serial: strconv.Itoa(i + 1), Time: start.Add(offset)})
	}
	return stamps
}

type comparison struct {
	*consult.Comparison
	gaps   []authority.Stamp
	copies []*authority.Kept
}

// compare starts a comparison at the end of its period.
func compare(s *service, p store.Period, held ...authority.Stamp) *comparison {
	c := new(comparison)
	c.Comparison = consult.Compare(s, p, p.End, func(gap consult.Gap) error {
		c.gaps, c.copies = append(c.gaps, gap.Stamp), append(c.copies, gap.Kept)
		return nil
	})
	for _, one := range held {
		c.Hold(one)
	}
	return c
}

func (c *comparison) wantChecked(t *testing.T, want bool, reason string) {
	t.Helper()
	if checked, why := c.Checked(); checked != want || why.IsZero() != want || !strings.Contains(why.String(), reason) {
		t.Errorf("checked is %t (%s), want %t (%s)", checked, why, want, reason)
	}
}

func TestEachStampThatIsNotHeldIsFoundOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 400 {
		// The stamps lie on the edges of the windows, and so do the period's ends, to less than a millisecond.
		var offsets []time.Duration
		for edge := time.Duration(0); edge <= 3*day; edge += day {
			offsets = append(offsets, edge-time.Millisecond, edge, edge+time.Millisecond, edge+time.Hour)
		}
		nearby := func(t time.Time) time.Time { return t.Add(time.Duration(random.IntN(5)-2) * 500 * time.Microsecond) }
		s, p := &service{stamps: stampsAt(offsets...)}, store.Period{Start: nearby(threeDays.Start), End: nearby(threeDays.End)}
		c := compare(s, p)
		if round%2 == 0 {
			c.UseDecoys()
		}
		var want []authority.Stamp
		for _, one := range s.stamps {
			if random.IntN(2) == 0 {
				c.Hold(one)
			} else if p.Contains(one.Time) {
				want = append(want, one)
			}
			testkit.Check(t, c.AskUntil(t.Context(), one.Time))
		}
		if checked, why := c.Checked(); !checked || !slices.Equal(c.gaps, want) || !c.Unkept().IsZero() {
			t.Fatalf("%v: %s; unkept %v; found %v, want %v", p, why, c.Unkept(), c.gaps, want)
		}
	}
}

func TestAWindowIsAskedAboutOnceItHasEnded(t *testing.T) {
	s := new(service)
	c := compare(s, threeDays)
	for want, until := range []time.Duration{day - time.Millisecond, day, 2*day + time.Hour, 9 * day} {
		c.wantChecked(t, false, "not finished")
		if err := c.AskUntil(t.Context(), start.Add(until)); err != nil || s.questions != want {
			t.Errorf("until %v: %d questions, %v", until, s.questions, err)
		}
	}
	c.wantChecked(t, true, "")
}

func TestAGapGetsTheCopyWithItsSerialNumber(t *testing.T) {
	key := signer.Authority(t, "Authority")
	issuer := rfc3161.Issuer{Key: key.Key.(*rsa.PrivateKey), Certificate: key.Certificate}
	kept := func(serial int64) authority.Kept {
		info := rfc3161.Info{Time: start, Serial: big.NewInt(serial), Hash: crypto.SHA256, Imprint: make([]byte, 32)}
		return authority.Kept{Bag: fmt.Append(nil, serial), Response: testkit.Must(issuer.Issue(info, false))}
	}
	s := &service{stamps: stampsAt(make([]time.Duration, 11)...), copies: []authority.Kept{kept(11), {Response: []byte("no token")}, kept(99), kept(2)}}
	c := compare(s, threeDays)
	if err := c.AskUntil(t.Context(), threeDays.End); err != nil || len(c.gaps) != 11 || s.fetches != 2 {
		t.Fatalf("%d gaps in %d fetches: %v", len(c.gaps), s.fetches, err)
	}
	for i, gap := range c.gaps {
		if got, want := c.copies[i], gap.Serial == "2" || gap.Serial == "11"; (got != nil) != want || want && string(got.Bag) != gap.Serial {
			t.Errorf("stamp %s has the copy %v", gap.Serial, got)
		}
	}
}

func TestAnAuthorityThatFailsLeavesThePeriodUnchecked(t *testing.T) {
	for reason, s := range map[string]*service{
		errDown.Error():           {stamps: stampsAt(0), listErr: errDown},
		"did not give their bags": {stamps: stampsAt(0), fetchErr: errDown},
	} {
		c := compare(s, threeDays)
		if err := c.AskUntil(t.Context(), threeDays.End); err != nil || s.questions != 1 || len(c.gaps) > 0 {
			t.Errorf("%s: %d questions, gaps %v, %v", reason, s.questions, c.gaps, err)
		}
		c.wantChecked(t, false, reason)
	}
}

func TestTheCallersErrorAndCancellingEndTheComparison(t *testing.T) {
	s := &service{stamps: stampsAt(0, day)}
	c := consult.Compare(s, threeDays, threeDays.End, func(consult.Gap) error { return errDown })
	err := c.AskUntil(t.Context(), threeDays.End)
	if checked, _ := c.Checked(); checked || !errors.Is(err, errDown) || s.questions != 1 {
		t.Errorf("checked %t after %d questions: %v", checked, s.questions, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := compare(s, threeDays).AskUntil(ctx, threeDays.End); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestOnlyFiveYearsAreOnline(t *testing.T) {
	s := &service{stamps: stampsAt(-time.Hour, time.Hour)}
	p := store.Period{Start: start.Add(-day), End: start.AddDate(consult.OnlineYears, 0, 0)}
	c := compare(s, p)
	testkit.Check(t, c.AskUntil(t.Context(), p.End))
	c.wantChecked(t, false, "nothing before 02/03/2026")
	if answered, why := c.Answered(); !answered || !slices.Equal(c.gaps, s.stamps[1:]) {
		t.Errorf("%s; gaps %v", why, c.gaps)
	}
}

func TestDecoysShowAnAuthorityThatDoesNotKeepItsStamps(t *testing.T) {
	held := stampsAt(time.Hour, 2*time.Hour, 3*time.Hour, day-time.Minute)
	p := store.Period{Start: start, End: start.Add(day)}
	for name, want := range map[string]struct {
		kept   []authority.Stamp
		unkept time.Time
	}{
		"keeps all":                     {held, time.Time{}},
		"has yet to list the very last": {held[:3], time.Time{}},
		"keeps none":                    {nil, held[2].Time},
		"began late":                    {held[1:], held[0].Time},
		"stopped":                       {held[:2], held[2].Time},
	} {
		c := compare(&service{stamps: want.kept}, p, held[2], held[0], held[3], held[1])
		c.UseDecoys()
		if err := c.AskUntil(t.Context(), p.End); err != nil || !c.Tested() || !c.Unkept().Equal(want.unkept) || len(c.gaps) > 0 {
			t.Errorf("%s: tested %t, unkept %v, gaps %v, %v", name, c.Tested(), c.Unkept(), c.gaps, err)
		}
	}
}

func TestADecoyFromOutsideThePeriod(t *testing.T) {
	decoys := stampsAt(-day, -2*day, -6*365*day)
	for i, want := range []struct {
		tested bool
		unkept time.Time
	}{{true, time.Time{}}, {true, decoys[1].Time}, {false, time.Time{}}} {
		c := compare(&service{stamps: decoys[:1]}, threeDays)
		if c.Test(t.Context(), decoys[i]); c.Tested() != want.tested || !c.Unkept().Equal(want.unkept) {
			t.Errorf("decoy of %v: tested %t, unkept %v", decoys[i].Time, c.Tested(), c.Unkept())
		}
	}
}
