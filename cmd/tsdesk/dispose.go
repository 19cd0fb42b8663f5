package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
)

func init() { register(disposeCommand) }

func disposeCommand(a *app) *cobra.Command {
	var before, reason string
	var which desk.Disposable
	var preview, asJSON bool
	c := &cobra.Command{
		Use:   "dispose (--before T | --entry ID) --reason TEXT [--preview] [--json]",
		Short: "Propose to remove the content of entries for good",
		Long: `For entries that have been kept for retention.years, or that were handed in by mistake. One custodian proposes it
here, the other agrees with tsdesk audit acknowledge, and the next sign run stamps the decision and removes the entries
and their search fields. Bags and tokens stay, so every other proof holds. Entries under a legal hold stay too, and
by age so do those of a patient who has a younger entry. To find those it reads all younger entries, which takes a while.

Exit codes: 0 proposed or previewed; 1 this account may not, or a hold or damage stands in the way; 2 nothing would go.`,
		Example: `  tsdesk dispose --before 1996-01-01 --preview
  tsdesk dispose --entry 412 --reason "A letter, handed in by mistake"`,
		Args: cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			day, err := parseTime("--before", before, d.Config.Zone)
			if which.Before = day.Start; err == nil && !preview {
				_, err = desk.CheckReason(reason)
			}
			if err != nil {
				return err
			}
			plan, err := d.Retention().Preview(ctx, which)
			if err != nil {
				return err
			}
			out := c.OutOrStdout()
			if asJSON {
				result := disposalAsJSON(plan)
				if !preview {
					proposal, err := d.Retention().Propose(ctx, plan, reason)
					if err != nil {
						return err
					}
					result.Proposal = proposal.ID
				}
				return writeJSON(out, result)
			}
			fmt.Fprintln(out, plan.What)
			for _, note := range plan.Notes {
				fmt.Fprintln(out, note)
			}
			if preview {
				fmt.Fprintln(out, "This is a preview: nothing was proposed or removed.")
				return nil
			}
			proposal, err := d.Retention().Propose(ctx, plan, reason)
			if err == nil {
				printProposal(out, proposal, d.Config.Zone)
			}
			return err
		}),
	}
	c.Flags().StringVar(&before, "before", "", "the entries that were stamped before this `time`")
	c.Flags().Int64SliceVar(&which.Entries, "entry", nil, "the entry with this `id`, whatever its age (repeatable)")
	c.Flags().StringVar(&reason, "reason", "", "why, as `text` that an inspector will read; it stays for good")
	c.Flags().BoolVar(&preview, "preview", false, "only show what would go")
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	c.MarkFlagsOneRequired("before", "entry")
	c.MarkFlagsMutuallyExclusive("before", "entry")
	return c
}

type disposalJSON struct {
	Message  string `json:"message"`
	Entries  int64  `json:"entries"`
	Bags     int64  `json:"bags"`
	Held     int    `json:"held"`
	Younger  int    `json:"patientHasYounger"`
	InPart   int    `json:"youngerReadInPart"`
	Damaged  int    `json:"damaged"`
	More     bool   `json:"more"`
	Proposal int64  `json:"proposal,omitempty"`
}

func disposalAsJSON(p desk.Preview) disposalJSON {
	return disposalJSON{Message: p.What.String(), Entries: p.Entries, Bags: p.Bags, Held: p.Held, Younger: p.Younger,
		InPart: p.YoungerInPart, Damaged: p.Damaged, More: p.More}
}
