package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
)

func init() { register(moveCommand) }

func moveCommand(a *app) *cobra.Command {
	var to desk.Destination
	var cancel bool
	c := &cobra.Command{
		Use:   "move --buffer URL --archive URL [--audit URL]",
		Short: "Take the stores to another database",
		Long: `Copies the stores from SQLite to SQL Server, or back, with every byte and every id. It compares and verifies the
copy, closes the old databases for new entries, and then changes the settings. The service can keep running.

Each address is written as in the settings: jdbc:sqlserver://HOST;databaseName=NAME, or a file, which is taken to be in
the settings folder unless its path is a full one. The databases have to be empty and the files new. On SQL Server the
account needs the role db_owner during the move. With --user, the password is asked for, or read from standard input.

After an interruption, run the same command again, or give the move up with --cancel.`,
		Example: `  tsdesk move --buffer "jdbc:sqlserver://sql01;databaseName=TS_BUFFER" --archive "jdbc:sqlserver://sql01;databaseName=TS_ARCHIVE" --user tsdesk
  tsdesk move --buffer buffer-2.db --archive archive-2.db`,
		Args: cobra.NoArgs,
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) (err error) {
			out := c.OutOrStdout()
			if cancel == (to.Buffer+to.Archive+to.Audit != "") {
				return usagef("give the new addresses with --buffer and --archive, or else --cancel")
			}
			if cancel {
				if err = d.MoveTo(to).Cancel(ctx); err == nil {
					fmt.Fprintln(out, "No move is under way now, and the stores take entries. What was copied stays at the destination.")
				}
				return err
			}
			if to.User != "" {
				if to.Password, err = newAsker(c).line("the password of "+to.User, true); err != nil {
					return err
				}
			}
			bar := newProgress()
			moved, err := d.MoveTo(to).Run(ctx, func(p desk.MoveProgress) { bar.tell(p.Doing) })
			if bar.done(); err != nil {
				return err
			}
			fmt.Fprintln(out, moved.Text())
			for _, note := range moved.Notes {
				fmt.Fprintln(out, oneLine(note.String()))
			}
			return nil
		}),
	}
	c.Flags().StringVar(&to.Buffer, "buffer", "", "the new address of the buffer")
	c.Flags().StringVar(&to.Archive, "archive", "", "the new address of the archive")
	c.Flags().StringVar(&to.Audit, "audit", "", "the new address of the audit trail; without it, the trail stays")
	c.Flags().StringVar(&to.User, "user", "", "the SQL Server login, unless the addresses say how to log in")
	c.Flags().BoolVar(&cancel, "cancel", false, "give up a move that was interrupted")
	return c
}
