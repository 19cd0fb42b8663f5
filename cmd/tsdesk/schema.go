package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/core/store/sqlserver"
)

func init() { register(schemaCommand) }

func schemaCommand(a *app) *cobra.Command {
	var apply bool
	c := &cobra.Command{
		Use:   "schema buffer|archive|audit [--apply]",
		Short: "Print the script that prepares a SQL Server database",
		Long: `Prints the T-SQL that adds tsdesk's tables and roles to a database, for its administrator to read and run.
It needs no settings. The script changes no table that exists, such as those of TS Client V2, and can be run again.
With --apply, tsdesk runs it on the database that the settings name; that account needs the role db_owner.`,
		Example: "  tsdesk schema buffer > buffer.sql\n  tsdesk schema archive --apply",
		RunE: func(c *cobra.Command, args []string) error {
			if len(args) != 1 || sqlserver.Part(args[0]).Script() == "" {
				return usagef("name one database: buffer, archive or audit")
			}
			part := sqlserver.Part(args[0])
			if !apply {
				_, err := fmt.Fprint(c.OutOrStdout(), part.Script())
				return err
			}
			settings, err := config.Load(a.dir, a.overrides)
			if err != nil {
				return err
			}
			where := map[sqlserver.Part]config.Database{
				sqlserver.Buffer: settings.Buffer, sqlserver.Archive: settings.Archive, sqlserver.Audit: settings.Audit,
			}[part]
			if where.Driver != config.SQLServer || where.ReadOnly {
				return usagef("--apply is for a SQL Server database that is not set to read-only, and the %s is %s", part, where)
			}
			if err := sqlserver.Apply(c.Context(), where.Source, part); err != nil {
				return err
			}
			fmt.Fprintf(c.OutOrStdout(), "%s has the tables and roles of the %s. Check the rest with: tsdesk validate\n", where, part)
			return nil
		},
	}
	c.Flags().BoolVar(&apply, "apply", false, "run the script instead of printing it")
	return c
}
