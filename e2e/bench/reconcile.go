//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

const listLines = 10_000

// reconciling measures the command on two lists, each with one line that is missing: a day's prescriptions against
// that day, and lines from all over the archive against all of it.
func (b *bench) reconciling(ctx context.Context, s site) error {
	finished, err := os.Stat(s.finished())
	if err != nil {
		return err
	}
	day := finished.ModTime().Add(-time.Duration(s.days/2) * 24 * time.Hour)
	moment := func(t time.Time) string { return t.Add(time.Minute).Format(time.RFC3339) }
	for _, c := range []struct {
		name        string
		first, step int
		period      []string
		unexpected  int
	}{
		{"Reconcile a day's 10,000 lines", (s.days - s.days/2 - 1) * entriesADay, 1, []string{"--start", moment(day.Add(-24 * time.Hour)), "--end", moment(day)}, 0},
		{"Reconcile 10,000 lines from all over the archive", 0, s.entries() / listLines, []string{"--start", "2000-01-01"}, s.entries() - listLines},
	} {
		list, path := []byte("Message id;Ward\nabsent-1;A\n"), filepath.Join(b.dir, "list.csv")
		for i := range listLines {
			list = fmt.Appendf(list, "00000097.%012d;A\n", c.first+i*c.step)
		}
		if err := os.WriteFile(path, list, 0o600); err != nil {
			return err
		}
		var times []time.Duration
		for range b.repeats {
			took, err := b.reconcile(ctx, append([]string{"--config", s.dir, path}, c.period...), c.unexpected)
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			times = append(times, took)
		}
		b.table.add(c.name, show(median(times)), "", "", "under 2 s", median(times) < 2*time.Second)
	}
	return nil
}

// reconcile times one run of the command, and checks its answer.
func (b *bench) reconcile(ctx context.Context, arguments []string, unexpected int) (time.Duration, error) {
	run := exec.CommandContext(ctx, b.server, append([]string{"reconcile", "--preview", "--json"}, arguments...)...)
	var complaints bytes.Buffer
	run.Stderr = &complaints
	began := time.Now()
	out, runErr := run.Output() // the exit code is 1, for the missing line
	took := time.Since(began)
	var answer struct {
		Found      int
		Missing    []string
		Unexpected []int64
	}
	if err := json.Unmarshal(out, &answer); err != nil {
		return 0, fmt.Errorf("%w\n%s", errors.Join(runErr, err), &complaints)
	}
	if answer.Found != listLines || len(answer.Missing) != 1 || len(answer.Unexpected) != unexpected {
		return 0, fmt.Errorf("%d found, %d missing, %d unexpected", answer.Found, len(answer.Missing), len(answer.Unexpected))
	}
	return took, nil
}
