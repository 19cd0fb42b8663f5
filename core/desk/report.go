package desk

import (
	"bytes"
	"context"
	"io"

	"tsdesk/core/bundle"
	"tsdesk/core/report"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/say"
)

// Heading gives the heading of a report that is made now.
func (d *Desk) Heading(language say.Language) report.Heading {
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
	return p, bundle.Write(w, p.Proof, pdf.Bytes(), d.Now())
}

// ExportProofPDF writes only the page that is in an entry's bundle.
func (d *Desk) ExportProofPDF(ctx context.Context, w io.Writer, id int64, language say.Language) (Proof, error) {
	p, err := d.prove(ctx, id, exported)
	if err != nil {
		return p, err
	}
	return p, report.ProofPDF(w, d.Heading(language), p.Proof, p.View.Record)
}

// WriteVerification writes the report of a verification.
func (d *Desk) WriteVerification(_ context.Context, w io.Writer, format report.Format, language say.Language, r verify.Report) error {
	if format == report.CSV {
		return report.VerificationCSV(w, d.Heading(language), r)
	}
	return report.VerificationPDF(w, d.Heading(language), r)
}

// WriteIncidents writes the report of a period's incidents.
func (d *Desk) WriteIncidents(ctx context.Context, w io.Writer, format report.Format, language say.Language, p store.Period) error {
	incidents, err := d.Incidents(ctx, p)
	if err != nil {
		return err
	}
	if format == report.CSV {
		return report.IncidentsCSV(w, d.Heading(language), incidents)
	}
	// The report cannot speak for time that is still to come.
	if now := d.Now(); p.End.IsZero() || p.End.After(now) {
		p.End = now
	}
	return report.IncidentsPDF(w, d.Heading(language), p, incidents)
}
