package accidents

import (
	"bytes"
	"database/sql"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
)

// ownRecords is the model's account of holds, differences and inserted rows.
type ownRecords struct {
	placed         []placedHold
	released       []string
	raised         []raisedDifference // those that no custodian has ended
	seen           []store.Entry      // own rows that the hospital system could copy
	searchRowsLost bool
}

type placedHold struct {
	id    string
	entry bag.Hash
}

type raisedDifference struct {
	id     string
	period store.Period
	record bag.Hash
}

// otherSite has the records of a site with the same key, client id and custodians.
var otherSite []store.Entry

func (m *model) recordStep() {
	if !m.there(buffer) || !m.there(archive) {
		return
	}
	switch n := m.random.IntN(46); {
	case n < 7:
		if entries := m.prescriptionsArchived(); len(entries) > 0 {
			m.holdEntry(entries[m.random.IntN(len(entries))])
		}
	case n < 11:
		if holds := m.holds(); len(holds) > 0 {
			m.releaseHold(holds[m.random.IntN(len(holds))].ID)
		}
	case n < 17:
		m.raiseDifference()
	case n < 19:
		m.explainAll()
	case n < 22:
		m.note("the search rows are lost")
		m.sql(archive, `DELETE FROM TSDESK_MENTION`)
		m.searchRowsLost = true
	case n < 25:
		m.settleWhatStands()
	case n < 32:
		m.disposeOfOne()
	default:
		m.insertRows()
	}
}

func (m *model) prescriptionsArchived() []store.Entry {
	return slices.DeleteFunc(m.archived(), func(e store.Entry) bool { return e.Type != store.TypeKMEHR })
}

var patientNumber = regexp.MustCompile(`Example(\d+)x`)

func (m *model) holdEntry(e store.Entry) {
	k := testkit.Need(strconv.Atoi(string(patientNumber.FindSubmatch(e.Content)[1])))(m.t)
	hold, err := m.hold(k)
	if m.note("a hold on prescription %d: %s %v", k, hold.ID, err); m.searchRowsLost && fault.KindOf(err) == fault.KindUsage {
		return
	}
	testkit.Check(m.t, err)
	m.placed = append(m.placed, placedHold{hold.ID, bag.Sum(e.Content)})
}

func (m *model) releaseHold(id string) {
	m.acknowledgeAll()
	m.note("hold %s is released", id)
	testkit.Check(m.t, m.release(id))
	m.released = append(m.released, id)
}

func (m *model) raiseDifference() {
	m.Advance(time.Second)
	before := m.differences()
	signed, err := m.signOff(1000)
	m.note("a sign-off with a difference: %d %v", signed.Entry, err)
	testkit.Check(m.t, err)
	// A custodian's count takes the place of an earlier one of the same days.
	m.raised = slices.DeleteFunc(m.raised, func(d raisedDifference) bool {
		return !d.period.Start.Before(signed.Period.Start) && !d.period.End.After(signed.Period.End)
	})
	record := testkit.Need(testkit.Need(m.Buffer(m.t.Context()))(m.t).Staged(m.t.Context(), signed.Entry))(m.t)
	for _, d := range m.differences() {
		if !slices.ContainsFunc(before, func(known review.Difference) bool { return known.ID == d.ID }) && d.Period.End.Equal(signed.Period.End) {
			m.raised = append(m.raised, raisedDifference{d.ID, d.Period, bag.Sum(record.Content)})
		}
	}
}

func (m *model) explainAll() {
	for _, d := range m.differences() {
		m.note("difference %s is explained", d.ID)
		testkit.Check(m.t, m.explain(pharmacist, d.ID))
		m.raised = slices.DeleteFunc(m.raised, func(raised raisedDifference) bool { return raised.id == d.ID })
	}
}

func (m *model) settleWhatStands() {
	m.acknowledgeAll()
	id, findings, err := m.propose(steward, desk.Selection{})
	if m.note("a settlement: %s %v", verify.Summary(findings), err); fault.KindOf(err) == fault.KindUsage {
		return
	}
	testkit.Check(m.t, err, m.acknowledge(pharmacist, id))
	m.noteSettled(findings)
}

// insertRows plays a hospital system that puts rows of tsdesk's own types in the buffer.
func (m *model) insertRows() {
	m.seen = append(m.seen, m.records()...)
	pick := func(from []store.Entry) store.Entry { return from[m.random.IntN(len(from))] }
	e, times, kind := pick(otherSite), 1, m.random.IntN(7)
	switch {
	case kind < 2:
		e, times = store.Entry{Type: ownTypes[m.random.IntN(len(ownTypes))], Content: []byte("junk")}, 1+kind*30
	case kind == 2 && len(m.seen) > 0:
		e = pick(m.seen)
	case kind == 3 && len(m.seen) > 0:
		e = pick(m.seen)
		e.Content = alterations.ReplaceAll(e.Content, []byte("${1}1"))
	case kind == 4 && len(m.raised) > 0:
		e = store.Entry{Type: store.TypeSignOff, Content: fmt.Appendf(nil,
			`<Explanation xmlns="urn:tsdesk:signoff:1"><Difference id="%s"/></Explanation>`, m.raised[0].id)}
	case kind == 5:
		e = unsigned(e)
	}
	m.note("%d rows of type %s are inserted, of kind %d", times, e.Type, kind)
	m.insert(e.Type, slices.Repeat([][]byte{e.Content}, times)...)
}

var alterations = regexp.MustCompile(`(<Entries>|"entries":"|expected="|record="|<Reason>Fictional )\w+`)

// watchErasing gives the check that a run has erased only what was decided, and nothing whose hold some store still has.
func (m *model) watchErasing() (check func()) {
	if !m.there(archive) {
		return func() {}
	}
	before, held := m.prescriptionsArchived(), hashes{}
	for _, h := range m.placed {
		held[h.entry] = held[h.entry] || !slices.Contains(m.released, h.id) && m.survives(h.id)
	}
	return func() {
		after := m.prescriptionsArchived()
		for _, e := range before {
			hash := bag.Sum(e.Content)
			isErased := !slices.ContainsFunc(after, func(kept store.Entry) bool { return kept.ID == e.ID })
			if isErased && (held[hash] || !m.disposedOf(hash)) {
				m.t.Fatalf("entry %d was erased; under a hold: %t", e.ID, held[hash])
			}
		}
	}
}

// survives looks for a hold in the bytes of each store.
func (m *model) survives(hold string) bool {
	rows := m.archived()
	if m.there(buffer) {
		rows = m.records()
	}
	if slices.ContainsFunc(rows, func(e store.Entry) bool { return e.Type == store.TypeHold && bytes.Contains(e.Content, []byte(hold)) }) {
		return true
	}
	if !m.there(trail) {
		return false
	}
	db := testkit.Need(sql.Open("sqlite", filepath.Join(m.Dir, files[trail][0])+"?_pragma=busy_timeout(10000)"))(m.t)
	defer db.Close()
	var copies int
	row := db.QueryRowContext(m.t.Context(), `SELECT COUNT(*) FROM TSDESK_AUDIT WHERE Kind = 'ledger' AND instr(Content, ?)`, hold)
	testkit.Check(m.t, row.Scan(&copies))
	return copies > 0
}

// checkDifferences wants each difference to stand whose record is where its writer put it.
func (m *model) checkDifferences() {
	if len(m.raised) == 0 || !m.there(buffer) || !m.there(archive) {
		return
	}
	records, open := m.records(), m.differences()
	m.raised = slices.DeleteFunc(m.raised, func(d raisedDifference) bool {
		return !slices.ContainsFunc(records, func(e store.Entry) bool { return bag.Sum(e.Content) == d.record })
	})
	for _, d := range m.raised {
		if !slices.ContainsFunc(open, func(standing review.Difference) bool { return standing.ID == d.id }) {
			m.t.Fatalf("difference %s has ended, and no custodian ended it", d.id)
		}
	}
}

// checkWhoDecided wants every decision in a report to be one of this site's.
func (m *model) checkWhoDecided(r verify.Report) {
	decisions := []verify.Decision{}
	for _, s := range r.Settled {
		decisions = append(decisions, s.Decision)
	}
	for _, d := range r.Disposed {
		decisions = append(decisions, d.Decision)
	}
	for _, d := range decisions {
		content := testkit.Need(testkit.Need(m.Archive(m.t.Context()))(m.t).Entry(m.t.Context(), d.Entry))(m.t).Content
		isTheirs := func(e store.Entry) bool {
			return bytes.Equal(unsigned(e).Content, unsigned(store.Entry{Content: content}).Content)
		}
		if slices.ContainsFunc(otherSite, isTheirs) {
			m.t.Fatalf("entry %d is another site's decision, and counts", d.Entry)
		}
	}
}

func (m *model) unproven() hashes {
	all, proven := maps.Clone(m.owed), m.proven()
	maps.DeleteFunc(all, func(h bag.Hash, _ bool) bool { return proven[h] })
	return all
}
