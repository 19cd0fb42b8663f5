package ledger

import (
	"cmp"
	"context"
	"time"
)

// open takes in the oldest opening that is this site's own. It speaks of the records before it, so it goes first. Any
// other has no effect: it may come from a copy of the site, or from a time when the stores had lost the first.
func (f *fold) open(ctx context.Context, candidates []found) error {
	f.keys.learn(ctx, candidates)
	if f.state.Opened() {
		return nil
	}
	var oldest found
	var oldestAt time.Time
	for _, r := range candidates {
		if _, isOpening := r.Body.(*Opening); !isOpening {
			continue
		}
		refusal, err := f.authenticate(ctx, r)
		if err != nil {
			return err
		} else if refusal != nil {
			continue
		}
		at, err := f.knownSince(ctx, r)
		if err != nil {
			return err
		}
		if oldest.Body == nil || cmp.Or(at.Compare(oldestAt), r.Place.At.Compare(oldest.Place.At)) < 0 {
			oldest, oldestAt = r, at
		}
	}
	switch opening, some := oldest.Body.(*Opening); {
	case !some:
	case f.state.Opening != (ID{}): // the checkpoint has taken it in already, or one that is lost since
		f.state.Opening = oldest.ID
	default:
		f.state.open(opening, oldest.Place)
		f.unsure = f.unsure || oldest.source != archived && len(opening.Unsigned) > 0
	}
	return nil
}

// knownSince believes the time in a record only if this site's writer has kept it. Otherwise it goes by the stamp.
func (f *fold) knownSince(ctx context.Context, r found) (time.Time, error) {
	if r.source == unqueued || f.inTrail(r.ID) {
		return r.Place.At, nil
	}
	s, err := f.stampOf(ctx, r)
	if s.at.IsZero() {
		return f.options.Now(), err
	}
	return s.at, err
}

func (s *State) open(o *Opening, place *Place) {
	s.Opening, s.Start, s.Unsigned = place.ID, &o.Start, nil
	s.Offices, s.OfficesSince, s.Keys = o.Offices, place.At, union(s.Keys, o.Keys)
	for _, e := range o.Erased {
		s.setErased(e.Decision, e.Entries)
	}
}
