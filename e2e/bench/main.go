//go:build linux

// Command bench makes archives through the real code, and measures tsdesk on them beside other programs that do the
// same work. docs/performance.md gives the method and the latest figures.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
)

// bench is one run of the benchmark.
type bench struct {
	program string // the desktop build
	server  string // the build without a window, which the packages install as the command and the service
	dir     string
	repeats int
	table   table

	onlyIntake bool
}

func main() {
	log.SetFlags(log.Ltime)
	var b bench
	flag.StringVar(&b.program, "program", "bin/tsdesk", "the program to measure")
	flag.StringVar(&b.server, "server", "bin/tsdesk-server", "its build without a window")
	flag.StringVar(&b.dir, "keep", "", "keep the archives in this `folder`, and use them again; it needs 15 GB")
	flag.IntVar(&b.repeats, "repeats", 5, "measurements for each median")
	days := flag.Int("days", 10, "days in the usual archive, of 10,000 entries each")
	factor := flag.Int("factor", 10, "how many times larger the second archive is")
	flag.BoolVar(&b.onlyIntake, "intake", false, "measure only the intake, which needs no archives")
	flag.Parse()
	if err := b.run(*days, *factor); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(days, factor int) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if b.dir == "" {
		if b.dir, err = os.MkdirTemp("", "tsdesk-bench"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	}
	if err := errors.Join(os.MkdirAll(b.dir, 0o700), b.takingIn(ctx)); err != nil {
		return err
	} else if b.onlyIntake {
		return b.table.print(os.Stdout)
	}
	var sites [2]site
	for i, n := range []int{days, days * factor} {
		sites[i] = site{filepath.Join(b.dir, fmt.Sprint(n, "-days")), n}
		if err := sites[i].generate(ctx); err != nil {
			return err
		}
	}
	for _, s := range sites {
		b.table.heading(s)
		if err := errors.Join(b.verifying(ctx, s), b.signing(ctx, s, s == sites[0])); err != nil {
			return err
		}
	}
	if err := errors.Join(b.handingOver(ctx, sites[1]), b.browsing(ctx, sites), b.reconciling(ctx, sites[1]), b.idling(ctx, sites[1]), b.opening(ctx, sites[1])); err != nil {
		return err
	}
	return b.table.print(os.Stdout)
}
