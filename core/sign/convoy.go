package sign

import (
	"context"
	"sync"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
)

// A load is the bags that go to the archive in one transaction. These bound its memory, and the number of tokens that
// a crash wastes.
const (
	maxLoadBytes = 8 << 20
	maxLoadBags  = 16
)

// sizeOf gives about the memory that a bag's entries and search fields take.
func sizeOf(entries []store.Entry, fields search.Fields) int {
	const termBytes = 128
	size := 0
	for _, e := range entries {
		size += len(e.Content)
	}
	for _, terms := range fields.Terms {
		size += termBytes * len(terms)
	}
	return size
}

// convoy archives a backlog in loads, each while the next is packed and stamped. It starts with one bag, and waits
// for it: the usual run has no more, and an archive that is full should cost one token. Each later load is as
// large as all before it.
type convoy struct {
	run      *run
	load     []*parcel
	bytes    int
	sent     int                   // bags in earlier loads
	underWay func() ([]int, error) // waits for the load before; nil when there is none
}

// add takes a bag that has its token.
func (c *convoy) add(ctx context.Context, p *parcel) error {
	c.load = append(c.load, p)
	c.bytes += sizeOf(p.entries, p.fields)
	switch {
	case c.sent == 0 || c.run.AppendAll == nil:
		return c.finish(ctx)
	case len(c.load) >= min(c.sent, maxLoadBags) || c.bytes >= maxLoadBytes:
		return c.send(ctx)
	}
	return nil
}

// send waits for the load before, and starts this one. After an error its bags stay pending, as after a crash.
func (c *convoy) send(ctx context.Context) error {
	load, before := c.load, c.underWay
	c.load, c.bytes, c.underWay = nil, 0, nil
	if before != nil {
		if err := c.run.count(before()); err != nil {
			return err
		}
	}
	if len(load) > 0 {
		archive := sync.OnceValues(func() ([]int, error) { return c.run.archive(ctx, load) })
		go func() { _, _ = archive() }() // whoever waits gets the results
		c.sent, c.underWay = c.sent+len(load), archive
	}
	return nil
}

// finish archives all that was added, and waits for it.
func (c *convoy) finish(ctx context.Context) error {
	if err := c.send(ctx); err != nil {
		return err
	}
	return c.send(ctx)
}
