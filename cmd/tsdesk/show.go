package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/trust"
)

func init() { register(showCommand) }

func showCommand(a *app) *cobra.Command {
	var raw bool
	var document int
	member := func(name, what string, show func(context.Context, io.Writer, *desk.Desk, int64, bool) error) *cobra.Command {
		return &cobra.Command{
			Use:     name + " ID [--raw]",
			Short:   "Show " + what,
			Example: fmt.Sprintf("  tsdesk show %[1]s 41\n  tsdesk show %[1]s 41 --raw > %[1]s.xml", name),
			Args:    cobra.ExactArgs(1),
			RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
				id, err := parseID(what, args[0])
				if err != nil {
					return err
				}
				if c.Flags().Changed("document") {
					e, err := d.Entry(ctx, id)
					if err != nil {
						return err
					}
					return writeDocument(c.OutOrStdout(), e.Record, document)
				}
				return show(ctx, c.OutOrStdout(), d, id, raw)
			}),
		}
	}
	entry := member("entry", "an entry", showEntry)
	entry.Flags().IntVar(&document, "document", 0, documentUsage)
	c := group("show", "Show a bag or an entry", member("bag", "a bag", showBag), entry)
	c.Example = "  tsdesk show bag 1\n  tsdesk show entry 41 --raw > entry.xml"
	c.PersistentFlags().BoolVar(&raw, "raw", false, "write the exact bytes")
	return c
}

func showBag(ctx context.Context, w io.Writer, d *desk.Desk, id int64, raw bool) error {
	b, err := d.Bag(ctx, id)
	if err != nil {
		return err
	}
	if raw {
		_, err = w.Write(b.Content)
		return err
	}
	zone := d.Config.Zone
	fmt.Fprintf(w, "Bag %d\n  Created:  %s\n  Sent:     %s\n", b.ID, moment(b.Created, zone), moment(b.Sent, zone))
	if b.Token != nil {
		fmt.Fprintf(w, "  Stamped:  %s\n  Serial:   %s\n", moment(b.Token.Time, zone), b.Token.Serial)
	}
	if b.Check.Signer != nil {
		fmt.Fprintf(w, "  Signer:   %s\n", trust.Name(b.Check.Signer))
	}
	if b.Trouble.IsZero() {
		fmt.Fprintln(w, "  Token:    valid, and for this bag")
	} else {
		fmt.Fprintln(w, "  NOT PROVEN:", oneLine(b.Trouble.String()))
	}
	fmt.Fprintf(w, "It lists %s (id, SHA-256):\n", count(len(b.Items), "entry", "entries"))
	for _, item := range b.Items {
		fmt.Fprintf(w, "  %d  %s\n", item.ID, item.Hash)
	}
	return nil
}

func showEntry(ctx context.Context, w io.Writer, d *desk.Desk, id int64, raw bool) error {
	if raw {
		e, err := d.Entry(ctx, id)
		if err == nil {
			_, err = w.Write(e.Content)
		}
		return err
	}
	p, err := d.Prove(ctx, id)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "Entry %d, type %s, in bag %d, %d bytes\n%s\n\n", id, oneLine(p.View.Type), p.BagID, len(p.Entry), p.Sentence(d.Config.Zone))
	printRecord(w, p.View.Record, d.Config.Zone)
	return nil
}
