package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/internal/ground/fault"
)

// fromJava respells the part of TS Client V2's command line (guide §7.2) that was meant for Java, so that putting
// tsdesk in the place of java is the only change to a scheduled command.
func fromJava(args []string) []string {
	out := []string{}
	validator := false
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "-Dloader" && i+1 < len(args) { // PowerShell splits it at the dot
			i, arg = i+1, arg+args[i+1]
		}
		dir, isDir := strings.CutPrefix(arg, "-Dloader.path=")
		switch name, _, _ := strings.Cut(arg, "="); {
		case arg == "--":
			return append(out, args[i:]...)
		case !isDir && !strings.HasPrefix(args[0], "-"): // one of tsdesk's own commands
			out = append(out, arg)
		case isDir:
			out = append(out, "--config="+strings.TrimSuffix(dir, `"`)) // Windows reads the \" of "C:\tsa\" as a quote
		case arg == "-jar" && i+1 < len(args):
			i++
			validator = strings.Contains(args[i], "client-validator")
		case strings.HasPrefix(arg, "-D") && name != arg:
			out = append(out, "--set="+arg[len("-D"):])
		case strings.HasPrefix(arg, "-Xm"), strings.HasPrefix(arg, "-XX:"): // Java's memory and the like
		case slices.Contains([]string{"-sign", "-verify", "-limitMail", "-noLock", "-lock", "-start", "-end", "-displayBag", "-displayJournal"}, name):
			out = append(out, "-"+arg)
		default:
			out = append(out, arg)
		}
	}
	if validator {
		out = append(out, "validate")
	}
	return out
}

// defaultLockPort is the old client's, for a --lock that names no usable port.
const defaultLockPort = 65534

// oldFlags are the old client's options. They belong to the program itself, since it had no commands.
type oldFlags struct {
	periodFlags
	sign, verify, limitMail, noLock bool
	bags, journals                  []int64
	lock                            string
}

func (a *app) addOldFlags(root *cobra.Command) {
	var f oldFlags
	flags := root.Flags()
	flags.BoolVar(&f.sign, "sign", false, "the command sign")
	flags.BoolVar(&f.verify, "verify", false, "the command verify, with --start and --end")
	flags.Int64SliceVar(&f.bags, "displayBag", nil, "show the bag with this `id` (repeatable)")
	flags.Int64SliceVar(&f.journals, "displayJournal", nil, "show the entry with this `id` (repeatable)")
	flags.BoolVar(&f.limitMail, "limitMail", false, "send no mail about a success")
	flags.StringVar(&f.lock, "lock", "", "hold this `port` while running, or stop if it is taken")
	flags.BoolVar(&f.noLock, "noLock", false, "take no lock at all")
	flags.Lookup("lock").NoOptDefVal = strconv.Itoa(defaultLockPort)
	f.add(root)
	flags.VisitAll(func(flag *pflag.Flag) { flag.Hidden = true })
	root.Long += `

TS Client V2's options work too: -Dloader.path=DIR, -sign, -verify, --start=T, --end=T, --displayBag=ID,
--displayJournal=ID, --limitMail, --lock=PORT and --noLock.`
	window := root.RunE
	root.RunE = func(c *cobra.Command, args []string) error {
		switch {
		case f.sign || f.verify || len(f.bags)+len(f.journals) > 0:
			return f.begin(a, c)
		case f.limitMail || f.noLock || flags.Changed("lock") || f.periodFlags != periodFlags{}:
			return usagef("these options need -sign, -verify, --displayBag or --displayJournal")
		}
		return window(c, args)
	}
}

func (f *oldFlags) begin(a *app, c *cobra.Command) error {
	if a.options.NoLock = f.noLock; !f.noLock && c.Flags().Changed("lock") {
		held, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", lockPort(f.lock)))
		if err != nil {
			return fmt.Errorf("another instance seems to be running, since the port cannot be locked: %w", err)
		}
		defer held.Close()
	}
	if f.limitMail {
		a.overrides = append(a.overrides, config.KeyMailLimit+"=true")
	}
	if f.sign {
		return a.signWith(c, f.run)
	}
	return a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, _ []string) error { return f.run(ctx, c, d) })(c, nil)
}

// run does all that was asked, also after a part has failed. A failed check decides the exit code, else the first error.
func (f *oldFlags) run(ctx context.Context, c *cobra.Command, d *desk.Desk) (worst error) {
	done := func(err error) {
		if err == nil {
			return
		} else if !errors.Is(err, errReported) {
			fmt.Fprintln(c.ErrOrStderr(), "tsdesk:", plain(err.Error()))
		}
		if worst == nil || fault.KindOf(err) == fault.KindFailed {
			worst = fmt.Errorf("%w: %w", errReported, err)
		}
	}
	if f.sign {
		done(signOnce(ctx, c, d))
	}
	if f.verify {
		done(verifyFlags{periodFlags: f.periodFlags}.run(ctx, c, d))
	}
	for _, id := range f.bags {
		done(showBag(ctx, c.OutOrStdout(), d, id, false))
	}
	for _, id := range f.journals {
		done(showEntry(ctx, c.OutOrStdout(), d, id, false))
	}
	return worst
}

func lockPort(text string) uint64 {
	if port, err := strconv.ParseUint(text, 10, 16); err == nil && port != 0 {
		return port
	}
	return defaultLockPort
}
