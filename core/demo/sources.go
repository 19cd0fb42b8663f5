package demo

import (
	"context"
	"log/slog"
	"time"

	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/sources"
	"tsdesk/core/store"
)

// The fictional hospital's two systems. The first writes KMEHR, and the second all the other formats.
const (
	wardSource   = "wards"
	clinicSource = "day-clinic"
)

// skipped is when the wards skip a sequence number: on the afternoon that whoever tries the demo has to review.
func (h *hospital) skipped() time.Time { return h.mishap(0, 14*60+20, 0).Start }

// connect adds the two sources unless they are there, and opens their way in.
func (h *hospital) connect(ctx context.Context) error {
	registry := h.desk.Sources()
	known, err := registry.List(ctx)
	if err != nil {
		return err
	}
	h.numbers = map[string]int64{}
	for _, s := range known {
		h.numbers[s.Name] = max(s.Highest, 0)
	}
	for _, name := range []string{wardSource, clinicSource} {
		if _, there := h.numbers[name]; !there {
			if _, err := registry.Add(ctx, name, sources.Settings{Silence: 3 * 24 * time.Hour}); err != nil {
				return err
			}
		}
	}
	h.gate = intake.NewGate(h.desk, h.desk.Config, slog.New(slog.DiscardHandler))
	return nil
}

// handIn delivers the entries of one step as the two sources would.
func (h *hospital) handIn(ctx context.Context, at time.Time, entries []store.Entry) error {
	if at.Equal(h.skipped()) {
		h.numbers[wardSource]++
	}
	deliveries := make([]intake.Delivery, len(entries))
	for i, e := range entries {
		source := clinicSource
		if e.Type == store.TypeKMEHR {
			source = wardSource
		}
		h.numbers[source]++
		deliveries[i] = intake.Delivery{Source: source, Type: e.Type, Content: e.Content, Number: h.numbers[source]}
	}
	// A step is not left half handed in.
	for _, answer := range h.gate.Take(context.WithoutCancel(ctx), deliveries...) {
		if answer.Err != nil {
			return answer.Err
		}
	}
	return nil
}
