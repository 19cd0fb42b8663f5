package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/netip"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/sources"
)

func sourceListCommand(a *app) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use: "list [--json]", Short: "List the sources, with what is missing from each", Args: cobra.NoArgs, Example: "  tsdesk source list",
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			if err := d.CreateStores(ctx); err != nil {
				return err
			}
			list, err := d.Sources().List(ctx)
			if err != nil {
				return err
			}
			if asJSON {
				return writeJSON(c.OutOrStdout(), sourcesAsJSON(list))
			}
			return printSources(c.OutOrStdout(), list, d.Config.Zone)
		}),
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return c
}

func printSources(w io.Writer, list []sources.Status, zone *time.Location) error {
	if len(list) == 0 {
		fmt.Fprintln(w, "There are no sources. Add one with: tsdesk source add NAME")
		return nil
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SOURCE\tSTATE\tLAST ENTRY\tTODAY\tHIGHEST NUMBER\tMAY BE SILENT\tCERTIFICATE\tMLLP FROM")
	for _, s := range list {
		state, heard, highest, silence, certificate := "active", "none", "-", "-", "-"
		if !s.Revoked.IsZero() {
			state = "revoked"
		}
		if !s.Heard.IsZero() {
			heard = moment(s.Heard, zone)
		}
		if s.Highest >= 0 {
			highest = strconv.FormatInt(s.Highest, 10)
		}
		if s.Silence > 0 {
			silence = review.Lasting(s.Silence).String()
		}
		if s.Fingerprint != "" {
			certificate = fmt.Sprintf("%.11s…", oneLine(s.Fingerprint))
		}
		from := cmp.Or(s.AddressList(), "-")
		if s.AnswerAlways {
			from += " (always answered)"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%s\t%s\t%s\t%s\n", oneLine(s.Name), state, heard, s.Today, highest, silence, certificate, from)
	}
	err := table.Flush()
	for _, s := range list {
		if s.Deferred > 0 {
			fmt.Fprintf(w, "Times that %s was told to send again later: %d.\n", oneLine(s.Name), s.Deferred)
		}
		for _, p := range s.Problems() {
			fmt.Fprintln(w, oneLine(p.What.String()), oneLine(p.Do.String()))
		}
		if len(s.Problems()) > 0 {
			fmt.Fprintf(w, "  To clear: tsdesk source clear %s --reason TEXT\n", oneLine(s.Name))
		}
	}
	return err
}

type sourceJSON struct {
	Name           string          `json:"name"`
	Added          time.Time       `json:"added"`
	Revoked        time.Time       `json:"revoked,omitzero"`
	Addresses      []netip.Prefix  `json:"addresses,omitempty"`
	Certificate    string          `json:"certificate,omitzero"`
	SilenceSeconds int64           `json:"silenceSeconds,omitzero"`
	LastEntry      time.Time       `json:"lastEntry,omitzero"`
	Today          int             `json:"today"`
	Highest        *int64          `json:"highest,omitempty"`
	Missing        sources.Numbers `json:"missing"`
	Doubled        sources.Numbers `json:"doubled"`
	Refused        int64           `json:"refused"`
	Lost           int64           `json:"lost"`
	Deferred       int64           `json:"deferred"`
	AnswerAlways   bool            `json:"answerAlways"`
	Silent         bool            `json:"silent"`
}

func sourcesAsJSON(list []sources.Status) []sourceJSON {
	out := make([]sourceJSON, len(list))
	for i, s := range list {
		out[i] = sourceJSON{
			Name: s.Name, Added: s.Added.UTC(), Revoked: s.Revoked.UTC(), Addresses: s.Addresses, Certificate: s.Fingerprint,
			SilenceSeconds: int64(s.Silence.Seconds()), LastEntry: s.Heard.UTC(), Today: s.Today,
			Missing: s.Missing, Doubled: s.Doubled, Refused: s.Refused, Silent: s.Silent,
			Lost: s.Lost, Deferred: s.Deferred, AnswerAlways: s.AnswerAlways,
		}
		if s.Highest >= 0 {
			out[i].Highest = &s.Highest
		}
	}
	return out
}
