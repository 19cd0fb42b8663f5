package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
)

func init() { register(restoreCommand) }

func restoreCommand(a *app) *cobra.Command {
	var from desk.RestoreFrom
	c := &cobra.Command{
		Use:   "restore FOLDER [--identity FILE]",
		Short: "Put lost SQLite stores back from a backup",
		Long: `Puts back those of the buffer, the archive and the audit trail whose file is not there, from a backup or from the
newest in FOLDER. It never replaces a file. Then it recovers from the authority the bags that were stamped since, and
lists the entries that stay lost. Stop the service and the hospital system's inserts first.

A settings folder that is empty gets the backup's settings, with which a new machine can verify.`,
		Example: "  tsdesk restore /mnt/backups\n  tsdesk restore /mnt/backups --identity key.txt --config new-folder",
		Args:    cobra.ExactArgs(1),
		PreRunE: func(c *cobra.Command, args []string) error {
			from.Folder = args[0]
			done, err := desk.RestoreSettings(c.Context(), a.dir, from)
			if done {
				fmt.Fprintf(c.OutOrStdout(), "Restored the settings in %s, without passwords and keys.\n", oneLine(a.dir))
			}
			return err
		},
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error {
			out, bar := c.OutOrStdout(), newProgress()
			restored, result, err := d.Backups().Restore(ctx, from, bar.tell)
			if bar.done(); len(restored.Put) == 0 {
				return err
			}
			for _, file := range restored.Put {
				fmt.Fprintf(out, "Restored %s as it was on %s.\n", oneLine(file), moment(restored.Made, d.Config.Zone))
			}
			for _, file := range restored.Found {
				fmt.Fprintf(out, "Left %s as it is.\n", oneLine(file))
			}
			if err == nil {
				err = printRecovery(out, result, d.Config.Zone)
			}
			if !result.Report.Consulted {
				fmt.Fprintln(out, "The authority was not heard. Run tsdesk recover once it can be reached: only it knows what was stamped since the backup.")
			}
			return err
		}),
	}
	identityFlag(c, &from.Identity)
	return c
}

func identityFlag(c *cobra.Command, path *string) {
	c.Flags().StringVar(path, "identity", "", "the `file` with the secret age key of an encrypted backup")
}
