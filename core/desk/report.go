package desk

import (
	"bytes"
	"context"
	"io"

	"tsdesk/core/audit"
	"tsdesk/core/bundle"
	"tsdesk/core/report"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// heading gives the heading of a report that is made now.
func (d *Desk) heading(language say.Language) report.Heading {
	c := d.Config
	return report.Heading{Hospital: c.Hospital, ClientID: c.ClientID, Environment: c.Environment, Zone: c.Zone, Language: language, Made: d.Now()}
}

// ExportProof writes the bundle of an entry, whether or not its proof holds.
func (d *Desk) ExportProof(ctx context.Context, w io.Writer, id int64, language say.Language) (Proof, error) {
	var pdf bytes.Buffer
	p, err := d.ExportProofPDF(ctx, &pdf, id, language)
	if err != nil {
		return p, err
	}
	checker, err := d.checker()
	if err != nil {
		return p, err
	}
	var lists bundle.Lists
	lists.Note(p.Proof, checker)
	return p, bundle.WriteWithLists(w, p.Proof, pdf.Bytes(), d.Now(), &lists)
}

// ExportProofPDF writes only the page that is in an entry's bundle.
func (d *Desk) ExportProofPDF(ctx context.Context, w io.Writer, id int64, language say.Language) (Proof, error) {
	p, err := d.prove(ctx, id, audit.Export)
	if err != nil {
		return p, err
	}
	return p, report.ProofPDF(w, d.heading(language), p.Proof, p.View.Record)
}

// WriteVerification writes the report of a verification.
func (d *Desk) WriteVerification(ctx context.Context, w io.Writer, format report.Format, language say.Language, r verify.Report) error {
	write := report.VerificationPDF
	if format == report.CSV {
		write = report.VerificationCSV
	}
	err := write(w, d.heading(language), r)
	d.recordAnyway(ctx, audit.Event{Kind: audit.Export, Detail: say.Join(", ", say.T("Verification report"), d.during(r.Period)), Err: err})
	return err
}

// WriteIncidents writes the report of a period's incidents.
func (d *Desk) WriteIncidents(ctx context.Context, w io.Writer, format report.Format, language say.Language, p store.Period) error {
	incidents, err := d.Incidents(ctx, p)
	// The report cannot speak for time that is still to come.
	if now := d.Now(); p.End.IsZero() || p.End.After(now) {
		p.End = now
	}
	r := report.Incidents{Period: p, Incidents: incidents}
	if err == nil {
		r.Losses, err = d.acceptedIn(ctx, p)
	}
	if err == nil && format == report.CSV {
		err = r.CSV(w, d.heading(language))
	} else if err == nil {
		err = r.PDF(w, d.heading(language))
	}
	d.recordAnyway(ctx, audit.Event{Kind: audit.Export, Detail: say.Join(", ", say.T("Incident report"), d.during(p)), Err: err})
	return err
}
