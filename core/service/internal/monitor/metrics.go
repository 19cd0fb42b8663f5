package monitor

import (
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"tsdesk/core/config"
	"tsdesk/core/review"
	"tsdesk/internal/ground/release"
)

var (
	verdicts   = []review.Verdict{review.Good, review.Empty, review.Unverified, review.Attention, review.Damaged, unreadable}
	severities = map[review.Severity]string{review.Notice: "notice", review.Warning: "warning", review.Alarm: "alarm"}
)

// describe leaves out what is not known, since a zero would read as "nothing waits".
func describe(g gauges, environment config.Environment, t review.Today) {
	g.vector("info", "The release and the environment; always 1.", "version", "environment").WithLabelValues(release.Version, string(environment)).Set(1)
	g.set("action_needed", "1 when somebody has to act, which is when tsdesk status does not exit with 0.", truth(needsAction(t)))
	verdict := g.vector("verdict", "1 for the verdict of tsdesk status, 0 for the others.", "verdict")
	for _, v := range append(slices.Clone(verdicts), t.Verdict) {
		verdict.WithLabelValues(string(v)).Set(truth(v == t.Verdict))
	}
	if t.Verdict == unreadable {
		return
	}
	problems := g.vector("problems", "The problems that tsdesk status lists.", "kind", "severity")
	for _, p := range t.Problems {
		problems.WithLabelValues(p.Kind, severities[p.Severity]).Inc()
	}
	g.set("entries_waiting", "The hospital's entries that wait in the buffer.", float64(t.Waiting.Entries))
	g.set("entries_unreviewed", "The hospital's entries that were stamped since the last sign-off.", float64(t.Stamped.Entries))
	g.set("findings", "The findings of verifications that still stand.", float64(len(t.Failures)))
	g.set("archive_closed", "1 for an archive that gets no more entries.", truth(!t.Closed.IsZero()))
	g.moment("waiting_since", "When the oldest waiting entry arrived, at the earliest.", t.Waiting.Since)
	g.moment("last_run", "When the last sign run ended.", t.Heartbeat.Last)
	g.moment("last_verification", "When the last verification ended.", t.LastVerification.Finished)
	g.moment("unreviewed_since", "The start of what has not been signed off.", t.Period.Start)

	expiry := g.vector("certificate_expiry_timestamp_seconds", "When the hospital's certificate ends, and the first of the authority's signers in use.", "holder")
	latestFirst := func(a, b review.Certificate) int { return b.Expires.Compare(a.Expires) }
	for _, c := range slices.SortedFunc(slices.Values(t.Certificates), latestFirst) {
		holder := "hospital"
		if c.Authority {
			holder = "authority"
		}
		expiry.WithLabelValues(holder).Set(float64(c.Expires.Unix()))
	}
}

// gauges adds tsdesk's gauges to the registry of one scrape.
type gauges struct{ registry *prometheus.Registry }

func (g gauges) vector(name, help string, labels ...string) *prometheus.GaugeVec {
	vector := prometheus.NewGaugeVec(prometheus.GaugeOpts{Namespace: "tsdesk", Name: name, Help: help}, labels)
	g.registry.MustRegister(vector)
	return vector
}

func (g gauges) set(name, help string, value float64) {
	g.vector(name, help).WithLabelValues().Set(value)
}

func (g gauges) moment(name, help string, at time.Time) {
	if !at.IsZero() {
		g.set(name+"_timestamp_seconds", help, float64(at.Unix()))
	}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
