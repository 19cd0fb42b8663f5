package catalogue

import (
	"bytes"
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/store"
)

// bagsAtOnce is the number of bags that are listed and read in one go.
const bagsAtOnce = 32

// errOverfull says that bags which were read in one go hold far more than a volume should.
var errOverfull = errors.New("too many words for one volume")

// draftOf reads the first of some bags, which come highest id first, until a volume is full. It gives those that it read.
func draftOf(ctx context.Context, archive *store.Archive, bags []store.Summary) (*draft, []store.Summary, error) {
	d, done := newDraft(), 0
	for atOnce := bagsAtOnce; done < len(bags) && !d.full(); {
		part := firstEntries(bags[done:min(len(bags), done+atOnce)], 1000)
		err := d.readBags(ctx, archive, part, func() bool { return len(part) > 1 && d.cost > volumeCost+volumeCost/4 })
		switch {
		case errors.Is(err, errOverfull): // a volume holds whole bags, so start again, a bag at a time
			d, done, atOnce = newDraft(), 0, 1
		case err != nil:
			return nil, nil, err
		default:
			done += len(part)
		}
	}
	return d, bags[:done], nil
}

// readBags adds the entries of some bags, which come highest id first. It stops with errOverfull when told to.
func (d *draft) readBags(ctx context.Context, archive *store.Archive, bags []store.Summary, overfull func() bool) error {
	const batchBytes = 2 << 20
	stamps := make(map[int64]time.Time, len(bags))
	for _, b := range bags {
		stamps[b.Bag] = b.Stamped
	}
	var batch []store.Entry
	size := 0
	flush := func() error {
		for len(batch) > 0 {
			readings := readFirst(batch)
			for i, r := range readings {
				d.add(batch[i], stamps[batch[i].Bag], r)
			}
			if batch = batch[len(readings):]; overfull() {
				return errOverfull
			} else if ctx.Err() != nil {
				return ctx.Err()
			}
		}
		batch, size = nil, 0
		return nil
	}
	for len(bags) > 0 {
		run := 1 // of bags with no other between them, which one query reads
		for run < len(bags) && bags[run].Bag == bags[run-1].Bag-1 {
			run++
		}
		err := archive.EachEntry(ctx, bags[run-1].Bag, bags[0].Bag, func(e store.Entry) error {
			if _, wanted := stamps[e.Bag]; !wanted {
				return nil
			}
			if size += len(e.Content); size >= batchBytes {
				batch = append(batch, e) // it is read during this visit, so it needs no copy
				return flush()
			}
			e.Content = bytes.Clone(e.Content)
			batch = append(batch, e)
			return nil
		})
		if err != nil {
			return err
		}
		bags = bags[run:]
	}
	return flush()
}

// mostWorkers bounds the entries that are read at once, each of which may start a program for its PDF.
const mostWorkers = 4

// readFirst reads the first of some entries on several cores: all of them, unless they have very many terms.
func readFirst(entries []store.Entry) []reading {
	readings := make([]reading, len(entries))
	var next, mentions atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), mostWorkers, 1+len(entries)/16) {
		workers.Go(func() {
			for mentions.Load() < mostMentions {
				i := int(next.Add(1) - 1)
				if i >= len(entries) {
					return
				}
				readings[i] = read(entries[i])
				mentions.Add(int64(len(readings[i].mentions)))
			}
		})
	}
	workers.Wait()
	return readings[:min(len(entries), int(next.Load()))]
}

func read(e store.Entry) reading {
	r := reading{hash: bag.Sum(e.Content), mentions: make([]mention, 0, 32)}
	r.mentions = append(r.mentions, mention{term: hashTerm(r.hash)}, mention{term: typeTerm(e.Type)})
	if !store.IsOwn(e.Type) {
		r.addSummary(entry.Summarise(e.Content))
	}
	r.seen = nil
	return r
}
