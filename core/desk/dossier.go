package desk

import (
	"cmp"
	"context"
	"io"
	"maps"
	"slices"

	"golang.org/x/sync/semaphore"

	"tsdesk/core/audit"
	"tsdesk/core/bundle"
	"tsdesk/core/entry"
	"tsdesk/core/report"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// DossierRequest says what to make a dossier of.
type DossierRequest struct {
	Search   Search // its After and Limit are ignored
	Language say.Language
	Offline  bool                                   // verify the period without the authority
	Progress func(doing say.Text, fraction float64) // may be nil
}

// Dossier is what was written.
type Dossier struct {
	report.Answer
	Unproven    []bundle.Item
	Fingerprint string // which fixes all its files, and is in the audit trail
}

// ExportDossier writes the evidence for every entry that a search finds, with a verification of the search's period.
// Entries that are not proven, and findings, are no error: the dossier names them. After an error, what was written has
// to be thrown away.
func (d *Desk) ExportDossier(ctx context.Context, w io.Writer, request DossierRequest) (Dossier, error) {
	if err := checkPeriod(request.Search.Period); err != nil {
		return Dossier{}, err
	}
	if request.Progress == nil {
		request.Progress = func(say.Text, float64) {}
	}
	m := &dossierMaker{desk: d, DossierRequest: request, heading: d.heading(request.Language), patients: map[string]entry.Person{}}
	hits, err := m.search(ctx)
	// No patient data is written unless the trail has the question.
	if err := cmp.Or(err, d.recordSearch(ctx, request.Search, nil, err)); err != nil {
		return Dossier{}, err
	}
	if err = m.verifyPeriod(ctx); err == nil {
		err = m.write(ctx, w, hits)
	}
	if err := cmp.Or(err, d.Record(context.WithoutCancel(ctx), m.event(err))); err != nil {
		return Dossier{}, err
	}
	return m.made, nil
}

// dossierMaker is the state of one call of ExportDossier.
type dossierMaker struct {
	DossierRequest
	desk    *Desk
	heading report.Heading
	made    Dossier

	options entry.Options
	zip     *bundle.DossierWriter
	listing *report.Listing

	entries  []int64
	patients map[string]entry.Person // by identityOf
}

// search gives the hits, oldest first.
func (m *dossierMaker) search(ctx context.Context) (hits []store.Hit, err error) {
	m.Progress(say.T("Searching…"), 0)
	q := m.Search
	if m.made.Question = m.desk.Describe(q); m.made.Question.IsZero() {
		m.made.Question = say.T("All entries")
	}
	for q.After, q.Limit, q.Exhaustive = nil, 5000, true; ; {
		page, err := m.desk.hits(ctx, q)
		if err != nil {
			return nil, err
		}
		hits, m.made.Unindexed = append(hits, page.Hits...), m.made.Unindexed || page.Unindexed || page.Unread
		m.made.InPart = m.made.InPart.With(page.InPart)
		if len(hits) > bundle.MaxDossierEntries {
			return nil, fault.Usage(say.Errorf("More than %d entries were found, which is too many for one dossier. Choose a shorter period, or ask a narrower question.", bundle.MaxDossierEntries))
		}
		if q.After = page.Next; q.After == nil {
			break
		}
	}
	slices.SortFunc(hits, func(a, b store.Hit) int { return cmp.Or(a.Stamped.Compare(b.Stamped), cmp.Compare(a.ID, b.ID)) })
	return slices.CompactFunc(hits, func(a, b store.Hit) bool { return a.ID == b.ID }), nil
}

// verifyPeriod goes offline by itself for an account that has no key store. The report then says what it left out.
func (m *dossierMaker) verifyPeriod(ctx context.Context) (err error) {
	request := verify.Request{Period: m.Search.Period, Offline: m.Offline, Progress: func(p verify.Progress) {
		m.Progress(say.T("Verifying the period…"), p.Fraction/2)
	}}
	var noKey error
	if !request.Offline {
		_, noKey = m.desk.Authority()
		request.Offline = fault.KindOf(noKey) == fault.KindUsage
	}
	m.made.Verification, err = m.desk.Verify(ctx, request)
	m.made.Losses = m.made.Verification.Losses(m.heading.Zone)
	if request.Offline && noKey != nil {
		m.made.Verification.Notes = append(m.made.Verification.Notes, say.T("The authority could not be consulted: %w", noKey))
	}
	return err
}

func (m *dossierMaker) write(ctx context.Context, w io.Writer, hits []store.Hit) (err error) {
	g := &gatherer{desk: m.desk, room: semaphore.NewWeighted(store.MaxEntrySize)}
	if g.archive, err = m.desk.Archive(ctx); err != nil {
		return err
	}
	if g.checker, err = m.desk.checker(); err != nil {
		return err
	}
	m.options, m.zip, m.listing = m.desk.recordOptions(), bundle.NewDossier(w, m.heading.Made), report.NewListing(m.heading)

	// Fetching and proving takes about as long as reading and packing, so the two go side by side.
	fetching, stop := context.WithCancel(ctx)
	defer stop()
	queue := make(chan gathered, 8)
	var fetchErr error
	go func() {
		defer close(queue)
		fetchErr = g.gather(fetching, hits, queue)
	}()
	done := 0
	for one := range queue {
		m.Progress(say.T("Collecting the evidence…"), 0.5+0.4*float64(done)/float64(len(hits)))
		if done++; err == nil {
			err = m.add(one)
		} else {
			stop()
		}
		g.room.Release(one.size())
	}
	if err := cmp.Or(err, ctx.Err(), fetchErr); err != nil {
		return err
	}

	m.Progress(say.T("Writing the PDF…"), 0.9)
	m.made.Patients, m.made.Revocation = len(m.patients), g.lists.Reasons()
	cover := bundle.Cover{Hospital: m.heading.Hospital, Made: m.heading.Made, Question: m.made.Question, Statements: m.made.Statements()}
	m.made.Fingerprint, err = m.zip.Finish(cover, &g.lists, func(w io.Writer) error { return m.listing.PDF(w, m.made.Answer) }, m.listing.CSV)
	return cmp.Or(err, ctx.Err())
}

// add puts one hit in the dossier.
func (m *dossierMaker) add(hit gathered) (err error) {
	p, item := hit.proof, bundle.ItemOf(hit.proof)
	if item.Stamped.IsZero() {
		item.Stamped = hit.stamped
	}
	if hit.lost {
		m.zip.AddLost(p)
		m.list(item.Lost(), entry.Record{})
		return nil
	}
	record := m.desk.view(hit.entry, item.Stamped, m.options).Record
	patients, fits := fitting(m.Search, record)
	leadWithMatch(m.Search, record.Medicines)
	switch {
	case !fits && p.Holds():
		// It only looked like an answer, as a namesake's entry does.
	case !fits:
		// It may have been changed so as not to fit. It is named, but what it says now may be about somebody else.
		m.zip.AddWithheld(p)
		m.list(item, entry.Record{})
	case len(patients) < len(record.Patients):
		m.zip.AddWithheld(p)
		m.list(item.Withheld(), onlyAbout(patients, record))
	default:
		item.File, err = m.zip.Add(p)
		if item.Why = say.Join(" ", item.Why, p.Remark); record.Partial {
			item.Why = say.Join(" ", item.Why, say.T("It was read only in part: its file holds more."))
		}
		m.list(item, leadWithPassage(m.Search, record))
	}
	return err
}

func (m *dossierMaker) list(item bundle.Item, record entry.Record) {
	m.listing.Add(item, record)
	if m.made.Count(item); item.Result == verify.Failed {
		m.made.Unproven = append(m.made.Unproven, item)
	}
	m.entries = append(m.entries, item.Entry)
	for _, p := range record.Patients {
		m.patients[identityOf(p)] = p
	}
}

// onlyAbout cuts a record down to what the dossier's table shows, for some of its patients. A medicine that does not
// say whose it is, is left out: it could be another patient's.
func onlyAbout(patients []entry.Person, r entry.Record) entry.Record {
	cut := entry.Record{Title: r.Title, Time: r.Time, DateOnly: r.DateOnly, Patients: patients, Authors: r.Authors}
	for _, medicine := range r.Medicines {
		if slices.Contains(patients, medicine.Patient) {
			cut.Medicines = append(cut.Medicines, medicine)
		}
	}
	return cut
}

// event says for the audit trail what left the hospital.
func (m *dossierMaker) event(err error) audit.Event {
	e := audit.Event{Kind: audit.Export, Detail: say.T("Dossier"), Entries: m.entries, Err: err}
	if err == nil {
		e.Detail = say.T("Dossier with fingerprint %s", m.made.Fingerprint)
	}
	e.Detail = say.Join(", ", e.Detail, m.desk.during(m.Search.Period))
	for _, key := range slices.Sorted(maps.Keys(m.patients)) {
		e.Patients = append(e.Patients, m.patients[key])
	}
	return e
}
