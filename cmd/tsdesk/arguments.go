package main

import (
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/store"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
)

// periodFlags are --start and --end.
type periodFlags struct{ start, end string }

func (f *periodFlags) add(c *cobra.Command) {
	c.Flags().StringVar(&f.start, "start", "", "from this `time`: 2026-03-01, 2026-03-01T08:00:00 or with a zone")
	c.Flags().StringVar(&f.end, "end", "", "up to and including this `time`; a date means the whole day")
}

// period reads the flags. A side that was not given stays open.
func (f periodFlags) period(zone *time.Location) (p store.Period, err error) {
	var start, end store.Period
	if start, err = parseTime("--start", f.start, zone); err != nil {
		return p, err
	}
	if end, err = parseTime("--end", f.end, zone); err != nil {
		return p, err
	}
	p = store.Period{Start: start.Start, End: end.End}
	if !p.End.IsZero() && !p.Start.Before(p.End) {
		return p, usagef("--end %s is before --start %s; swap them", f.end, f.start)
	}
	return p, nil
}

// parseTime reads ISO 8601, and gives the day, minute or second that it names.
func parseTime(flag, text string, zone *time.Location) (store.Period, error) {
	iso := strings.ToUpper(strings.Replace(strings.TrimSpace(text), " ", "T", 1))
	if iso == "" {
		return store.Period{}, nil
	}
	if t, err := time.ParseInLocation(time.DateOnly, iso, zone); err == nil {
		return store.Day(t), nil
	}
	for layout, length := range map[string]time.Duration{"2006-01-02T15:04:05": time.Second, "2006-01-02T15:04": time.Minute} {
		for _, suffix := range []string{"", "Z07:00", "Z0700"} {
			if t, err := time.ParseInLocation(layout+suffix, iso, zone); err == nil {
				if strings.Contains(iso, ".") {
					length = time.Millisecond
				}
				return store.Period{Start: t, End: t.Add(length)}, nil
			}
		}
	}
	return store.Period{}, usagef("%s %q is not a date; write year-month-day, such as 2026-03-01 or 2026-03-01T08:00:00", flag, text)
}

func parseID(what, text string) (int64, error) {
	id, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	if err != nil {
		return 0, usagef("%q is not the id of %s; an id is a number, as tsdesk find shows it", text, what)
	}
	return id, nil
}

// trustFlags are --trust and --trust-password.
type trustFlags struct{ path, password string }

func (f *trustFlags) add(c *cobra.Command, what string) {
	c.Flags().StringVar(&f.path, "trust", "", "a JKS, PKCS#12, PEM or DER `file` with "+what)
	c.Flags().StringVar(&f.password, "trust-password", "", "the `password` of a PKCS#12 trust store")
}

func (f trustFlags) load() (*trust.Store, error) {
	store, err := trust.Load(f.path, f.password)
	warnSkipped(os.Stderr, store)
	return store, fault.Usage(err)
}

// readFile reads a file that a user named, and refuses one that is over a limit without reading it all.
func readFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, usagef("%w; check the name", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err != nil {
		return nil, usagef("%w; name a file", err)
	}
	if int64(len(data)) > limit {
		return nil, usagef("%s is larger than the limit of %d MiB; check that it is the right file", path, limit>>20)
	}
	return data, nil
}
