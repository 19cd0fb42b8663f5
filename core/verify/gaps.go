package verify

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/consult"
	"tsdesk/core/store"
	"tsdesk/internal/say"
)

// Four witnesses can tell that a bag is gone: its own summary, the next bag's seal, the buffer, and the authority.
// Only the last is out of an administrator's reach.

// longestGap bounds how many ids before a named bag are taken to have existed too.
const longestGap = 100_000

// noteGone reports a bag as missing or replaced, once. The authority's word takes the place of an earlier one.
func (v *verification) noteGone(f Finding, byAuthority bool) {
	place, known := v.gone[f.Bag]
	if !known || f.Bag == 0 {
		if len(v.gone) < 10*maxFindings {
			v.gone[f.Bag] = len(v.report.Findings)
		}
		v.add(f)
	} else if byAuthority && place < len(v.report.Findings) {
		v.report.Findings[place] = f
	}
}

func (v *verification) noteVanished(ctx context.Context, s store.Summary) error {
	if held, err := v.archived(ctx, s.Bag); held || err != nil || !v.Period.Contains(s.Stamped) {
		return err
	}
	v.noteGone(Finding{BagMissing, s.Bag, 0, s.Stamped,
		say.T("Bag %d, stamped on %s, is no longer in the archive: it was deleted.", s.Bag, v.when(s.Stamped))}, false)
	return nil
}

// checkLink holds a bag's seal against the bag that comes before it in the archive, which is nil when there is
// none. What comes before the bag that borders the span is another period's concern.
func (v *verification) checkLink(ctx context.Context, previous, b *examined) error {
	if !b.sound() || b.bag.Seal == nil || b.row.ID == v.span.first {
		return nil
	}
	return v.checkNamed(ctx, previous, b.bag.Seal.Previous, b.at)
}

// checkTail holds the newest bag against the one that the buffer made last.
func (v *verification) checkTail(ctx context.Context, last *examined) error {
	if v.Buffer == nil {
		return nil
	}
	link, err := v.Buffer.LastBag(ctx)
	if err != nil {
		return err
	}
	var at time.Time
	if last != nil {
		at = last.at
	}
	return v.checkNamed(ctx, last, link, at)
}

// checkNamed reports when the bag that link names is not previous, or not as it was.
func (v *verification) checkNamed(ctx context.Context, previous *examined, link bag.Link, near time.Time) error {
	first := int64(1)
	if previous != nil {
		if previous.row.ID == link.ID && previous.hash != link.Hash && previous.sound() {
			v.noteGone(Finding{BagReplaced, link.ID, 0, previous.at,
				say.T("Bag %d is not the bag that was made under that id: it was rewritten and stamped again.", link.ID)}, false)
		}
		if previous.row.ID >= link.ID {
			return nil
		}
		first = previous.row.ID + 1
	}
	first, err := v.skipUnused(ctx, max(first, link.ID-longestGap), link.ID)
	if err != nil {
		return err
	}
	for id := first; id >= first && id <= link.ID; id++ { // the highest id has no next
		if elsewhere, err := v.accountedFor(ctx, id); err != nil {
			return err
		} else if !elsewhere {
			v.noteGone(Finding{BagMissing, id, 0, near, say.T("Bag %d was made, but is neither in the archive nor waiting in the buffer: it was deleted.", id)}, false)
		}
	}
	return nil
}

// skipUnused gives the first id from first to last that a bag was made with. After the old client, tsdesk goes on from
// the ids that it had used up, which may be far ahead of the archive's; the seal of the first pending bag tells so.
func (v *verification) skipUnused(ctx context.Context, first, last int64) (int64, error) {
	if v.Buffer == nil {
		return first, nil
	}
	next, err := v.Buffer.NextPending(ctx, first-1)
	if errors.Is(err, store.ErrNotFound) {
		return first, nil
	}
	if seal := bag.SealOf(next.Content); seal != nil && seal.Previous.ID < first && next.ID <= last {
		first = next.ID
	}
	return first, err
}

// accountedFor reports whether a bag that the walk did not meet is pending, or has been archived since.
func (v *verification) accountedFor(ctx context.Context, id int64) (bool, error) {
	if v.Buffer == nil {
		v.undecided = say.T("Bag %d is not in the archive, and the buffer could not be asked whether it is still waiting.", id)
		return true, nil
	}
	// In this order, because a bag is archived before it leaves the buffer.
	if content, err := v.pending(ctx, id); content != nil || err != nil {
		return true, err
	}
	return v.archived(ctx, id)
}

// pending gives the bytes of a bag that waits in the buffer with every entry that it lists, or nil. Its bytes alone
// would let anyone pass a deleted bag off as one that is still on its way.
func (v *verification) pending(ctx context.Context, id int64) ([]byte, error) {
	if v.Buffer == nil {
		return nil, nil
	}
	row, err := v.Buffer.Pending(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	entries, err := v.Buffer.Packed(ctx, id)
	held := make(map[bag.Item]bool, len(entries))
	for _, e := range entries {
		held[bag.Item{ID: e.ID, Hash: bag.Sum(e.Content)}] = true
	}
	b, unreadable := bag.Parse(row.Content)
	if unreadable != nil || b.ID != id || slices.ContainsFunc(b.Items, func(item bag.Item) bool { return !held[item] }) {
		return nil, err
	}
	return row.Content, err
}

func (v *verification) archived(ctx context.Context, id int64) (bool, error) {
	_, err := v.Archive.Bag(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}

// judgeGap decides what a stamp that only the authority has means. One for a bag in the archive is harmless:
// its reply was lost, and the bag was sent again.
func (v *verification) judgeGap(ctx context.Context, gap consult.Gap) error {
	at, serial := gap.Stamp.Time, gap.Stamp.Serial
	var theirs bag.Bag
	if gap.Kept != nil {
		theirs, _ = bag.Parse(gap.Kept.Bag)
	}
	if len(theirs.Items) == 0 {
		if renewal, err := v.isRenewal(ctx, gap); renewal || err != nil {
			return err
		}
		v.noteGone(Finding{BagMissing, 0, 0, at,
			say.T("The authority gave this client stamp %.40s on %s, and the archive holds nothing with that stamp.", serial, v.when(at))}, true)
		return nil
	}
	pending, err := v.pending(ctx, theirs.ID) // first, because a bag is archived before it leaves the buffer
	if err != nil {
		return err
	}
	switch ours, err := v.Archive.Bag(ctx, theirs.ID); {
	case errors.Is(err, store.ErrNotFound) && bytes.Equal(pending, gap.Kept.Bag):
		v.stillPending[theirs.ID] = true
	case errors.Is(err, store.ErrNotFound):
		v.noteGone(Finding{BagMissing, theirs.ID, 0, at,
			say.T("The authority stamped bag %d on %s, and the archive does not hold it: it was deleted, or an old backup was put back.", theirs.ID, v.when(at))}, true)
	case err != nil:
		return err
	case !bytes.Equal(ours.Content, gap.Kept.Bag):
		v.noteGone(Finding{BagReplaced, theirs.ID, 0, at,
			say.T("The authority stamped another bag %d on %s than the one in the archive: it was rewritten.", theirs.ID, v.when(at))}, true)
	default:
		v.stampedToo = append(v.stampedToo, theirs.ID)
	}
	return nil
}

// examineStampedToo examines the bags that the authority stamped in the period and that the walk left out, because
// the archive has them with another token or out of order. The walk goes by what the archive says; this does not.
func (v *verification) examineStampedToo(ctx context.Context) error {
	slices.Sort(v.stampedToo)
	for _, id := range slices.Compact(v.stampedToo) {
		if id >= v.span.first && id <= v.walked && !v.passedOver[id] {
			continue
		}
		rows, err := v.Archive.Bags(ctx, id, id, 1)
		if err != nil {
			return err
		}
		p := &page{first: id, last: id, rows: rows, all: true}
		if err := v.examinePage(ctx, p); err != nil {
			return err
		}
		for _, b := range p.bags {
			if v.terms.want(b); len(b.findings) > 0 || v.Period.Contains(b.at) {
				v.takeInBag(b)
			}
		}
	}
	return nil
}

func (v *verification) noteStillPending() {
	if n := len(v.stillPending); n > 0 {
		v.report.Notes = append(v.report.Notes, say.N(n,
			"The authority stamped %d bag that still waits in the buffer with its entries. The next sign run archives it.",
			"The authority stamped %d bags that still wait in the buffer with their entries. The next sign run archives them."))
	}
}
