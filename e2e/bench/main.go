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
	"slices"
	"strings"
)

// bench is one run of the benchmark.
type bench struct {
	program string // the desktop build
	server  string // the build without a window, which the packages install as the command and the service
	dir     string
	repeats int
	table   table

	only string
}

func main() {
	log.SetFlags(log.Ltime)
	var b bench
	flag.StringVar(&b.program, "program", "bin/tsdesk", "the program to measure")
	flag.StringVar(&b.server, "server", "bin/tsdesk-server", "its build without a window")
	flag.StringVar(&b.dir, "keep", "", "keep the archives in this `folder`, and use them again; it needs 20 GB")
	flag.IntVar(&b.repeats, "repeats", 5, "measurements for each median")
	days := flag.Int("days", 10, "days in the usual archive, of 10,000 entries each")
	factor := flag.Int("factor", 10, "how many times larger the second archive is")
	flag.StringVar(&b.only, "only", "", "measure only these `parts`: intake,memory,trail,backup,verify,sign,dossier,desktop,reconcile,resident")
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
	if err = os.MkdirAll(b.dir, 0o700); err == nil && b.wants("intake") {
		err = b.takingIn(ctx)
	}
	if err == nil && b.wants("memory") {
		err = b.worstCases(ctx)
	}
	if err != nil {
		return err
	} else if slices.Contains([]string{"intake", "memory", "intake,memory"}, b.only) { // which need no archives
		return b.table.print(os.Stdout)
	}
	var sites [2]site
	for i, n := range []int{days, days * factor} {
		sites[i] = site{filepath.Join(b.dir, fmt.Sprint(n, "-days")), n}
		if err := sites[i].generate(ctx); err != nil {
			return err
		}
	}
	usual, large := sites[0], sites[1]
	for _, part := range []struct {
		name string
		run  func() error
	}{
		{"trail", func() error { return b.trailGrowth(ctx, large) }},
		{"backup", func() error { return b.backingUp(ctx, sites) }},
		{"verify", func() error { return errors.Join(b.verifying(ctx, usual), b.verifying(ctx, large)) }},
		{"sign", func() error { return b.signing(ctx, sites) }},
		{"dossier", func() error { return b.handingOver(ctx, large) }},
		{"desktop", func() error { return b.browsing(ctx, sites) }},
		{"reconcile", func() error { return b.reconciling(ctx, large) }},
		{"resident", func() error { return errors.Join(b.idling(ctx, large), b.opening(ctx, large)) }},
	} {
		if b.wants(part.name) {
			err = errors.Join(err, part.run())
		}
	}
	return errors.Join(err, b.table.print(os.Stdout))
}

func (b *bench) wants(part string) bool {
	return b.only == "" || slices.Contains(strings.Split(b.only, ","), part)
}
