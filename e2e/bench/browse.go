//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"tsdesk/core/desk"
)

// A question that the desktop asks. Each n asks about another patient, entry or day.
type question struct {
	name string
	ask  func(ctx context.Context, d *desk.Desk, s site, n int) error
}

const askings = 41

var questions = []question{
	{"Search by patient", func(ctx context.Context, d *desk.Desk, s site, n int) error {
		given, family := patientName(patientsInBed + n*(s.entries()/entriesAStay-patientsInBed)/askings)
		found, err := d.Find(ctx, desk.Search{Text: given + " " + family})
		if err == nil && len(found.Entries) == 0 {
			err = fmt.Errorf("%s %s was not found", given, family)
		}
		return err
	}},
	{"One proof", func(ctx context.Context, d *desk.Desk, s site, n int) error {
		p, err := d.Prove(ctx, int64(1+n*s.entries()/askings))
		if err == nil && !p.Holds() {
			err = errors.New("the proof does not hold")
		}
		return err
	}},
	{"A day's timeline", func(ctx context.Context, d *desk.Desk, s site, n int) error {
		_, err := d.Strip(ctx, d.Now().AddDate(0, 0, -1-n*(s.days-2)/askings))
		return err
	}},
	{"Today", func(ctx context.Context, d *desk.Desk, _ site, _ int) error {
		_, err := d.Today(ctx)
		return err
	}},
}

// browsing measures the calls behind the desktop's screens, audit record included, on both archives in turns.
func (b *bench) browsing(ctx context.Context, sites [2]site) (err error) {
	var desks [2]*desk.Desk
	for i, s := range sites {
		end, err := os.Stat(s.finished())
		if err != nil {
			return err
		}
		if desks[i], err = s.open(ctx, end.ModTime); err != nil {
			return err
		}
		defer desks[i].Close()
	}
	b.table.rows = append(b.table.rows, []string{"**The desktop, on the larger archive**", "", "", "", "", ""})
	for _, q := range questions {
		var times [2][]time.Duration
		for n := range askings {
			for i, d := range desks {
				began := time.Now()
				if err := q.ask(ctx, d, sites[i], n); err != nil {
					return fmt.Errorf("%s: %w", q.name, err)
				}
				times[i] = append(times[i], time.Since(began))
			}
		}
		usual, large := median(times[0]), median(times[1])
		ratio := large.Seconds() / usual.Seconds()
		b.table.add(q.name, show(large), "usual size: "+show(usual), fmt.Sprintf("%.1f× its time", ratio), "at most 1.5×, under 100 ms", ratio <= 1.5 && large < 100*time.Millisecond)
	}
	return errors.Join(b.searching(ctx, desks[1]), b.cataloguing(ctx, sites[1]))
}
