package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
)

func init() { register(findCommand) }

func findCommand(a *app) *cobra.Command {
	var (
		filters searchFlags
		asJSON  bool
		limit   int
	)
	c := &cobra.Command{
		Use:   "find [--patient X] [--author X] [--medicine X] [--text X] [--type T] [--start T] [--end T] [--json] [WORDS]",
		Short: "Search the archive",
		Long: `Lists the archived entries that pass every filter, newest first. A name matches from the start of a word,
whatever its case, accents, dots and dashes. So does a person's number; a CNK code or a strength matches whole.
WORDS are searched for as the desktop's search box does: a patient, a prescriber, a medicine, free text or an id,
or a person beside a medicine. The period is that of the stamp. While some bags of the old client are not
searchable yet, it lists what it finds in the others and exits with 3. A note names the entries that were too
large to be read in full, and so may match without being listed.`,
		Example: `  tsdesk find --patient flintstone
  tsdesk find --patient 76.02.07-273.60 --json
  tsdesk find --medicine morphine --start 2026-03-01 --end 2026-03-31
  tsdesk find --author 1-73629-01-001 --text "bij pijn"
  tsdesk find --type INCIDENT --start 2026-03-01`,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			q, err := filters.search(args, d.Config.Zone)
			if err != nil {
				return err
			}
			var out listing = newTableListing(c, d.Config.Zone)
			if asJSON {
				out = &jsonListing{w: c.OutOrStdout()}
			}
			return findAll(ctx, c, d, q, limit, out)
		}),
	}
	filters.add(c)
	c.Flags().IntVar(&limit, "limit", 0, "list no more than this many (0 for all)")
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return c
}

const unreadNote = `Note: older entries are still to be read again, so a name that stands only in a CDA document, a dispense or an
envelope may be missing here.`

func findAll(ctx context.Context, c *cobra.Command, d *desk.Desk, q desk.Search, limit int, out listing) error {
	bar := newProgress()
	// An account that may only read cannot do this; the search then says what it did not cover.
	_, _ = d.Index(ctx, func(bags int) { bar.show("Made %d bags of the old client searchable", bags) })
	if q.Exhaustive = q.AboutContent(); q.Exhaustive {
		// This costs no more than reading those entries for one search, which is what happens where it fails.
		_, _ = d.Catalogue(ctx, func(entries int) { bar.show("Made %d entries searchable by medicine and text", entries) })
	}
	bar.done()
	var remedy say.Text
	var inPart desk.InPart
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
		if listed += len(found.Entries); found.Unread {
			remedy = found.Remedy
		}
		inPart = inPart.With(found.InPart)
		if q.After = found.Next; q.After == nil || limit > 0 && listed >= limit {
			if !remedy.IsZero() {
				fmt.Fprintln(c.ErrOrStderr(), unreadNote, remedy)
			}
			if len(inPart) > 0 {
				fmt.Fprintln(c.ErrOrStderr(), "Note:", inPart.Text(), "To see all of an entry, run tsdesk show entry ID --raw.")
			}
			if err := out.end(); err != nil || !found.Unindexed {
				return err
			}
			return errors.New("this list may be incomplete: some bags are not searchable yet. The service, or tsdesk reindex, makes them so")
		}
	}
}
