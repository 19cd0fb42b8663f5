package recovery

import (
	"cmp"
	"context"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// repair stores a proven bag, unless its origin is empty, with those of its entries that are needed and can be had.
func (r *recovery) repair(ctx context.Context, p proven, origin store.Origin) error {
	id := p.row.ID
	kinds := r.damaged[id]
	delete(r.damaged, id)
	r.attempts[id]++
	r.progress(say.T("Recovering bag %d", id))
	found, err := r.gather(ctx, p)
	if err != nil {
		return err
	}
	if matchTypes(p, found); slices.Contains(kinds, verify.EntryRelabelled) {
		r.relabel(ctx, p, found)
	}
	repair := store.Repair{When: r.Now(), Bag: p.row, Origin: origin}
	for _, e := range found {
		if e.Origin != "" {
			repair.Entries = append(repair.Entries, e)
		}
	}
	if origin == "" && len(repair.Entries) == 0 && !slices.Contains(kinds, verify.SearchAltered) {
		return nil
	}
	// While an entry stays lost, the search fields that there are still lead a search to it.
	if summary, err := r.Archive.SummariesOf(ctx, id, id); err != nil {
		return err
	} else if entries := plain(found); len(summary) == 0 || len(entries) == len(p.listed.Items) || slices.Contains(kinds, verify.SearchAltered) {
		repair.Derived = new(store.Derive(p.row, entries, index.Fields(entries)))
	}
	// An entry that stays lost keeps its id, or a new one would seem to be it, changed.
	if err := r.Buffer.ReserveEntries(ctx, slices.MaxFunc(p.listed.Items, byID).ID); err != nil {
		return err
	}
	done, err := r.Archive.Repair(ctx, repair)
	if err != nil {
		return err
	}
	if r.changed, r.Entries = true, r.Entries+len(repair.Entries); origin != "" {
		r.Bags++
	}
	r.Recovered = append(r.Recovered, done[:min(len(done), maxListed-len(r.Recovered))]...)
	return nil
}

func byID(a, b bag.Item) int { return cmp.Compare(a.ID, b.ID) }

func plain(found []store.RepairedEntry) []store.Entry {
	entries := make([]store.Entry, len(found))
	for i, e := range found {
		entries[i] = e.Entry
	}
	return entries
}

// gather gives a bag's entries as they were stamped, in order of id, without those that are lost. One that the
// archive has in order has no origin.
func (r *recovery) gather(ctx context.Context, p proven) (found []store.RepairedEntry, err error) {
	for _, item := range slices.SortedFunc(slices.Values(p.listed.Items), byID) {
		own, err := r.Archive.Entry(ctx, item.ID)
		if unlessAbsent(err) != nil {
			return nil, err
		}
		held := err == nil
		if !held && r.disposed(item.ID) {
			continue
		}
		intact := held && bag.Sum(own.Content) == item.Hash
		if intact && own.Bag == p.row.ID {
			found = append(found, store.RepairedEntry{Entry: own})
			continue
		}
		if held && own.Bag != p.row.ID {
			if taken, err := r.vouched(ctx, own); err != nil {
				return nil, err
			} else if taken {
				if !intact {
					r.homeless[item] = true
					r.note(say.T("An entry's id has been used again for another entry that was stamped too. The first of the two cannot be put back."))
				}
				continue
			}
		}
		e := store.RepairedEntry{Entry: own, Origin: store.FromArchive}
		if !intact {
			e = r.elsewhere(ctx, item)
		}
		if again, ok := r.copies[item.Hash]; ok && e.Origin == "" {
			e = again
			e.ID = item.ID
		}
		if e.Bag = p.row.ID; e.Origin != "" {
			found = append(found, e)
		}
	}
	return found, ctx.Err()
}

func (r *recovery) disposed(id int64) bool { return r.Disposed != nil && r.Disposed(id) }

// vouched reports whether an entry is proven by the bag that it is filed under.
func (r *recovery) vouched(ctx context.Context, e store.Entry) (bool, error) {
	p, ok, err := r.provenIn(ctx, r.Archive, e.Bag)
	hash, listed := p.listed.Find(e.ID)
	return ok && listed && hash == bag.Sum(e.Content), err
}

// elsewhere looks for an entry in the backups and the buffer. It has no origin when none of them has it.
func (r *recovery) elsewhere(ctx context.Context, item bag.Item) store.RepairedEntry {
	type place struct {
		origin store.Origin
		entry  func(context.Context, int64) (store.Entry, error)
	}
	var places []place
	for _, archive := range r.Backups.archives {
		places = append(places, place{store.FromBackup, archive.Entry})
	}
	for _, buffer := range r.Backups.buffers {
		places = append(places, place{store.FromBackup, buffer.Staged})
	}
	for _, p := range append(places, place{store.FromBuffer, r.Buffer.Staged}) {
		e, err := p.entry(ctx, item.ID)
		if err == nil && bag.Sum(e.Content) == item.Hash {
			return store.RepairedEntry{Entry: e, Origin: p.origin}
		}
		if unlessAbsent(err) != nil {
			r.note(say.T("A backup could not be read: %w", err))
		}
	}
	return store.RepairedEntry{}
}

// relabel takes the entries' types from the backups, if the bag's seal agrees with the outcome. Without a seal nothing
// proves a type, so it is left as it is.
func (r *recovery) relabel(ctx context.Context, p proven, found []store.RepairedEntry) {
	if p.listed.Seal == nil || len(found) != len(p.listed.Items) {
		return
	}
	trial := slices.Clone(found)
	for i, e := range found {
		if other := r.elsewhere(ctx, bag.Item{ID: e.ID, Hash: bag.Sum(e.Content)}); other.Origin != "" && other.Type != e.Type {
			trial[i].Type, trial[i].Origin = other.Type, other.Origin
		}
	}
	if index.SaltOf(trial[0].Content).Types(plain(trial)) == p.listed.Seal.Types {
		copy(found, trial)
	}
}
