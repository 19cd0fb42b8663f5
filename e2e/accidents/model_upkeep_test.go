package accidents

import (
	"slices"
	"strings"

	"tsdesk/core/bag"
	"tsdesk/core/desk"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/tds"
)

// The steps of the model that are no accidents: backups, disposals and moves.

func (m *model) takeBackup() {
	switch {
	case !m.there(buffer) || !m.there(archive):
	case m.server != nil:
		m.note("backup")
		m.backups = append(m.backups, m.backup())
	default:
		if m.backups == nil {
			m.backups = []string{m.t.TempDir()}
		}
		made := testkit.Need(m.Backups().Make(m.t.Context(), desk.BackupRequest{Folder: m.backups[0], Incremental: true}))(m.t)
		m.note("backup, incremental: %t %v", !made.Since.IsZero(), made.Notes)
	}
}

// restore puts the lost files back from the chain of backups, in most of the histories that have one.
func (m *model) restore() bool {
	if m.server != nil || m.backups == nil || m.random.IntN(4) == 0 {
		return false
	}
	restored, result, err := m.Restore(m.t.Context(), m.backups[0], nil)
	m.note("restore of %d files through %d backups: %s", len(restored.Put), len(restored.Chain), result.Sentence())
	testkit.Check(m.t, err)
	return true
}

// agreedDisposal is a disposal of one entry that both custodians have agreed to. It excuses the entry only while the
// archive proves the decision.
type agreedDisposal struct {
	id              int64
	entry, decision bag.Hash
}

func (m *model) disposeOfOne() {
	if !m.there(buffer) || !m.there(archive) {
		return
	}
	entries := slices.DeleteFunc(m.archived(), func(e store.Entry) bool { return e.Type != store.TypeKMEHR })
	if len(entries) == 0 {
		return
	}
	e := entries[m.random.IntN(len(entries))]
	m.acknowledgeAll()
	id, err := m.proposeDisposal(desk.Disposable{Entries: []int64{e.ID}})
	m.note("entry %d is to be disposed of: %v", e.ID, err)
	if err != nil && strings.Contains(err.Error(), "under legal hold") {
		return
	}
	testkit.Check(m.t, err, m.acknowledge(pharmacist, id))
	decisions := testkit.Need(m.Trail().Decisions(m.t.Context()))(m.t)
	m.disposals = append(m.disposals, agreedDisposal{e.ID, bag.Sum(e.Content), bag.Sum(decisions[len(decisions)-1].Content)})
	if m.random.IntN(3) == 0 {
		m.holdEntry(e)
	}
	if m.random.IntN(4) > 0 {
		m.run()
	}
}

func (m *model) disposedOf(entry bag.Hash) bool {
	return slices.ContainsFunc(m.disposals, func(d agreedDisposal) bool { return d.entry == entry })
}

// checkDisposals releases all holds, and then wants no entry in the archive beside a proven decision to dispose of it.
func (m *model) checkDisposals() {
	for _, h := range m.holds() {
		m.releaseHold(h.ID)
	}
	m.run()
	proven := m.proven()
	for _, e := range m.archived() {
		for _, d := range m.disposals {
			if proven[d.decision] && e.ID == d.id && bag.Sum(e.Content) == d.entry {
				m.t.Fatalf("entry %d was disposed of, and is back", e.ID)
			}
		}
	}
}

// moveAwayAndBack moves the buffer and the archive elsewhere for one run. They return to files with the old names, so
// that a snapshot from before the move can still be put back over them.
func (m *model) moveAwayAndBack() {
	if m.server != nil || !m.there(buffer) || !m.there(archive) {
		return
	}
	elsewhere := m.t.TempDir()
	away := desk.Destination{Buffer: elsewhere + "/buffer.db", Archive: elsewhere + "/archive.db"}
	if m.random.IntN(4) == 0 {
		db := tds.Start(m.t).NewDatabase(m.t)
		away = desk.Destination{Buffer: db.Admin, Archive: db.Admin}
	}
	move := func(to desk.Destination) error {
		_, err := m.MoveTo(to).Run(m.t.Context(), nil)
		m.note("move to %.9s: %v", to.Archive, err)
		m.WhileClosed(func() {})
		m.Misbehave(m.fault)
		return err
	}
	if err := move(away); fault.KindOf(err) == fault.KindUsage { // an accident has to be dealt with first
		return
	} else if err != nil {
		m.t.Fatal(err)
	}
	m.run()
	m.remove(buffer)
	m.remove(archive)
	testkit.Check(m.t, move(desk.Destination{Buffer: files[buffer][0], Archive: files[archive][0]}))
}
