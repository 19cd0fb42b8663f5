// Package recovery gets back what a verification found missing or damaged (guide §4.11.2, §6.2).
//
// The authority keeps bags and tokens, but never sees an entry: those come from a backup, or from the
// hospital system, when it hands in the same bytes again. Nothing that
// comes back is believed. A bag is taken only with a valid token that covers it, and an entry only when such a bag
// lists its hash. No evidence is changed or removed: a damaged row stays where it is, what came back is read in its
// place, and verifications and proofs go on mentioning that.
//
// What was added to the archive afterwards, and a bag that was rewritten and stamped again, stay findings. Those need
// an inquiry, not a repair.
package recovery

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/consult"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Request says what to recover.
type Request struct {
	Period   store.Period   // as for a verification
	Backups  []string       // folders that tsdesk backup wrote, copies of a SQLite file, or addresses of restored SQL Server archives
	Identity string         // the file with the secret key for backups that are encrypted
	Progress func(say.Text) // may be nil
	// StartEmpty first makes the databases that are gone, empty. It is for a site that has no backup to restore.
	StartEmpty bool
}

// maxListed is the number of recovered bags and entries that a Result lists.
const maxListed = 10_000

// Result is what a recovery did.
type Result struct {
	Bags, Entries int
	// HandedIn counts the entries that have no place under their first id, and were put in the buffer to be stamped anew.
	HandedIn  int
	Recovered []store.Recovered
	Report    verify.Report // of the period afterwards; its findings are what stays lost or wrong
	Notes     []say.Text    // why something could not be tried
}

// Sentence sums the result up.
func (r Result) Sentence() say.Text {
	done := say.T("Recovered: %s and %s.", say.N(r.Bags, "%d bag", "%d bags"), say.N(r.Entries, "%d entry", "%d entries"))
	if r.Bags+r.Entries == 0 {
		done = say.T("Nothing was recovered.")
	}
	if r.Bags+r.Entries == 0 && r.HandedIn > 0 {
		done = say.Text{}
	}
	return say.Join(" ", done, r.HandedInText(), r.Report.Sentence())
}

// HandedInText says what was put in the buffer. It is empty when nothing was.
func (r Result) HandedInText() say.Text {
	if r.HandedIn == 0 {
		return say.Text{}
	}
	return say.N(r.HandedIn, "%d lost entry was found in a backup and put in the buffer. Verify again after the next sign run.",
		"%d lost entries were found in a backup and put in the buffer. Verify again after the next sign run.")
}

// Recoverer recovers for one archive.
type Recoverer struct {
	Archive   *store.Archive
	Buffer    *store.Buffer
	Authority consult.Authority // nil when it cannot be asked
	Checker   *token.Checker
	ClientID  string
	Now       func() time.Time // in the hospital's zone
	Verify    func(context.Context, verify.Request) (verify.Report, error)
	Backups   Backups
	// Unarchived are entries that were lost with a buffer. Those that a backup holds are handed in again.
	Unarchived []bag.Item
	// Disposed reports whether the custodians have had an entry removed. None such is brought back. It may be nil.
	Disposed func(id int64) bool
}

// recovery is the state of one call of Recover.
type recovery struct {
	*Recoverer
	Result
	progress func(say.Text)
	damaged  map[int64][]verify.Kind // the bags that are still to be repaired, with what was found about each
	attempts map[int64]int
	changed  bool
	unfound  bool                             // some entry that has to be handed in again is in none of the open backups
	copies   map[bag.Hash]store.RepairedEntry // the same bytes under other ids, for this round
	homeless map[bag.Item]bool                // entries whose first id another entry has taken
}

// Recover verifies a period, repairs what it can, and verifies again. It may be stopped and repeated: each bag is
// repaired whole or not at all.
func (rr *Recoverer) Recover(ctx context.Context, period store.Period, progress func(say.Text)) (Result, error) {
	r := &recovery{Recoverer: rr, progress: progress, attempts: map[int64]int{}, homeless: map[bag.Item]bool{}}
	if progress == nil {
		r.progress = func(say.Text) {}
	}
	for r.changed = true; ; {
		// One round is not always enough: a report lists only so many findings, and one repair can bring another to light.
		for r.changed {
			var err error
			if r.Report, err = r.Verify(ctx, verify.Request{Period: period, Progress: func(p verify.Progress) {
				r.progress(say.T("Verifying: %d%%", int(100*p.Fraction)))
			}}); err != nil {
				return r.Result, err
			}
			if err := r.round(ctx); err != nil {
				return r.Result, stopped(err)
			}
		}
		if err := r.handInAgain(ctx); err != nil {
			return r.Result, stopped(err)
		}
		if len(r.Backups.later) == 0 || !r.wantsBackups() {
			break
		}
		r.progress(say.T("Opening older backups…"))
		clear(r.attempts)
		if err := errors.Join(r.Backups.next(ctx), r.round(ctx)); err != nil {
			return r.Result, stopped(err)
		}
	}
	for _, skipped := range r.Backups.skipped {
		r.note(skipped)
	}
	r.advise()
	return r.Result, nil
}

// wantsBackups reports whether something is left that another backup might hold.
func (r *recovery) wantsBackups() bool {
	return r.unfound || slices.ContainsFunc(r.findings(), func(f verify.Finding) bool {
		return f.Bag != 0 && f.Kind != verify.EntryAdded && f.Kind != verify.BagReplaced
	})
}

func stopped(err error) error {
	return say.Errorf("The recovery stopped: %w. What it recovered so far is kept; run it again to go on.", err)
}

// findings gives those of the last verification. One that was settled is still worth a try.
func (r *recovery) findings() []verify.Finding {
	all := slices.Clone(r.Report.Findings)
	for _, s := range r.Report.Settled {
		all = append(all, s.Finding)
	}
	return all
}

// maxAttempts ends a recovery in which repairing a bag does not make its findings go away.
const maxAttempts = 3

func (r *recovery) round(ctx context.Context) error {
	r.damaged, r.changed = map[int64][]verify.Kind{}, false
	if err := r.findCopies(ctx); err != nil {
		return err
	}
	var replaced []int64
	for _, f := range r.findings() {
		if f.Kind == verify.BagReplaced {
			replaced = append(replaced, f.Bag)
		} else if f.Bag != 0 && f.Kind != verify.EntryAdded && r.attempts[f.Bag] < maxAttempts {
			r.damaged[f.Bag] = append(r.damaged[f.Bag], f.Kind)
		}
	}
	for _, id := range replaced {
		delete(r.damaged, id)
	}
	// From the newest down, so that each bag's seal can vouch for the one before it.
	for _, id := range slices.Backward(slices.Sorted(maps.Keys(r.damaged))) {
		if err := r.fromArchives(ctx, id); err != nil {
			return err
		}
	}
	return r.fromAuthority(ctx)
}

func (r *recovery) note(text say.Text) {
	if !slices.ContainsFunc(r.Notes, func(have say.Text) bool { return have.String() == text.String() }) {
		r.Notes = append(r.Notes, text)
	}
}

// advise says what can still be done about the findings that stay.
func (r *recovery) advise() {
	for _, f := range r.Report.Findings {
		switch f.Kind {
		case verify.EntryAltered, verify.EntryMissing, verify.EntryRelabelled:
			r.note(say.T("The authority keeps no entries. Those that are missing or changed can only come from a backup that holds them as they were stamped, or from the hospital system, by handing in the very same bytes again."))
		case verify.EntryAdded, verify.BagReplaced, verify.BagForeign:
			r.note(say.T("What was added or stamped again afterwards is not repaired: it is evidence for an inquiry. Tell the head pharmacist."))
		case verify.EntriesLost:
			r.note(say.T("Have the hospital system hand in the entries of that period again, with the very same bytes."))
		case verify.TokenUntrusted:
			r.note(say.T("If the authority has a certificate that the trust store lacks, add it and verify again."))
		}
	}
	if len(r.Report.Findings) > 0 && r.HandedIn == 0 {
		r.note(say.T("What cannot be got back, both custodians can accept as lost (tsdesk settle)."))
	}
}
