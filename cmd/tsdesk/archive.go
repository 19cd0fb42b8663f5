package main

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/archives"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/service"
	"tsdesk/internal/ground/fault"
)

func init() { register(archiveCommand) }

func archiveCommand(a *app) *cobra.Command {
	var asJSON bool
	list := &cobra.Command{
		Use: "list [--json]", Short: "Give the verdict of each archive that you know", Args: cobra.NoArgs, Example: "  tsdesk archive list",
		Long: `Lists the archives of this machine's services and those on your own list, each with the verdict of tsdesk status.
Exit codes: 0 nobody has to act; 1 somebody has to; 3 an archive could not be read, and no other needs action.`,
		RunE: func(c *cobra.Command, _ []string) error { return a.listArchives(c, asJSON) },
	}
	list.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return group("archive", "Look after several archives, and close one that gets no more entries", list,
		&cobra.Command{
			Use: "add FOLDER", Short: "Put a settings folder on your list", Args: cobra.ExactArgs(1), Example: "  tsdesk archive add /srv/tsdesk-north",
			RunE: func(_ *cobra.Command, args []string) error { return archives.Add(args[0]) },
		},
		&cobra.Command{
			Use: "forget FOLDER", Short: "Take a folder off your list; nothing in it changes", Args: cobra.ExactArgs(1), Example: "  tsdesk archive forget /srv/tsdesk-north",
			RunE: func(_ *cobra.Command, args []string) error { return archives.Forget(args[0]) },
		},
		&cobra.Command{
			Use: "close", Short: "Mark this archive as one that gets no more entries", Args: cobra.NoArgs, Example: "  tsdesk archive close --config /srv/tsdesk-north",
			Long: `A closed archive is still verified and searched, and raises no alarm about a silent service. The custodians have to
acknowledge the closing (tsdesk audit custody). An entry that arrives all the same is kept, and raises an alarm.`,
			RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
				unrecorded, err := archives.Close(ctx, d)
				return tellChange(c, unrecorded, err, "The archive is closed. tsdesk audit custody shows who has to acknowledge that.")
			}),
		},
		&cobra.Command{
			Use: "reopen", Short: "Take a closed archive into use again", Args: cobra.NoArgs, Example: "  tsdesk archive reopen --config /srv/tsdesk-north",
			RunE: func(c *cobra.Command, _ []string) error {
				unrecorded, err := archives.Reopen(c.Context(), a.dir)
				return tellChange(c, unrecorded, err, "The archive is in use, and needs a service that runs.")
			},
		})
}

func tellChange(c *cobra.Command, unrecorded, err error, done string) error {
	if unrecorded != nil {
		fmt.Fprintln(c.ErrOrStderr(), "The change could not be recorded in the audit trail:", plain(unrecorded.Error()))
	}
	if err == nil {
		fmt.Fprintln(c.OutOrStdout(), done)
	}
	return err
}

// verdictUnknown stands in a list for the verdict of an archive that could not be read.
const verdictUnknown review.Verdict = "not-checked"

type archiveJSON struct {
	Folder       string             `json:"folder"`
	Hospital     string             `json:"hospital,omitempty"`
	Environment  config.Environment `json:"environment,omitempty"`
	Verdict      review.Verdict     `json:"verdict"`
	Message      string             `json:"message"`
	Closed       time.Time          `json:"closed,omitzero"`
	Service      string             `json:"service,omitempty"`
	ServiceState service.State      `json:"serviceState,omitempty"`
}

func (a *app) listArchives(c *cobra.Command, asJSON bool) error {
	if len(a.overrides) > 0 {
		return usagef("--set is for one archive; use it with tsdesk status")
	}
	places, incomplete := archives.Known(c.Context(), a.dir)
	if len(places) == 0 && incomplete == nil {
		return usagef("no archive is known; set one up with tsdesk init, or name its folder with tsdesk archive add")
	}
	rows := make([]archiveJSON, len(places))
	var looking sync.WaitGroup
	for i, p := range places {
		looking.Go(func() { rows[i] = archiveRow(p, archives.Look(c.Context(), p.Dir, nil, a.options)) })
	}
	looking.Wait()
	if !asJSON {
		printArchives(c.OutOrStdout(), rows)
	} else if err := writeJSON(c.OutOrStdout(), rows); err != nil {
		return err
	}
	if incomplete != nil {
		fmt.Fprintln(c.ErrOrStderr(), "tsdesk:", plain(incomplete.Error()))
		incomplete = errReported
	}
	for _, row := range rows {
		switch row.Verdict {
		case review.Damaged, review.Attention:
			return fault.Failed(errReported)
		case verdictUnknown:
			incomplete = errReported
		}
	}
	return incomplete
}

func archiveRow(p archives.Place, s archives.Standing) archiveJSON {
	row := archiveJSON{
		Folder: p.Dir, Service: p.Service.Name, ServiceState: p.Service.State,
		Verdict: s.Today.Verdict, Message: s.Today.Sentence.String(), Closed: s.Today.Closed.UTC(),
	}
	if s.Config != nil {
		row.Hospital, row.Environment = s.Config.Hospital, s.Config.Environment
	}
	if s.Err != nil {
		row.Verdict, row.Message = verdictUnknown, s.Err.Error()
	}
	return row
}

func printArchives(w io.Writer, rows []archiveJSON) {
	for _, row := range rows {
		fmt.Fprintln(w, oneLine(row.Folder))
		if row.Hospital != "" {
			about := fmt.Sprintf("%s (%s)", oneLine(row.Hospital), row.Environment)
			if row.Environment != config.Production {
				about += ", no legal value"
			}
			if !row.Closed.IsZero() {
				about += ", closed"
			}
			if row.Service != "" {
				about += fmt.Sprintf(", service %s is %s", row.Service, row.ServiceState)
			}
			fmt.Fprintln(w, " ", about)
		}
		fmt.Fprintf(w, "  %s: %s\n", row.Verdict, oneLine(row.Message))
	}
}
