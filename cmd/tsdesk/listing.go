package main

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/entry"
)

// listing prints results a page at a time, so that memory does not grow with their number.
type listing interface {
	page([]desk.EntryView) error
	end() error
}

type tableListing struct {
	w       *tabwriter.Writer
	notes   io.Writer
	zone    *time.Location
	started bool
}

func newTableListing(c *cobra.Command, zone *time.Location) *tableListing {
	return &tableListing{w: tabwriter.NewWriter(c.OutOrStdout(), 0, 0, 2, ' ', 0), zone: zone, notes: c.ErrOrStderr()}
}

func (t *tableListing) page(views []desk.EntryView) error {
	for _, v := range views {
		if !t.started {
			fmt.Fprintln(t.w, "ID\tBAG\tTYPE\tSTAMPED\tPATIENT\tAUTHOR\tABOUT")
			t.started = true
		}
		about := v.Record.Title.String()
		if n := len(v.Record.Medicines); n > 0 {
			if about = v.Record.Medicines[0].Label().String(); n > 1 {
				about += fmt.Sprintf(" and %d more", n-1)
			}
		}
		if v.Record.Partial {
			about += " (read in part)"
		}
		fmt.Fprintf(t.w, "%d\t%d\t%s\t%s\t%s\t%s\t%s\n", v.ID, v.Bag, cell(v.Type, typeWidth), moment(v.Stamped, t.zone),
			patientCell(leading(v.Record.Patients)), cell(leading(v.Record.Authors).Name, nameWidth), oneLine(about))
	}
	return t.w.Flush()
}

// The most characters of a value in the table. One long value would widen its column in every row; --json has it whole.
const (
	typeWidth      = 16
	nameWidth      = 36
	numberWidth    = 20
	pseudonymWidth = 8
)

func patientCell(p entry.Person) string {
	if p.Name = cell(p.Name, nameWidth); p.Pseudonym {
		p.ID = cell(p.ID, pseudonymWidth)
	} else {
		p.ID = cell(p.ID, numberWidth)
	}
	return p.Label().String()
}

func cell(text string, width int) string {
	if letters := []rune(oneLine(text)); len(letters) > width {
		return string(letters[:width]) + "…"
	}
	return oneLine(text)
}

func (t *tableListing) end() error {
	if !t.started {
		fmt.Fprintln(t.notes, "No entries found.")
	}
	return nil
}

type jsonListing struct {
	w       io.Writer
	started bool
}

type hitJSON struct {
	ID        int64      `json:"id"`
	Bag       int64      `json:"bag"`
	Type      string     `json:"type"`
	Stamped   time.Time  `json:"stamped"`
	Format    string     `json:"format"`
	Time      time.Time  `json:"time,omitzero"`
	Patient   personJSON `json:"patient"`
	Author    personJSON `json:"author"`
	Medicines []string   `json:"medicines"`
	Signature string     `json:"signature"`
	// Labels are the medicines with what keeps each from being taken for a live order, such as "discontinued".
	Labels []string `json:"labels,omitempty"`
	// Partial says that the entry holds more than was read.
	Partial bool `json:"partial,omitempty"`
}

func (j *jsonListing) page(views []desk.EntryView) error {
	for _, v := range views {
		r := v.Record
		hit := hitJSON{v.ID, v.Bag, v.Type, v.Stamped.UTC(), r.Format, r.Time, personAsJSON(leading(r.Patients)), personAsJSON(leading(r.Authors)),
			[]string{}, string(r.Signature.Status), nil, r.Partial}
		for _, m := range r.Medicines {
			hit.Medicines = append(hit.Medicines, m.Name)
			hit.Labels = append(hit.Labels, m.Label().String())
		}
		if slices.Equal(hit.Labels, hit.Medicines) {
			hit.Labels = nil
		}
		line, err := json.Marshal(hit)
		if err != nil {
			return err
		}
		before := ",\n"
		if !j.started {
			before, j.started = "[\n", true
		}
		if _, err := fmt.Fprintf(j.w, "%s  %s", before, line); err != nil {
			return err
		}
	}
	return nil
}

func (j *jsonListing) end() error {
	text := "[]"
	if j.started {
		text = "\n]"
	}
	_, err := fmt.Fprintln(j.w, text)
	return err
}
