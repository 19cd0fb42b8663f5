package verify

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/consult"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Four witnesses can tell that a bag is gone: its own summary, the next bag's seal, the buffer, and the authority.
// Only the last is out of an administrator's reach.

// longestGap bounds how many ids before a named bag are taken to have existed too.
const longestGap = 100_000

// noteGone notes a bag as missing or replaced, once. The authority's word takes the place of an earlier one.
func (v *verification) noteGone(f Finding, byAuthority bool) {
	known := v.gone[f.Bag]
	switch i := slices.IndexFunc(known, func(have Finding) bool { return have.Key() == f.Key() }); {
	case i >= 0 && byAuthority:
		known[i] = f
	case i >= 0:
	case len(v.gone) < 10*maxFindings && len(known) < maxFindings:
		v.gone[f.Bag] = append(known, f)
	default: // far more than a report lists
		v.counts[CheckComplete]++
	}
}

func (v *verification) addGone(ctx context.Context) error {
	for _, id := range slices.Sorted(maps.Keys(v.gone)) {
		if err := v.add(ctx, v.gone[id]...); err != nil {
			return err
		}
	}
	return nil
}

// Unheld gives the finding about a bag that the authority stamped at some time, and that the archive does not hold.
func Unheld(id int64, at time.Time, zone *time.Location) Finding {
	return missing(id, at, say.T("The authority stamped bag %d on %s, and the archive does not hold it: it was deleted, or an old backup was put back.", id, at.In(zone).Format(say.DateTime)))
}

func missing(id int64, at time.Time, message say.Text) Finding {
	return Finding{Kind: BagMissing, Bag: id, At: at, Message: message}
}

// replaced gives the finding about an id that two bags have had.
func replaced(id int64, ours, theirs bag.Hash, at time.Time, message say.Text) Finding {
	return Finding{Kind: BagReplaced, Bag: id, At: at, Mark: markOf("%x %x", ours, theirs), Message: message}
}

func (v *verification) noteVanished(ctx context.Context, s store.Summary) error {
	if held, err := v.archived(ctx, s.Bag); held || err != nil || !v.Period.Contains(s.Stamped) {
		return err
	}
	v.noteGone(missing(s.Bag, s.Stamped,
		say.T("Bag %d, stamped on %s, is no longer in the archive: it was deleted.", s.Bag, v.when(s.Stamped))), false)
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

// checkTail holds the newest bag against the one that the buffer made last, and the one that was archived last.
func (v *verification) checkTail(ctx context.Context, last *examined) error {
	var at time.Time
	if last != nil {
		at = last.at
	}
	if v.Buffer == nil {
		return nil
	}
	link, err := v.Buffer.LastBag(ctx)
	if v.Archived.ID > link.ID { // the buffer has gone back too
		link = v.Archived
	}
	if err != nil {
		return err
	}
	return v.checkNamed(ctx, last, link, at)
}

// checkNamed reports when the bag that link names is not previous, or not as it was.
func (v *verification) checkNamed(ctx context.Context, previous *examined, link bag.Link, near time.Time) error {
	first := int64(1)
	if previous != nil {
		if previous.row.ID == link.ID && previous.hash != link.Hash && previous.sound() {
			v.noteGone(replaced(link.ID, previous.hash, link.Hash, previous.at,
				say.T("Bag %d is not the bag that was made under that id: it was rewritten and stamped again.", link.ID)), false)
		}
		if previous.row.ID >= link.ID {
			return nil
		}
		first = previous.row.ID + 1
	}
	// Ids are skipped after the old client and after an accident, so a bag that is there says which came before it.
	for id, lowest := link.ID, max(first, link.ID-longestGap); id >= lowest; id-- {
		content, err := v.elsewhere(ctx, id)
		if content == nil && err == nil {
			content, err = v.repacked(ctx, id, link)
		}
		switch seal := bag.SealOf(content); {
		case err != nil:
			return err
		case content == nil && v.Buffer == nil:
			v.undecided = say.T("Bag %d is not in the archive, and the buffer could not be asked whether it is still waiting.", id)
		case content == nil:
			v.noteGone(missing(id, near, say.T("Bag %d was made, but is neither in the archive nor waiting in the buffer: it was deleted.", id)), false)
		case seal != nil && seal.Previous.ID < id:
			id, link = seal.Previous.ID+1, seal.Previous
		}
	}
	return nil
}

// elsewhere gives the bytes of a bag that the walk did not meet, if it is pending or has been archived since.
func (v *verification) elsewhere(ctx context.Context, id int64) ([]byte, error) {
	// In this order, because a bag is archived before it leaves the buffer.
	if content, err := v.pending(ctx, id); content != nil || err != nil {
		return content, err
	}
	row, err := v.Archive.Bag(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	return append([]byte{}, row.Content...), err
}

// repacked gives the bytes of a bag that was taken apart, or nil. Such a gap in the ids is no finding, but it is noted.
func (v *verification) repacked(ctx context.Context, id int64, named bag.Link) ([]byte, error) {
	if v.Repacked == nil {
		return nil, nil
	}
	content, err := v.Repacked(ctx, id, named)
	if content != nil {
		v.repacks = append(v.repacks, id)
	}
	return content, err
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
		v.noteGone(Finding{Kind: BagMissing, At: at, Mark: markOf("%s", serial),
			Message: say.T("The authority gave this client stamp %.40s on %s, and the archive holds nothing with that stamp.", serial, v.when(at))}, true)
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
		v.noteGone(Unheld(theirs.ID, at, v.zone()), true)
	case err != nil:
		return err
	case !bytes.Equal(ours.Content, gap.Kept.Bag):
		v.noteGone(replaced(theirs.ID, bag.Sum(ours.Content), bag.Sum(gap.Kept.Bag), at,
			say.T("The authority stamped another bag %d on %s than the one in the archive: it was rewritten.", theirs.ID, v.when(at))), true)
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
			if v.terms.want(b); len(b.findings) == 0 && !v.Period.Contains(b.at) {
				continue
			}
			if err := v.takeInBag(ctx, b); err != nil {
				return err
			}
		}
	}
	return nil
}

// noteUnarchived says which bags are not in the archive, and need not be.
func (v *verification) noteUnarchived() {
	if len(v.repacks) > 0 {
		v.report.Notes = append(v.report.Notes, say.T("Bags that the authority refused, and whose entries were packed anew: %s.", loss.IDsOf(v.repacks...).Brief()))
	}
	if n := len(v.stillPending); n > 0 {
		v.report.Notes = append(v.report.Notes, say.N(n,
			"The authority stamped %d bag that still waits in the buffer with its entries. The next sign run archives it.",
			"The authority stamped %d bags that still wait in the buffer with their entries. The next sign run archives them."))
	}
}
