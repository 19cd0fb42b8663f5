// Package monitor answers /healthz and /metrics with the verdict that tsdesk status gives.
//
// Whoever can reach the port can read them, so they hold numbers and fixed words only. Sentences stay out: a finding
// may quote what is in the archive, and a custody change names accounts.
package monitor

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"tsdesk/core/config"
	"tsdesk/core/review"
)

const (
	// fresh is how long one look at the databases serves, so that no rate of requests can slow the signing.
	fresh = time.Second
	// patience is below the ten seconds after which Prometheus gives up.
	patience = 8 * time.Second
)

// unreadable is the verdict when there is none, because a database cannot be read.
const unreadable review.Verdict = "unreadable"

type monitor struct {
	environment config.Environment
	read        func(context.Context) (review.Today, error)

	mu    sync.Mutex
	last  review.Today
	until time.Time
}

// New gives the handler of both routes.
func New(environment config.Environment, read func(context.Context) (review.Today, error)) http.Handler {
	m := &monitor{environment: environment, read: read}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", m.health)
	routes.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) {
		registry := prometheus.NewRegistry()
		describe(gauges{registry}, m.environment, m.today(r.Context()))
		promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	})
	return routes
}

func (m *monitor) today(ctx context.Context) review.Today {
	m.mu.Lock()
	defer m.mu.Unlock()
	if time.Now().Before(m.until) {
		return m.last
	}
	limited, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	today, err := m.read(limited)
	if today = today.Unattended(); err != nil {
		today = review.Today{Verdict: unreadable}
	}
	if ctx.Err() == nil { // a caller that left says nothing about the databases
		m.last, m.until = today, time.Now().Add(fresh)
	}
	return today
}

func needsAction(t review.Today) bool { return t.Verdict == unreadable || t.NeedsAction() }

func (m *monitor) health(w http.ResponseWriter, r *http.Request) {
	today := m.today(r.Context())
	answer := struct {
		Verdict  review.Verdict `json:"verdict"`
		Problems []string       `json:"problems"` // the kinds that need action
	}{today.Verdict, []string{}}
	for _, p := range today.Problems {
		if p.Severity > review.Notice && !slices.Contains(answer.Problems, p.Kind) {
			answer.Problems = append(answer.Problems, p.Kind)
		}
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	if needsAction(today) {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	_ = json.NewEncoder(w).Encode(answer) // it fails only when the caller has left
}
