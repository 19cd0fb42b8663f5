package accidents

import (
	"encoding/base64"
	"encoding/xml"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/desk"
	"tsdesk/core/recovery"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

var (
	seeds     = flag.Int("seeds", 20, "how many histories the model test deals out")
	firstSeed = flag.Int("seed", 0, "the first of them")
)

// hashes is a set of entries, or of bags.
type hashes map[bag.Hash]bool

// memory is what a part has had the chance to learn. It goes back when the part does.
type memory struct {
	entries, bags hashes
	born          int // how many stamps the authority had given when the site that it remembers began
}

func (m memory) clone() memory { return memory{maps.Clone(m.entries), maps.Clone(m.bags), m.born} }

func blank() memory { return memory{hashes{}, hashes{}, math.MaxInt} }

// model is a plain account of a site's history, which knows nothing of marks or ticks.
type model struct {
	*site
	random *rand.Rand
	log    []string
	fault  sandbox.Fault

	contents map[bag.Hash][]byte // every entry that was handed in
	memories [folder + 1]memory
	unseen   hashes // inserted in this buffer, and not yet seen by a run
	owed     hashes // seen, and not yet beyond all knowing
	settled  hashes
	excused  hashes // bags that a run could not know of: all had gone back and consult was down, or all was lost

	snapshots []snapshot
	backups   []string // on SQLite, one folder of full and incremental ones
	disposals []agreedDisposal
	ownRecords
}

type snapshot struct {
	put      [trail + 1]func()
	memories [folder + 1]memory
	unseen   hashes
}

// TestModel deals out histories. After each step, green has to imply that every entry which tsdesk saw is proven or
// settled, no stamped id may have been used again, and nothing may have been erased or
// closed that the custodians did not decide. At the end the manual's steps have to lead back to green.
func TestModel(t *testing.T) {
	otherSite = newSite(t, nil).stamped().everyKindOfRecord()
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			var server *tds.Server
			if seed%10 == 9 {
				server = tds.Start(t)
			}
			m := &model{site: newSite(t, server), random: rand.New(rand.NewPCG(uint64(seed), 10)), contents: map[bag.Hash][]byte{},
				memories: [...]memory{blank(), blank(), blank()}, unseen: hashes{}, owed: hashes{}, settled: hashes{}, excused: hashes{}}
			defer func() {
				if t.Failed() {
					t.Logf("go test ./e2e/accidents -run Model -seed %d -seeds 1\n%s", seed, strings.Join(m.log, "\n"))
				}
			}()
			m.memories[folder].born = 0
			m.takeSnapshot()
			for range 18 {
				m.step()
				m.check()
			}
			m.followTheManual()
		})
	}
}

func (m *model) note(format string, args ...any) { m.log = append(m.log, fmt.Sprintf(format, args...)) }

func (m *model) step() {
	switch n := m.random.IntN(160); {
	case n >= 114:
		m.recordStep()
	case n >= 110:
		m.moveAwayAndBack()
	case n >= 104:
		m.disposeOfOne()
	case n >= 100:
		m.takeBackup()
	case n < 20:
		m.handIn()
	case n < 32:
		m.handIn()
		m.run()
	case n < 48:
		m.run()
	case n < 57:
		m.fault = []sandbox.Fault{sandbox.None, sandbox.None, sandbox.Down, sandbox.Down, sandbox.LostReply, sandbox.ConsultError}[m.random.IntN(6)]
		m.note("authority: %q", m.fault)
		m.Misbehave(m.fault)
	case n < 68:
		m.takeSnapshot()
	case n < 72:
		m.takeBackup()
	case n < 88:
		m.accident()
	case n < 91:
		m.note("a day and a half pass")
		m.Advance(36 * time.Hour)
	case n < 97:
		if m.there(buffer) && m.there(archive) {
			m.note("the window opens: %s", m.opened().Verdict)
		}
	default:
		m.followTheManual()
	}
}

func (m *model) there(p part) bool {
	_, err := os.Stat(m.Dir + "/" + files[p][0])
	return err == nil || m.databases[p] != nil
}

func (m *model) handIn() {
	content := hospital.Prescription(len(m.contents) + 1)
	hash := bag.Sum(content)
	if m.random.IntN(2) == 0 && m.there(buffer) {
		m.insert(store.TypeKMEHR, content)
		m.contents[hash], m.unseen[hash] = content, true
		m.note("prescription %d is inserted", len(m.contents))
		return
	}
	ids, err := m.Add(m.t.Context(), store.Entry{Type: store.TypeKMEHR, Content: content})
	if m.note("prescription %d is added: %v %v", len(m.contents)+1, ids, err); errors.Is(err, desk.ErrStoresGone) {
		return
	}
	testkit.Check(m.t, err)
	if m.contents[hash] = content; !m.there(archive) {
		m.unseen[hash] = true
		return
	}
	m.owed[hash], m.memories[buffer].entries[hash], m.memories[folder].entries[hash] = true, true, true
}

func (m *model) remembered() memory {
	all := blank()
	for _, one := range m.memories {
		maps.Copy(all.entries, one.entries)
		maps.Copy(all.bags, one.bags)
		all.born = min(all.born, one.born)
	}
	return all
}

func (m *model) run() {
	before, checkErased := m.stampedBags(), m.watchErasing()
	result, err := m.TryRun()
	checkErased()
	m.note("run: %d bags, %v, %.80v", result.Bags, result.Accidents, err)
	if !m.there(archive) || !m.there(buffer) {
		return
	}
	if err != nil && m.fault != sandbox.Down && m.fault != sandbox.LostReply {
		m.t.Fatalf("the run failed: %v", err)
	}
	all := m.remembered()
	all.born = min(all.born, len(before))
	for i, b := range m.stampedBags() {
		if i >= len(before) || m.fault == sandbox.None {
			all.bags[b.hash] = true
		} else if !all.bags[b.hash] && m.fault != sandbox.Down {
			m.excused[b.hash] = true
		}
	}
	maps.Copy(all.entries, m.unseen)
	maps.Copy(m.owed, m.unseen)
	m.unseen, m.memories = hashes{}, [...]memory{all.clone(), all.clone(), all}
}

func (m *model) takeSnapshot() {
	m.note("snapshot %d", len(m.snapshots))
	s := snapshot{unseen: maps.Clone(m.unseen)}
	m.WhileClosed(func() {
		for p := range s.put {
			s.put[p] = m.copyOf(part(p))
		}
	})
	for p, one := range m.memories {
		s.memories[p] = one.clone()
	}
	m.snapshots = append(m.snapshots, s)
	m.Misbehave(m.fault)
}

// accident loses or puts back any set of parts, mostly to one snapshot.
func (m *model) accident() {
	struck, from := 1+m.random.IntN(15), m.random.IntN(len(m.snapshots))
	if m.random.IntN(4) == 0 {
		struck = 15
	}
	lose := m.random.IntN(4) == 0
	m.WhileClosed(func() {
		for p := buffer; p <= trail; p++ {
			if struck>>p&1 == 0 {
				continue
			}
			if m.random.IntN(6) == 0 {
				from, lose = m.random.IntN(len(m.snapshots)), m.random.IntN(3) == 0
			}
			s := snapshot{memories: [...]memory{blank(), blank(), blank()}, unseen: hashes{}}
			if lose {
				m.note("%s is lost", files[p][0])
				m.remove(p)
			} else {
				m.note("%s goes back to snapshot %d", files[p][0], from)
				s = m.snapshots[from]
				s.put[p]()
			}
			if p == buffer {
				m.unseen = maps.Clone(s.unseen)
			}
			if p != trail {
				m.memories[p] = s.memories[p].clone()
			}
		}
	})
	m.Misbehave(m.fault)
	m.Advance(15 * time.Minute) // no machine is back sooner, and until a run has asked, nothing on it can know

	// What no part remembers, and the authority never stamped, nobody can know of.
	all := m.remembered()
	known := all.entries
	for i, b := range m.stampedBags() {
		if i < all.born { // nor does a site that starts from nothing know which days to ask about
			m.excused[b.hash] = true
		}
		for _, item := range b.Items {
			known[item.Hash] = known[item.Hash] || i >= all.born
		}
	}
	maps.DeleteFunc(m.owed, func(h bag.Hash, _ bool) bool { return !known[h] })
}

func (m *model) check() {
	if id := reuse(slices.DeleteFunc(m.stampedBags(), func(b stampedBag) bool { return m.excused[b.hash] })); id != "" {
		m.t.Fatalf("the id of %s was used twice", id)
	}
	m.checkDifferences()
	if !m.there(buffer) || !m.there(archive) || m.today().Verdict != review.Good {
		return
	}
	accounted := m.proven()
	for _, d := range m.disposals {
		accounted[d.entry] = accounted[d.entry] || accounted[d.decision]
	}
	for _, e := range testkit.Need(testkit.Need(m.Buffer(m.t.Context()))(m.t).WaitingOfType(m.t.Context(), store.TypeKMEHR, 1000))(m.t) {
		accounted[bag.Sum(e.Content)] = true // green says "up to the last run"
	}
	for hash := range m.owed {
		if !accounted[hash] && !m.settled[hash] {
			m.t.Fatalf("green, although this is neither proven nor settled: %s\n%s", m.contents[hash][180:240], words(m.today()))
		}
	}
}

// proven takes the three steps for every archived entry.
func (m *model) proven() hashes {
	ctx, all := m.t.Context(), hashes{}
	stored, checker := testkit.Need(m.Archive(ctx))(m.t), token.NewChecker(testkit.Need(m.Trust())(m.t))
	for _, e := range m.archived() {
		row, _ := stored.Bag(ctx, e.Bag) // without it the proof fails
		if verify.Prove(verify.Evidence{EntryID: e.ID, BagID: e.Bag, Entry: e.Content, Bag: row.Content, Response: row.Response}, checker).Holds() {
			all[bag.Sum(e.Content)] = true
		}
	}
	return all
}

// followTheManual takes the steps of docs/recovery.md, and wants green.
func (m *model) followTheManual() {
	ctx := m.t.Context()
	m.note("the manual is followed")
	m.fault = sandbox.None
	m.Misbehave(m.fault)
	if err := m.CreateStores(ctx); errors.Is(err, desk.ErrStoresGone) && !m.restore() {
		m.note("empty databases")
		testkit.Need(m.Recover(ctx, recovery.Request{StartEmpty: true}))(m.t)
	}
	m.handIn()
	m.run()
	if m.searchRowsLost {
		testkit.Need(m.Reindex(ctx, nil))(m.t)
		m.VerifyAll()
	}
	if m.opened().Verdict == review.Damaged {
		m.note("recover: %s", m.recover(m.backups...).Sentence())
		if m.random.IntN(2) == 0 {
			m.handInAgain()
		}
		m.run()
		m.note("recover: %s", m.recover(m.backups...).Sentence())
	}
	m.acknowledgeAll()
	if m.opened().Verdict == review.Damaged {
		findings := m.settle(desk.Selection{})
		m.note("settled: %s", verify.Summary(findings))
		m.noteSettled(findings)
		m.run()
		m.acknowledgeAll()
	}
	m.explainAll()
	m.wantGreen()
	m.check()
	m.checkWhoDecided(m.wantOK())
	m.checkDisposals()
}

func (m *model) handInAgain() {
	proven := m.proven()
	for k := 1; k <= len(m.contents); k++ {
		if content := hospital.Prescription(k); !proven[bag.Sum(content)] && !m.disposedOf(bag.Sum(content)) {
			m.note("prescription %d is handed in again", k)
			m.insert(store.TypeKMEHR, content)
			m.unseen[bag.Sum(content)] = true
		}
	}
}

// noteSettled counts as settled only the entries that the findings name, by what the authority or a loss says of them.
func (m *model) noteSettled(findings []verify.Finding) {
	for _, f := range findings {
		if f.Kind == verify.RecordMissing { // it may have been the only record of a loss
			maps.Copy(m.settled, m.unproven())
		}
		for _, b := range m.stampedBags() {
			for _, item := range b.Items {
				if b.ID == f.Bag && (f.Entry == 0 || f.Entry == item.ID) {
					m.settled[item.Hash] = true
				}
			}
		}
		for _, e := range m.records() { // a loss can be settled while its record still waits
			var loss struct {
				ID     string `xml:"id,attr"`
				Hashes string
			}
			if f.Kind == verify.EntriesLost && xml.Unmarshal(e.Content, &loss) == nil && loss.ID == f.Mark {
				for item := range slices.Chunk(testkit.Need(base64.StdEncoding.DecodeString(loss.Hashes))(m.t), 40) {
					m.settled[bag.Hash(item[8:])] = true
				}
			}
		}
	}
}
