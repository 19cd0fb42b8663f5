package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/audit"
	"tsdesk/core/desk"
	"tsdesk/core/verify"
)

func init() { register(backupCommand) }

func backupCommand(a *app) *cobra.Command {
	var request desk.BackupRequest
	c := &cobra.Command{
		Use:   "backup [FOLDER] [--incremental] [--encrypt-to RECIPIENT]...",
		Short: "Make a verified copy of the SQLite stores",
		Long: `Copies the buffer, the archive and the audit trail to a new folder within FOLDER, verifies the copy, and prints
that folder's name. The service may keep running. The trusted certificates and the settings are copied too, without
passwords and keys. Without FOLDER it uses backup.folder, or else "backups" in the settings folder, which is no help
when that disk is lost.

Exit codes: 0 the copy is intact; 1 it was made, and has findings; 3 it could not be made, or not be fully verified.`,
		Example: "  tsdesk backup /mnt/backups\n  tsdesk backup /mnt/backups --incremental --encrypt-to age1…",
		Args:    cobra.MaximumNArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			bar := newProgress()
			request.Folder, request.Progress = append(args, "")[0], bar.tell
			result, err := d.Backups().Make(ctx, request)
			if bar.done(); err != nil {
				return err
			}
			fmt.Fprintln(c.OutOrStdout(), oneLine(result.Dir))
			log, verdict := c.ErrOrStderr(), result.Archive.Verdict
			printReport(log, result.Archive, d.Config.Zone)
			if trail := result.Trail; trail.Records > 0 || trail.Verdict == audit.Broken {
				fmt.Fprintln(log, trail.Summary())
			}
			for _, note := range result.Notes {
				fmt.Fprintln(log, "Note:", oneLine(note.String()))
			}
			if verdict != verify.VerdictFailed && result.Trail.Verdict != "" && result.Trail.Verdict != audit.Intact {
				verdict = verify.Verdict(result.Trail.Verdict)
			}
			return verdictError(verdict)
		}),
	}
	c.Flags().BoolVar(&request.Incremental, "incremental", false, "copy only what is new since the newest backup in the folder")
	c.Flags().StringArrayVar(&request.Recipients, "encrypt-to", nil, "an age public `key` to encrypt to, in place of backup.recipients (repeatable)")
	return c
}
