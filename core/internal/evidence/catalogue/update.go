package catalogue

import (
	"context"
	"errors"
	"math"
	"slices"

	"tsdesk/core/store"
)

// Update catalogues the bags that no volume covers, newest first, and gives the number of their entries. It can be
// stopped at any time, and two programs may do it at once. It does nothing where the catalogue cannot be written.
// After each volume it tells progress how many entries it has done.
func Update(ctx context.Context, archive *store.Archive, progress func(entries int)) (done int, err error) {
	u := updater{archive, store.CatalogueOf(archive)}
	if kept, err := u.shelf.Kept(ctx); !kept {
		return 0, err
	}
	for {
		entries, more, err := u.step(ctx)
		if err != nil || !more {
			return done, err
		}
		done += entries
		progress(done)
	}
}

type updater struct {
	archive *store.Archive
	shelf   store.Catalogue
}

// step makes one volume, and reports whether there was one to make.
func (u updater) step(ctx context.Context) (entries int, more bool, err error) {
	all, err := stretches(ctx, u.shelf)
	if err != nil {
		return 0, false, err
	}
	for i, s := range slices.Backward(all) {
		if s.volume != nil {
			continue
		}
		bags, err := u.shelf.Bags(ctx, s.BagRange, allTime, 1)
		if err != nil {
			return 0, false, err
		}
		if len(bags) > 0 {
			if s.Last == math.MaxInt64 {
				s.Last = bags[0].Bag // the ids above it are for bags to come
			}
			entries, err := u.fill(ctx, s.BagRange, all[:i])
			return entries, true, err
		}
	}
	return 0, false, nil
}

var allTime = store.Period{}

// plan is what goes in one volume.
type plan struct {
	gap   store.BagRange
	bags  []store.Summary // of the gap, highest first
	small []store.Volume  // right below the gap, highest first
	basis store.Basis
}

// plan chooses from the top of a gap. It lists the bags twice: first to see how far the volume may reach, and again
// after taking the basis, so that a bag which comes in between is either listed or changes the basis.
func (u updater) plan(ctx context.Context, gap store.BagRange, lower []stretch) (p plan, err error) {
	bags, err := u.shelf.Bags(ctx, gap, allTime, volumeEntries)
	if err != nil {
		return p, err
	}
	if len(bags) == volumeEntries {
		gap.First = bags[len(bags)-1].Bag
	}
	p.gap, p.small = gap, smallVolumes(lower, gap, bags)
	reach := gap
	if len(p.small) > 0 {
		reach.First = p.small[len(p.small)-1].First
	}
	if p.basis, err = u.shelf.Basis(ctx, reach); err != nil {
		return p, err
	}
	p.bags, err = u.shelf.Bags(ctx, gap, allTime, math.MaxInt32)
	return p, err
}

// fill makes a volume for the top of a gap. If that is the whole gap, it takes in the small volumes below it.
func (u updater) fill(ctx context.Context, gap store.BagRange, lower []stretch) (entries int, err error) {
	p, err := u.plan(ctx, gap, lower)
	if err != nil {
		return 0, err
	}
	d, read, err := draftOf(ctx, u.archive, p.bags)
	if err != nil {
		return 0, err
	}
	covered := p.gap
	if len(read) < len(p.bags) {
		covered.First = read[len(read)-1].Bag
	}
	entries = len(d.entries)
	for _, row := range p.small {
		if d.full() {
			break
		}
		v, err := openVolume(ctx, row, u.shelf.EachPage)
		if err == nil && len(v.heads) > absorbablePages {
			break
		} else if err == nil {
			err = d.absorb(ctx, v)
		}
		if errors.Is(err, errDamaged) {
			break // it stays as it is, for verify to find
		} else if err != nil {
			return 0, err
		}
		covered.First = row.First
	}
	row, pages := d.bind(covered)
	if stored, err := u.shelf.Put(ctx, row, pages, p.basis); !stored {
		return 0, err
	}
	return entries, nil
}

// smallVolumes gives the volumes right below a gap that a volume of its bags should take in, highest first. Each is at
// most twice the size of all above it, so an entry is written again only a few times before its volume is full.
func smallVolumes(lower []stretch, gap store.BagRange, bags []store.Summary) (small []store.Volume) {
	var entries int64
	for _, b := range bags {
		entries += int64(b.Entries)
	}
	for _, s := range slices.Backward(lower) {
		if s.volume == nil || s.Last != gap.First-1 || s.volume.Entries > 2*entries || entries+s.volume.Entries > volumeEntries {
			break
		}
		small, entries, gap.First = append(small, *s.volume), entries+s.volume.Entries, s.First
	}
	return small
}
