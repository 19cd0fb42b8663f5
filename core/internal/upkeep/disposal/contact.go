package disposal

import (
	"bytes"
	"context"
	"hash/maphash"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/wary"
)

// patients is a set of patients. It keeps short hashes, of which a collision can only make an entry stay.
type patients struct {
	seed    maphash.Seed
	mutex   sync.Mutex
	numbers map[uint64]struct{}
	names   map[uint64]uint8 // a bit for each combination of numberKinds with which the name was seen
	unread  int              // entries that may name more patients than they gave
}

// numberKinds says which kinds of number someone has. Only two of one kind can tell namesakes apart.
type numberKinds uint8

const (
	national numberKinds = 1 << iota
	local
	pseudonym
	allKinds = national | local | pseudonym
)

func newPatients() *patients {
	return &patients{seed: maphash.MakeSeed(), numbers: map[uint64]struct{}{}, names: map[uint64]uint8{}}
}

// patientsIn gives an entry's patients by today's reading and by the seal's, and reports whether all of it was read.
func patientsIn(content []byte) (_ []entry.Person, whole bool) {
	summary := entry.Summarise(content)
	return slices.Concat(summary.Patients, summary.Sealed.Patients), !summary.Partial
}

func (all *patients) numbersOf(p entry.Person) (hashes []uint64, kinds numberKinds) {
	for i, written := range []string{p.ID, p.OtherID} {
		number := search.Plain(written)
		bare := strings.TrimLeft(number, "0")
		switch {
		case bare == "":
			continue
		case i == 0 && p.Pseudonym:
			kinds |= pseudonym
		case len(number) == 11 && strings.Trim(number, "0123456789") == "":
			kinds |= national
		default:
			kinds |= local
		}
		hashes = append(hashes, maphash.String(all.seed, bare))
	}
	return hashes, kinds
}

// namesOf gives two forms of a name: its letters in their order, and its words in any order.
func (all *patients) namesOf(p entry.Person) []uint64 {
	plain := search.Plain(p.Name)
	if plain == "" {
		return nil
	}
	words := search.NameWords(p.Name)
	slices.Sort(words)
	return []uint64{maphash.String(all.seed, plain), maphash.String(all.seed, strings.Join(words, ""))}
}

// addFrom adds the patients of an entry. It is safe for concurrent use.
func (all *patients) addFrom(content []byte) {
	people, whole := patientsIn(content)
	if all.add(people...); !whole {
		all.mutex.Lock()
		defer all.mutex.Unlock()
		all.unread++
	}
}

// mayBeIn reports whether the set may have one of an entry's patients.
func (all *patients) mayBeIn(content []byte) bool {
	people, _ := patientsIn(content)
	return slices.ContainsFunc(people, all.mayHave)
}

// add is safe for concurrent use.
func (all *patients) add(people ...entry.Person) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	for _, p := range people {
		numbers, kinds := all.numbersOf(p)
		for _, number := range numbers {
			all.numbers[number] = struct{}{}
		}
		for _, name := range all.namesOf(p) {
			all.names[name] |= 1 << kinds
		}
	}
}

// mayHave reports whether the set has someone with one of p's numbers, or with p's name and no number to tell them apart.
func (all *patients) mayHave(p entry.Person) bool {
	numbers, kinds := all.numbersOf(p)
	for _, number := range numbers {
		if _, known := all.numbers[number]; known {
			return true
		}
	}
	for _, name := range all.namesOf(p) {
		for theirs := range allKinds + 1 {
			if theirs&kinds == 0 && all.names[name]&(1<<theirs) != 0 {
				return true
			}
		}
	}
	return false
}

// patientsSince gives the patients of all entries that no token proves to be older than some time. It reads the entries
// themselves, because the loss of a search row must not cost a patient their record.
func (p Planner) patientsSince(ctx context.Context, since time.Time) (*patients, error) {
	all := newPatients()
	var readers errgroup.Group
	readers.SetLimit(runtime.GOMAXPROCS(0))
	read := func(e store.Entry) error {
		if len(e.Content) >= wary.Large { // it is read alone in any case, and needs no copy for each core
			all.addFrom(e.Content)
			return nil
		}
		content := bytes.Clone(e.Content)
		readers.Go(func() error { all.addFrom(content); return nil })
		return nil
	}
	err := p.Buffer.EachEntry(ctx, read) // first, because an entry is archived before it leaves the buffer
	if err == nil {
		err = p.eachEntrySince(ctx, since, read)
	}
	_ = readers.Wait() // none of them fails
	return all, err
}

// eachEntrySince visits all of the archive's entries but those of sound bags from before some time. So it also visits
// those whose bag is gone.
func (p Planner) eachEntrySince(ctx context.Context, since time.Time, visit func(store.Entry) error) error {
	for next := int64(math.MinInt64); ; {
		rows, err := p.Archive.Bags(ctx, next, math.MaxInt64-1, bagsInPage)
		if err != nil {
			return err
		}
		if len(rows) == 0 {
			return p.Archive.EachEntry(ctx, next, math.MaxInt64, visit)
		}
		for i, row := range rows {
			last := row.ID
			if p.provenBefore(row, since) {
				last--
			} else if i < len(rows)-1 {
				continue // one query takes all the younger bags in a row
			}
			if next <= last {
				if err := p.Archive.EachEntry(ctx, next, last, visit); err != nil {
					return err
				}
			}
			next = row.ID + 1
		}
	}
}

func (p Planner) provenBefore(row store.Bag, limit time.Time) bool {
	claimed, err := token.Parse(row.Response) // saves checking the signatures of the younger ones
	return err == nil && claimed.Time.Before(limit) && judge.Bag(row, p.Checker).Sound()
}
