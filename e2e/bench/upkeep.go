//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"tsdesk/core/consult"
)

// backingUp measures the incremental backup of the last day, with its verification, on both archives in turns.
func (b *bench) backingUp(ctx context.Context, sites [2]site) error {
	var runs [2]series
	for range b.repeats {
		for i, s := range sites {
			u, err := measure(ctx, b.server, "backup", s.backups(), "--incremental", "--config", s.dir)
			made, _ := filepath.Glob(filepath.Join(s.backups(), "*-incremental")) // the pattern is well-formed
			if err != nil || len(made) != 1 {
				return errors.Join(err, fmt.Errorf("no incremental backup was made: %s", u.output))
			}
			runs[i] = append(runs[i], u)
			if err := os.RemoveAll(made[0]); err != nil {
				return err
			}
		}
	}
	b.table.atMost("A day's incremental backup", runs[1].time(), "usual size", runs[0].time(), 1.5)
	return nil
}

// trailGrowth measures the audit trail of a site's history, and what one round of the rolling verification adds to it.
// From those it works out the thirtieth year, in which each week's round is at its longest.
func (b *bench) trailGrowth(ctx context.Context, s site) error {
	number := func(query string) (float64, error) {
		u, err := measure(ctx, "sqlite3", filepath.Join(s.dir, "audit.db"), query)
		if err != nil {
			return 0, err
		}
		return strconv.ParseFloat(strings.TrimSpace(u.output), 64)
	}
	const size = `SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`
	history, err := number(size)
	if err != nil {
		return err
	}
	d, err := s.open(ctx, time.Now)
	if err != nil {
		return err
	}
	buffer, err := d.Buffer(ctx)
	if err == nil { // an archive that was kept has had its round
		err = buffer.SetNote(ctx, "rolling.round", "")
	}
	weeks, rollErr := d.VerifyRolling(ctx, time.Hour)
	if err := errors.Join(err, rollErr, d.Close()); err != nil || len(weeks) < s.days/7 {
		return errors.Join(err, fmt.Errorf("the rolling verification did %d weeks", len(weeks)))
	}
	after, err := number(size)
	// A week that the authority no longer has online leaves one record. Its indexes take about a hundred bytes.
	offlineWeek, weekErr := number(`SELECT AVG(length(Content)) + 100 FROM TSDESK_AUDIT WHERE Kind = 'verification'`)
	perDay := 365.25 / float64(s.days)
	stamping := history * perDay / 1e9
	rolling := 52 * ((after-history)*perDay*consult.OnlineYears + offlineWeek*52*(30-consult.OnlineYears)) / 1e9
	b.table.add("Audit trail, in the thirtieth year", fmt.Sprintf("%.2f GB", stamping+rolling), fmt.Sprintf("of which rolling verification: %.2f GB", rolling), "",
		"under 0.5 GB", stamping+rolling < 0.5)
	return errors.Join(err, weekErr)
}
