package authority_test

import (
	"crypto"
	"crypto/sha512"
	"fmt"
	"slices"
	"testing"
	"time"

	"tsdesk/core/internal/link/authority"
	"tsdesk/core/sandbox"
	"tsdesk/core/token"
	"tsdesk/internal/testkit"
)

func (l *line) wantMissing(t *testing.T, start, end time.Time, held []authority.Stamp, want ...authority.Stamp) {
	t.Helper()
	if got, err := l.Missing(t.Context(), start, end, held); err != nil || !slices.Equal(got, want) {
		t.Errorf("missing = %v, %v; want %v", got, err, want)
	}
}

func TestMissing(t *testing.T) {
	l := newLine(t)
	a, b, c := l.stamp(t, "a"), l.stamp(t, "b"), l.stamp(t, "c")
	l.wantMissing(t, a.Time, c.Time, []authority.Stamp{a, b, c})
	l.wantMissing(t, a.Time, c.Time, []authority.Stamp{b}, a, c)
	l.wantMissing(t, a.Time.Add(time.Millisecond), c.Time.Add(-time.Millisecond), nil, b)
	l.wantMissing(t, a.Time, a.Time.Add(authority.MaxPeriod), []authority.Stamp{a, b, {Serial: c.Serial, Time: b.Time}}, c)

	many := []authority.Stamp{a, b}
	for i := range 2000 {
		many = append(many, authority.Stamp{Serial: fmt.Sprint(i), Time: noon})
	}
	l.wantMissing(t, a.Time, c.Time, many, c)

	for _, end := range []time.Time{noon.Add(-time.Second), noon.Add(25 * time.Hour)} {
		if _, err := l.Missing(t.Context(), noon, end, nil); err == nil {
			t.Errorf("a period until %v was taken", end)
		}
	}
	l.clock.Store(noon.AddDate(5, 0, 2).UnixMilli())
	_, err := l.Missing(t.Context(), a.Time, c.Time, nil)
	wantError(t, err, "SER_CONSULT", "no longer online")
}

func TestASecondStampOnAHeldBagIsNotMissing(t *testing.T) {
	for _, fault := range []sandbox.Fault{sandbox.LostReply, sandbox.CutReply, sandbox.EndlessReply} {
		l := newLine(t)
		l.sandbox.Misbehave(fault)
		if _, err := l.Stamp(t.Context(), []byte("bag")); err == nil {
			t.Fatalf("%s: no error", fault)
		}
		l.sandbox.Misbehave(sandbox.None)
		if lost := testkit.Must(l.Missing(t.Context(), noon, noon, nil)); len(lost) != 1 {
			t.Errorf("%s: the authority has %v", fault, lost)
		}
		l.clock.Add(1000)
		l.wantMissing(t, noon, noon, []authority.Stamp{l.stamp(t, "bag")})
	}
}

func TestFetchGivesTheExactBytesInBatches(t *testing.T) {
	l := newLine(t)
	var stamps []authority.Stamp
	document := func(i int) string { return fmt.Sprintf("<Bag id=\"%d\">\r\n\x00\xff", i) }
	for i := range 23 {
		stamps = append(stamps, l.stamp(t, document(i)))
	}
	l.exchanges = nil
	kept := testkit.Must(l.Fetch(t.Context(), append(stamps, authority.Stamp{Serial: "7", Time: noon})))
	if len(kept) != 23 || len(l.exchanges) != 3 {
		t.Fatalf("%d bags in %d exchanges", len(kept), len(l.exchanges))
	}
	for i, k := range kept {
		if tok := testkit.Must(token.Parse(k.Response)); string(k.Bag) != document(i) || tok.Serial.String() != stamps[i].Serial {
			t.Errorf("bag %d is %q with serial %v", i, k.Bag, tok.Serial)
		}
	}
}

func TestBagsTooLargeForOneReplyComeOneByOne(t *testing.T) {
	l := newLine(t)
	stamps := []authority.Stamp{l.stamp(t, "a"), l.stamp(t, "b")}
	l.sandbox.Misbehave(sandbox.EndlessReply)
	client := l.with(func(o *authority.Options) { o.Observe = func(authority.Exchange) { l.sandbox.Misbehave(sandbox.None) } })
	if kept, err := client.Fetch(t.Context(), stamps); err != nil || len(kept) != 2 {
		t.Errorf("%d bags, %v", len(kept), err)
	}
}

func TestStampHash(t *testing.T) {
	l, sum := newLine(t), sha512.Sum512([]byte("tree"))
	tok := testkit.Must(token.Parse(testkit.Must(l.StampHash(t.Context(), crypto.SHA512, sum[:]))))
	if tok.Hash != crypto.SHA512 || !tok.Covers([]byte("tree")) || l.checker.Check(tok).Status != token.Valid {
		t.Errorf("token %+v", tok)
	}
	if kept := testkit.Must(l.Fetch(t.Context(), testkit.Must(l.Missing(t.Context(), noon, noon, nil)))); len(kept) != 1 || len(kept[0].Bag) != 0 {
		t.Errorf("kept %v", kept)
	}
	if _, err := l.StampHash(t.Context(), crypto.SHA256, sum[:]); err == nil {
		t.Error("a digest of the wrong size was sent")
	}
}

func TestPingStampsNothing(t *testing.T) {
	l := newLine(t)
	if at, err := l.Ping(t.Context()); err != nil || !at.Equal(noon.Truncate(time.Second)) {
		t.Errorf("ping: %v, %v", at, err)
	}
	l.wantMissing(t, noon.Add(-time.Hour), noon.Add(time.Hour), nil)

	at, err := l.with(func(o *authority.Options) { o.Now = func() time.Time { return noon.Add(time.Hour) } }).Ping(t.Context())
	wantError(t, err, "SOA-01001", "clock differs from the authority's by 1h0m0s")
	if at.IsZero() {
		t.Error("the server's time did not come with the error")
	}
	_, err = l.with(func(o *authority.Options) { o.ClientID = "other" }).Ping(t.Context())
	wantError(t, err, "SOA-01002", "client id")
}
