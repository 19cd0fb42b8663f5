package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/entry"
)

func init() { register(findCommand) }

func findCommand(a *app) *cobra.Command {
	var (
		q      desk.Search
		period periodFlags
		asJSON bool
		limit  int
	)
	c := &cobra.Command{
		Use:   "find [--patient X] [--author X] [--type T] [--start T] [--end T] [--json] [WORDS]",
		Short: "Search the archive",
		Long: `Lists archived entries, newest first. A name or number matches from the start of a word, whatever its case,
accents, dots and dashes. WORDS are searched for as the desktop's search box does: patient, prescriber or
entry id. The period is that of the stamp.`,
		Example: "  tsdesk find --patient flintstone\n  tsdesk find --patient 76.02.07-273.60 --json\n  tsdesk find --type INCIDENT --start 2026-03-01",
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) (err error) {
			if q.Period, err = period.period(d.Config.Zone); err != nil {
				return err
			}
			q.Text = strings.Join(args, " ")
			var out listing = newTableListing(c, d.Config.Zone)
			if asJSON {
				out = &jsonListing{w: c.OutOrStdout()}
			}
			return findAll(ctx, c, d, q, limit, out)
		}),
	}
	c.Flags().StringVar(&q.Patient, "patient", "", "the patient's name or number")
	c.Flags().StringVar(&q.Author, "author", "", "the prescriber's name or RIZIV/INAMI number")
	c.Flags().StringVar(&q.Type, "type", "", "the entry's type, such as KMEHR or INCIDENT")
	c.Flags().IntVar(&limit, "limit", 0, "list no more than this many (0 for all)")
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	period.add(c)
	return c
}

// listing prints results a page at a time, so that memory does not grow with their number.
type listing interface {
	page([]desk.EntryView) error
	end() error
}

func findAll(ctx context.Context, c *cobra.Command, d *desk.Desk, q desk.Search, limit int, out listing) error {
	bar := newProgress()
	// An account that may only read cannot do this; the search then says what it did not cover.
	_, _ = d.Index(ctx, func(bags int) { bar.show("Made %d bags of the old client searchable", bags) })
	bar.done()
	for listed := 0; ; {
		if q.Limit = 500; limit > 0 {
			q.Limit = min(q.Limit, limit-listed)
		}
		found, err := d.Find(ctx, q)
		if err == nil {
			err = out.page(found.Entries)
		}
		if err != nil {
			return err
		}
		listed += len(found.Entries)
		if q.After = found.Next; q.After == nil || limit > 0 && listed >= limit {
			if found.Unindexed {
				fmt.Fprintln(c.ErrOrStderr(), "Some bags of the old client are not searchable yet. The service, or tsdesk reindex, makes them so.")
			}
			return out.end()
		}
	}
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
			if about = v.Record.Medicines[0].Name; n > 1 {
				about += fmt.Sprintf(" and %d more", n-1)
			}
		}
		fmt.Fprintf(t.w, "%d\t%d\t%s\t%s\t%s\t%s\t%s\n", v.ID, v.Bag, oneLine(v.Type), moment(v.Stamped, t.zone),
			oneLine(leading(v.Record.Patients).Label().String()), oneLine(leading(v.Record.Authors).Name), oneLine(about))
	}
	return t.w.Flush()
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
}

type personJSON struct {
	ID        string `json:"id"`
	Name      string `json:"name"`
	Pseudonym bool   `json:"pseudonym,omitempty"`
}

func personAsJSON(p entry.Person) personJSON { return personJSON{p.ID, p.Name, p.Pseudonym} }

// leading gives the first of a record's patients or authors, or nobody.
func leading(people []entry.Person) entry.Person {
	if len(people) == 0 {
		return entry.Person{}
	}
	return people[0]
}

func (j *jsonListing) page(views []desk.EntryView) error {
	for _, v := range views {
		r := v.Record
		hit := hitJSON{v.ID, v.Bag, v.Type, v.Stamped.UTC(), r.Format, r.Time, personAsJSON(leading(r.Patients)), personAsJSON(leading(r.Authors)), []string{}, string(r.Signature.Status)}
		for _, m := range r.Medicines {
			hit.Medicines = append(hit.Medicines, m.Name)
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
