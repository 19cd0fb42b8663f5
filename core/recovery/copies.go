package recovery

import (
	"context"
	"maps"
	"math"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/held"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/store"
	"tsdesk/core/verify"
)

// A bag lists an entry by its hash, so the same bytes under any other id are that entry: the hospital system may have
// handed it in again, or a put-back buffer may have given it a new id.

// maxCopies bounds the bytes that one round holds. What does not fit comes in the next.
const maxCopies = 64 << 20

// findCopies looks in the buffer and the archive for the bytes of the entries that are missing or changed.
func (r *recovery) findCopies(ctx context.Context) error {
	r.copies = map[bag.Hash]store.RepairedEntry{}
	wanted, first := held.Wanted{}, int64(math.MaxInt64)
	var listing proven
	for _, f := range r.findings() {
		if f.Kind != verify.EntryMissing && f.Kind != verify.EntryAltered {
			continue
		}
		if listing.row.ID != f.Bag {
			var err error
			if listing, _, err = r.provenIn(ctx, r.Archive, f.Bag); err != nil {
				return err
			}
		}
		if hash, ok := listing.listed.Find(f.Entry); ok {
			wanted[hash], first = 1, min(first, f.Bag)
		}
	}
	size := 0
	keep := func(e store.Entry, origin store.Origin) {
		hash := bag.Sum(e.Content)
		r.copies[hash] = store.RepairedEntry{Entry: e, Origin: origin}
		if delete(wanted, hash); size+len(e.Content) > maxCopies {
			clear(wanted)
		}
		size += len(e.Content)
	}
	// In this order, because an entry is archived before it leaves the buffer.
	if err := held.InBuffer(ctx, r.Buffer, wanted, func(e store.Entry) { keep(e, store.FromBuffer) }); err != nil {
		return err
	}
	return held.InArchive(ctx, r.Archive, first, math.MaxInt64, wanted, func(_ store.Bag, e store.Entry) { keep(e, store.FromCopy) })
}

// matchTypes corrects the types of entries that were handed in again under another type than they first had. The seal
// holds only a hash of the types, so it has to guess: it gives all those entries one type, KMEHR or a type found in the
// bag, and keeps the guess that fits the hash.
func matchTypes(p proven, found []store.RepairedEntry) {
	if p.listed.Seal == nil || len(found) != len(p.listed.Items) {
		return
	}
	salt, types := index.SaltOf(found[0].Content), map[string]bool{store.TypeKMEHR: true}
	for _, e := range found {
		types[e.Type] = true
	}
	for _, name := range slices.Sorted(maps.Keys(types)) {
		if salt.Types(plain(found)) == p.listed.Seal.Types {
			return
		}
		trial := slices.Clone(found)
		for i, e := range trial {
			if e.Origin == store.FromBuffer || e.Origin == store.FromCopy {
				trial[i].Type = name
			}
		}
		if salt.Types(plain(trial)) == p.listed.Seal.Types {
			copy(found, trial)
		}
	}
}

// handInAgain puts in the buffer the entries that have no place under their first id, as far as a backup has them and
// neither store does: those that were lost before they were archived, and those of a bag whose ids were used again.
func (r *recovery) handInAgain(ctx context.Context) error {
	if len(r.Backups.archives)+len(r.Backups.buffers) == 0 {
		return nil
	}
	if err := r.addReplaced(ctx); err != nil {
		return err
	}
	items := slices.SortedFunc(slices.Values(slices.AppendSeq(slices.Clone(r.Unarchived), maps.Keys(r.homeless))), byID)
	items, wanted := slices.Compact(items), held.Wanted{}
	for _, item := range items {
		wanted[item.Hash]++
	}
	have := func(e store.Entry) { wanted.Take(bag.Sum(e.Content)) }
	if err := held.InBuffer(ctx, r.Buffer, wanted, have); err != nil {
		return err
	}
	if err := held.InArchive(ctx, r.Archive, math.MinInt64, math.MaxInt64, wanted, func(_ store.Bag, e store.Entry) { have(e) }); err != nil {
		return err
	}
	for _, item := range items {
		if wanted[item.Hash] == 0 {
			continue
		}
		if e := r.elsewhere(ctx, item); e.Origin == store.FromBackup && !store.IsOwn(e.Type) {
			if _, err := r.Buffer.Add(ctx, e.Entry); err != nil {
				return err
			}
			wanted.Take(item.Hash)
			r.HandedIn++
		}
	}
	r.unfound = len(wanted) > 0
	return ctx.Err()
}

// addReplaced notes the entries of bags that the authority stamped under an id which another bag has taken.
func (r *recovery) addReplaced(ctx context.Context) error {
	r.damaged = map[int64][]verify.Kind{}
	for _, f := range r.findings() {
		if f.Kind == verify.BagReplaced || f.Kind == verify.BagMissing && f.Bag != 0 {
			r.damaged[f.Bag] = []verify.Kind{f.Kind}
		}
	}
	return r.eachUnheld(ctx, func(p proven) error {
		for _, item := range p.listed.Items {
			if r.damaged[p.row.ID] != nil {
				r.homeless[item] = true
			}
		}
		return nil
	})
}
