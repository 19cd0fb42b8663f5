//go:build linux

package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"tsdesk/core/desk"
)

// What is typed in the search box. Each n asks about another medicine, word or patient.
var searches = []struct {
	name  string
	typed func(n int) string
	finds bool
}{
	{"a common medicine", func(n int) string { return medicineNumbered(n).brand }, true},
	{"a rare medicine's CNK code", func(n int) string { return medicineNumbered(formulary - 2 - n).cnk }, true},
	{"two common words", func(n int) string { return advice[n%len(advice)] + " " + advice[(n+7)%len(advice)] }, true},
	{"a rare word", func(n int) string { return remarkWord(n * 601) }, true},
	{"a word that no entry has", func(n int) string { return remarkWord(n*601) + "x" }, false},
	{"a patient and a medicine", func(n int) string {
		given, family := patientName(patientsInBed + n*211)
		return given + " " + family + " tablet"
	}, false},
}

// searching measures the first page of the window's search box: fifty entries, read and recorded in the trail.
func (b *bench) searching(ctx context.Context, d *desk.Desk) error {
	for _, s := range searches {
		var times []time.Duration
		for n := range askings {
			began := time.Now()
			found, err := d.Find(ctx, desk.Search{Any: s.typed(n)})
			if times = append(times, time.Since(began)); err != nil {
				return err
			}
			if found.Unread || s.finds && len(found.Entries) == 0 {
				return fmt.Errorf("%q: %d entries, unread %t", s.typed(n), len(found.Entries), found.Unread)
			}
		}
		b.table.add("First page for "+s.name, show(median(times)), "slowest: "+show(slices.Max(times)), "", "under 100 ms", median(times) < 100*time.Millisecond)
	}
	return nil
}

// cataloguing measures what the catalogue costs in space and in the time of a verification.
func (b *bench) cataloguing(ctx context.Context, s site) error {
	size, err := measure(ctx, "sqlite3", s.archive(), `SELECT SUM(pgsize) FROM dbstat WHERE aggregate = TRUE AND name IN
		(SELECT name FROM sqlite_schema WHERE tbl_name LIKE 'TSDESK_VOLUME%')`)
	if err != nil {
		return err
	}
	ours, err := strconv.ParseFloat(strings.TrimSpace(size.output), 64)
	if err != nil {
		return err
	}
	file, err := os.Stat(s.archive())
	if err != nil {
		return err
	}
	rest := float64(file.Size()) - ours
	b.table.add("The catalogue's size", fmt.Sprintf("%.0f MB", ours/1e6), fmt.Sprintf("the rest of the archive: %.0f MB", rest/1e6),
		fmt.Sprintf("%.1f%% more", 100*ours/rest), "at most 15%", ours <= 0.15*rest)

	// Volumes of another edition are passed over, so turning the number round takes the catalogue away and back.
	var runs [2]series
	for round := range 2 * b.repeats {
		u, err := measure(ctx, b.server, "verify", "--offline", "--all", "--config", s.dir)
		if err != nil {
			return err
		}
		runs[round%2] = append(runs[round%2], u)
		if _, err := measure(ctx, "sqlite3", s.archive(), `UPDATE TSDESK_VOLUME SET Edition = -Edition`); err != nil {
			return err
		}
	}
	b.table.atMost("`verify --offline` with the catalogue", runs[0].time(), "without", runs[1].time(), 1.05)
	return nil
}
