package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Scope says how much of the trail to verify.
type Scope struct {
	Since time.Time // zero for all of it
	// Progress, if set, is told which share of the work is done.
	Progress func(done float64)
}

func (s Scope) tell(from, share float64, done, total int64) {
	if s.Progress != nil {
		s.Progress(from + share*min(1, float64(done)/float64(max(total, 1))))
	}
}

// Verify checks each record's signature, place and search terms, and holds the trail against every head that the
// archive has a good token for. The check is itself recorded, and what it finds is put before the custodians.
func (t *Trail) Verify(ctx context.Context, archive *store.Archive, checker *token.Checker, scope Scope) (Report, error) {
	v := verifier{scope: scope, archive: archive, checker: checker}
	err := t.verify(ctx, &v)
	report := v.finish()
	e := Event{Kind: TrailCheck, Err: err}
	if err == nil {
		e.Detail, e.Err = report.Summary(), report.Err()
	}
	if unrecorded := t.Record(ctx, e); err != nil || unrecorded != nil {
		return report, errors.Join(err, unrecorded)
	}
	var signs []string
	for _, f := range report.Findings {
		if f.Kind != BadToken {
			signs = append(signs, fmt.Sprint(f.Kind, " ", f.First))
		}
	}
	if len(signs) == 0 {
		return report, nil
	}
	return report, t.alert(ctx, say.T("The audit trail failed its verification. %s", report.Findings[0].Text), func(register) []string { return signs })
}

type verifier struct {
	scope      Scope
	archive    *store.Archive
	checker    *token.Checker
	trail      sqldb.Session
	signers    []certificate
	damageSeen time.Time
	// firstStamped is the lowest record that a bag within the scope names.
	firstStamped int64
	Report
}

func (t *Trail) verify(ctx context.Context, v *verifier) error {
	db, err := t.storage.open(ctx)
	if err != nil {
		return err
	}
	return t.verifyIn(ctx, db.Session(), v)
}

func (t *Trail) verifyIn(ctx context.Context, trail sqldb.Session, v *verifier) error {
	l, err := t.lockedRegister(ctx, trail)
	if err != nil {
		return err
	}
	v.trail, v.damageSeen = trail, l.damageSeen
	// The stamps come first, so that the walk reaches every record that they name.
	if err := v.checkStamps(ctx); err != nil {
		return err
	}
	last, err := head(ctx, v.trail)
	if err != nil {
		return err
	}
	if v.signers, err = t.signers(ctx, v.trail); err != nil {
		return err
	}
	return v.walk(ctx, last.ID)
}

// start gives the record after which the walk begins.
func (v *verifier) start(ctx context.Context) (bag.Link, error) {
	if v.scope.Since.IsZero() {
		return bag.Link{}, nil
	}
	first, err := sqldb.Value[int64](ctx, v.trail, `SELECT MIN(Id) FROM TSDESK_AUDIT WHERE Happened >= ?`, v.scope.Since.UnixMilli())
	if err != nil {
		return bag.Link{}, err
	}
	// Dates in the columns are only claims, so the walk also takes in all that the period's bags stamped.
	if first == 0 || v.firstStamped != 0 && v.firstStamped < first {
		first = v.firstStamped
	}
	if first == 0 {
		return head(ctx, v.trail)
	}
	return linkOf(rows(ctx, v.trail, 1, `WHERE a.Id > 0 AND a.Id < ? ORDER BY a.Id DESC`, first))
}

func (v *verifier) walk(ctx context.Context, last int64) error {
	before, err := v.start(ctx)
	start, sound := before.ID, true
	for err == nil {
		var stored []row
		if stored, err = rows(ctx, v.trail, page, `WHERE a.Id > ? AND a.Id <= ? ORDER BY a.Id`, before.ID, last); len(stored) == 0 {
			break
		}
		var terms map[int64][]string
		if terms, err = storedTerms(ctx, v.trail, stored[0].id, stored[len(stored)-1].id); err != nil {
			break
		}
		for i, r := range readAll(stored) {
			if r.ID != before.ID+1 {
				v.found(Missing, before.ID+1, r.ID-1)
				sound = false
			}
			kind := v.judge(r, stored[i], terms[r.ID], before, sound)
			if kind != "" {
				v.found(kind, r.ID, r.ID)
			}
			// A link to a record that was named already is no second finding.
			before, sound = bag.Link{ID: r.ID, Hash: bag.Sum(r.Content)}, kind == "" || kind == Hidden
			if v.Records++; r.ID > v.Stamped.Record {
				v.Unstamped++
			}
		}
		v.scope.tell(0.3, 0.7, before.ID-start, last-start)
	}
	return err
}

func (v *verifier) judge(r Record, stored row, terms []string, before bag.Link, linked bool) FindingKind {
	slices.Sort(terms)
	switch {
	case !r.Damage.IsZero():
		return Changed
	case r.number != r.ID:
		return Moved
	case !slices.Contains(v.signers, r.signer):
		return Stranger
	case linked && r.previous != before.Hash:
		return Unlinked
	case stored.happened != strconv.FormatInt(r.At.UnixMilli(), 10), stored.kind != string(r.Kind), !slices.Equal(terms, termsOf(r)):
		return Hidden
	}
	return ""
}
