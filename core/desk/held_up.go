package desk

import (
	"context"

	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// addHeldUp tells Today what keeps entries from being stamped that no run can mend: a move, or another program's locks.
// A database that fails here is reported by the rest of Today.
func (d *Desk) addHeldUp(ctx context.Context, source review.Source, facts *review.Facts) {
	if why, _ := store.ClosedByMove(ctx, source.Buffer, source.Archive); !why.IsZero() {
		facts.Problems = append(facts.Problems, review.Problem{Kind: review.KindIncident, Severity: review.Alarm, Who: review.IT,
			What: say.T("Nothing is stamped here, because of a move to another database."), Do: why})
	}
	if locked, _ := store.LocksOf(source.Buffer).Look(ctx); locked.Stays(d.Now()) {
		what, do := locked.Text(d.Config.Zone)
		facts.Problems = append(facts.Problems, review.Problem{Kind: review.KindOverdue, Severity: review.Warning, Who: review.IT, What: what, Do: do})
	}
}
