//go:build linux

package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
)

// usage is what one run of a program took and said.
type usage struct {
	time      time.Duration
	megabytes float64 // peak resident memory
	output    string
}

// measure runs a program to its end. It goes through GNU time, because Linux would count this process's memory for
// a child of its own.
func measure(ctx context.Context, command ...string) (usage, error) {
	run := exec.CommandContext(ctx, "/usr/bin/time", append([]string{"-f", "\n%M"}, command...)...)
	var out, complaints bytes.Buffer
	run.Stdout, run.Stderr = &out, &complaints
	began := time.Now()
	if err := run.Run(); err != nil {
		return usage{}, fmt.Errorf("%v: %w\n%s%s", command, err, &out, &complaints)
	}
	took, words := time.Since(began), strings.Fields(complaints.String())
	kilobytes, err := strconv.ParseFloat(words[len(words)-1], 64)
	return usage{took, kilobytes * 1024 / 1e6, out.String()}, err
}

// inTurns measures some commands, one after the other and several times. The first also runs once beforehand, to bring
// its file into the page cache.
func (b *bench) inTurns(ctx context.Context, commands ...[]string) ([]series, error) {
	runs := make([]series, len(commands))
	_, err := measure(ctx, commands[0]...)
	for n := 0; err == nil && n < b.repeats*len(commands); n++ {
		var u usage
		i := n % len(commands)
		u, err = measure(ctx, commands[i]...)
		runs[i] = append(runs[i], u)
	}
	return runs, err
}

// series is the runs of one program.
type series []usage

func (s series) time() time.Duration {
	times := make([]time.Duration, len(s))
	for i, u := range s {
		times[i] = u.time
	}
	return median(times)
}

func (s series) peak() float64 {
	return slices.MaxFunc(s, func(a, b usage) int { return cmp.Compare(a.megabytes, b.megabytes) }).megabytes
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}

// table is the result, as Markdown.
type table struct{ rows [][]string }

func (t *table) heading(s site) {
	t.title(fmt.Sprintf("%d entries, %d bags", s.entries(), s.days*bagsADay))
}

func (t *table) title(text string) {
	t.rows = append(t.rows, []string{"**" + text + "**", "", "", "", "", ""})
}

func (t *table) add(work, ours, beside, ratio, target string, met bool) {
	result := "missed"
	if met {
		result = "met"
	}
	t.rows = append(t.rows, []string{work, ours, beside, ratio, target, result})
}

// atMost adds a comparison in which ours may take some times as long as theirs.
func (t *table) atMost(work string, ours time.Duration, beside string, theirs time.Duration, limit float64) {
	ratio := ours.Seconds() / theirs.Seconds()
	t.add(work, show(ours), beside+": "+show(theirs), fmt.Sprintf("%.2f× its time", ratio), fmt.Sprintf("at most %.3g×", limit), ratio <= limit)
}

func (t *table) memory(work string, megabytes, limit float64) {
	t.add(work, fmt.Sprintf("%.0f MB", megabytes), "", "", fmt.Sprintf("under %g MB", limit), megabytes < limit)
}

func show(d time.Duration) string {
	if d < 100*time.Millisecond {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}

func (t *table) print(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 1, ' ', 0)
	for _, row := range append([][]string{{"Work", "tsdesk", "Beside", "Ratio", "Target", "Result"}, slices.Repeat([]string{"---"}, 6)}, t.rows...) {
		fmt.Fprintf(out, "| %s\t|\n", strings.Join(row, "\t| "))
	}
	return out.Flush()
}
