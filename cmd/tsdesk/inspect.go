package main

import (
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/entry"
	"tsdesk/internal/ground/fault"
)

func init() { register(inspectCommand) }

func inspectCommand(*app) *cobra.Command {
	var flags inspectFlags
	c := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Read a health record, and check its own signature",
		Long: `Shows what a KMEHR, HL7 v2 or v3, FHIR, CDA, AORTA or audit record or a PDF says, also inside an envelope, with a note
for each broken rule. Values that it does not put in words are listed under "Not interpreted". It needs no settings,
and says nothing about timestamps.

The signature is none, valid, invalid or untrusted. The exit code is 1 for the last two; notes do not affect it.`,
		Example: `  tsdesk inspect prescription.xml
  tsdesk inspect report.hl7 --trust signers.pem --crl lists --at 2026-03-01T08:00:00 --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			brussels, err := time.LoadLocation(zoneWithoutSettings)
			if err != nil {
				return err
			}
			options, err := flags.options(brussels)
			if err != nil {
				return err
			}
			content, err := readFile(args[0], entry.MaxSize)
			if err != nil {
				return err
			}
			r := entry.Read(content, options)
			if c.Flags().Changed("document") {
				return writeDocument(c.OutOrStdout(), r, flags.document)
			}
			if !flags.json {
				printRecord(c.OutOrStdout(), r, brussels)
			} else if err := writeJSON(c.OutOrStdout(), inspectionOf(entry.WithText(r), brussels)); err != nil {
				return err
			}
			if r.Signature.Status == entry.Invalid || r.Signature.Status == entry.Untrusted {
				return fault.Failed(errReported)
			}
			return nil
		},
	}
	flags.trusted.add(c, "the signers' certificates or their issuers'")
	c.Flags().StringVar(&flags.crl, "crl", "", "a `file` or folder with revocation lists, in PEM or DER")
	c.Flags().StringVar(&flags.at, "at", "", "judge certificates at this `time`, when the record was stamped (default now)")
	c.Flags().BoolVar(&flags.json, "json", false, "print JSON")
	c.Flags().IntVar(&flags.document, "document", 0, documentUsage)
	c.MarkFlagsMutuallyExclusive("json", "document")
	return c
}

type inspectFlags struct {
	trusted  trustFlags
	crl, at  string
	json     bool
	document int
}

func (f inspectFlags) options(zone *time.Location) (o entry.Options, err error) {
	if f.trusted.path != "" {
		if o.Trust, err = f.trusted.load(); err != nil {
			return o, err
		}
	}
	at, err := parseTime("--at", f.at, zone)
	if err != nil {
		return o, err
	}
	if !at.End.IsZero() { // a date means its last moment, by which all of that day's records exist
		o.At = at.End.Add(-time.Millisecond)
	}
	o.CRLs, err = entry.LoadCRLs(f.crl)
	return o, err
}

type inspection struct {
	Format     string         `json:"format"`
	Patient    personJSON     `json:"patient"`
	Author     personJSON     `json:"author"`
	Medicines  []medicineJSON `json:"medicines"`
	Signature  entry.Status   `json:"signature"`
	Signer     string         `json:"signer,omitempty"`
	Revocation entry.Result   `json:"revocation,omitempty"`
	Fault      string         `json:"fault,omitempty"`
	Notes      []string       `json:"notes"`
	Problems   []string       `json:"problems"` // the codes of the broken rules
	contentJSON
}

func inspectionOf(r entry.Record, zone *time.Location) inspection {
	s := r.Signature
	out := inspection{
		Format: r.Format, Patient: personAsJSON(leading(r.Patients)), Author: personAsJSON(leading(r.Authors)),
		Signature: s.Status, Signer: s.Signer, Fault: s.Fault,
		Medicines: []medicineJSON{}, Notes: []string{}, Problems: []string{}, contentJSON: contentAsJSON(r, zone),
	}
	if s.Certificate != nil {
		out.Revocation = s.Revocation
	}
	for _, m := range r.Medicines {
		out.Medicines = append(out.Medicines, medicineAsJSON(m))
	}
	if s.Status != entry.None || !s.Reason.IsZero() {
		out.Notes = append(out.Notes, strings.Join(strings.Fields(s.Fault+" "+s.Summary().String()+" "+s.Scope.String()), " "))
	}
	for _, check := range s.Checks {
		if check.Result == entry.NotChecked {
			out.Notes = append(out.Notes, "Not checked: "+check.Name.String()+": "+check.Detail.String())
		}
	}
	if len(r.Patients) > 1 {
		out.Notes = append(out.Notes, "The record is about "+count(len(r.Patients), "patient", "patients")+"; only the first is given here.")
	}
	if caveat := r.Caveat(); !caveat.IsZero() {
		out.Notes = append(out.Notes, caveat.String())
	}
	for _, note := range r.Notes {
		out.Notes = append(out.Notes, note.Text.String())
		if note.Level == entry.Problem {
			out.Problems = append(out.Problems, note.Code)
		}
	}
	return out
}
