package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/internal/ground/fault"
)

func init() { register(statusCommand) }

func statusCommand(a *app) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "status [--json]",
		Short: "Say whether somebody has to act, for monitoring",
		Long: `Prints what the Today screen shows, with the verdict on the first line. It reads the databases, and neither
verifies nor calls the authority. It shows no patient data.
Exit codes: 0 nobody has to act; 1 somebody has to; 2 wrong settings; 3 a database cannot be read.`,
		Example: "  tsdesk status --json",
		Args:    cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			today, err := d.Today(ctx)
			if err != nil {
				return err
			}
			today = today.Unattended()
			if !asJSON {
				printStatus(c.OutOrStdout(), today, d.Config.Zone)
			} else if err := writeJSON(c.OutOrStdout(), statusAsJSON(today, d.Config)); err != nil {
				return err
			}
			if today.NeedsAction() {
				return fault.Failed(errReported)
			}
			return nil
		}),
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return c
}

var severities = map[review.Severity]string{review.Notice: "notice", review.Warning: "warning", review.Alarm: "alarm"}

func printStatus(w io.Writer, t review.Today, zone *time.Location) {
	last := func(at time.Time, remark string) string {
		if at.IsZero() {
			return "none recorded"
		}
		return moment(at, zone) + remark
	}
	fmt.Fprintf(w, "%s: %s\n", t.Verdict, oneLine(t.Sentence.String()))
	fmt.Fprintf(w, "Last run:          %s\n", last(t.Heartbeat.Last, ""))
	fmt.Fprintf(w, "Last verification: %s\n", last(t.LastVerification.Finished, ", "+string(t.LastVerification.Result)))
	fmt.Fprintf(w, "Stamped:           %s since the last review\n", count(t.Stamped.Entries, "entry", "entries"))
	fmt.Fprintf(w, "Waiting:           %s\n", count(t.Waiting.Entries, "entry", "entries"))
	for _, c := range t.Certificates {
		fmt.Fprintf(w, "Certificate:       %s, until %s\n", oneLine(c.Subject), moment(c.Expires, zone))
	}
	for _, p := range t.Problems {
		fmt.Fprintf(w, "%s (%s): %s %s: %s\n", severities[p.Severity], p.Kind, oneLine(p.What.String()), p.Who.Label(), oneLine(p.Do.String()))
	}
}

type statusJSON struct {
	Verdict          review.Verdict      `json:"verdict"`
	Message          string              `json:"message"`
	Environment      config.Environment  `json:"environment"`
	LastRun          time.Time           `json:"lastRun,omitzero"`
	Alive            bool                `json:"alive"`
	Closed           time.Time           `json:"closed,omitzero"`
	LastVerification time.Time           `json:"lastVerification,omitzero"`
	Verified         review.Result       `json:"lastVerificationResult,omitempty"`
	Stamped          int                 `json:"stamped"`
	Waiting          int                 `json:"waiting"`
	WaitingSince     time.Time           `json:"waitingSince,omitzero"`
	Incidents        int                 `json:"incidents"`
	UnreviewedDays   int                 `json:"unreviewedDays"`
	Certificates     []expiryJSON        `json:"certificates"`
	Problems         []statusProblemJSON `json:"problems"`
	Findings         []findingJSON       `json:"findings"` // those that stand
}

type expiryJSON struct {
	Authority bool      `json:"authority"`
	Subject   string    `json:"subject"`
	Expires   time.Time `json:"expires"`
	DaysLeft  int       `json:"daysLeft"`
}

type statusProblemJSON struct {
	Kind     string      `json:"kind"`
	Severity string      `json:"severity"`
	Message  string      `json:"message"`
	Who      review.Role `json:"who"`
	Action   string      `json:"action"`
}

func statusAsJSON(t review.Today, c *config.Config) statusJSON {
	out := statusJSON{
		Verdict: t.Verdict, Message: t.Sentence.String(), Environment: c.Environment, LastRun: t.Heartbeat.Last.UTC(), Alive: t.Heartbeat.Alive,
		LastVerification: t.LastVerification.Finished.UTC(), Verified: t.LastVerification.Result,
		Stamped: t.Stamped.Entries, Waiting: t.Waiting.Entries, WaitingSince: t.Waiting.Since.UTC(),
		Closed: t.Closed.UTC(), Incidents: len(t.Incidents), UnreviewedDays: t.UnreviewedDays, Certificates: []expiryJSON{}, Problems: []statusProblemJSON{},
	}
	out.Findings = []findingJSON{}
	for _, f := range t.Failures {
		out.Findings = append(out.Findings, findingAsJSON(f.Finding, !f.New))
	}
	for _, c := range t.Certificates {
		out.Certificates = append(out.Certificates, expiryJSON{c.Authority, c.Subject, c.Expires.UTC(), c.DaysLeft})
	}
	for _, p := range t.Problems {
		out.Problems = append(out.Problems, statusProblemJSON{p.Kind, severities[p.Severity], p.What.String(), p.Who, p.Do.String()})
	}
	return out
}
