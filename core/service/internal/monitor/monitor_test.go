package monitor_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/service"
	"tsdesk/core/service/internal/monitor"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func get(h http.Handler, path string) (status int, body string) {
	reply := httptest.NewRecorder()
	h.ServeHTTP(reply, httptest.NewRequestWithContext(context.Background(), http.MethodGet, path, nil))
	return reply.Code, reply.Body.String()
}

// wantAlerts has promtool check real metrics, and run the manual's rules on two hours of them.
func wantAlerts(t *testing.T, metrics string, alerts ...string) {
	t.Helper()
	lint := exec.CommandContext(t.Context(), testkit.Tool(t, "promtool"), "check", "metrics")
	lint.Stdin = strings.NewReader(metrics)
	if out, err := lint.CombinedOutput(); err != nil {
		t.Errorf("promtool: %v\n%s", err, out)
	}
	test := fmt.Sprintf("rule_files: [%q]\ntests:\n- interval: 1m\n  input_series:\n", testkit.Must(filepath.Abs("../../../../docs/alerts.yml")))
	for line := range strings.Lines(metrics) {
		if series, value, _ := strings.Cut(strings.TrimSpace(line), " "); series != "#" {
			test += fmt.Sprintf("  - {series: %q, values: %s+0x120}\n", series, value)
		}
	}
	test += "  promql_expr_test:\n  - expr: count by (alertname) (ALERTS{alertstate='firing'})\n    eval_time: 2h\n    exp_samples:\n"
	for _, alert := range alerts {
		test += fmt.Sprintf("    - {labels: '{alertname=%q}', value: 1}\n", alert)
	}
	testkit.Run(t, "promtool", "test", "rules", testkit.Write(t, "test.yml", []byte(test)))
}

func TestEachStateOfAHospital(t *testing.T) {
	h := hospital.New(t, time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC))
	read := h.Today
	want := func(verdict string, status int, alerts ...string) string {
		t.Helper()
		m := monitor.New(config.Sandbox, read)
		got, health := get(m, "/healthz")
		_, metrics := get(m, "/metrics")
		if got != status || !strings.Contains(health, `"verdict":"`+verdict+`"`) || !strings.Contains(metrics, `tsdesk_verdict{verdict="`+verdict+`"} 1`) {
			t.Errorf("want %s and %d, got %d %s\n%s", verdict, status, got, health, metrics)
		}
		if all := health + metrics; slices.ContainsFunc([]string{"Example", "Placeholder", "Placebo", h.Dir}, func(word string) bool { return strings.Contains(all, word) }) {
			t.Errorf("more than numbers:\n%s", all)
		}
		wantAlerts(t, metrics, alerts...)
		return metrics
	}
	h.Prescribe(2)
	h.Run()
	h.VerifyAll()
	want("good", http.StatusOK)

	h.Prescribe(3)
	h.Misbehave(sandbox.Down)
	_, _ = h.TryRun() // it fails
	if metrics := want("attention", http.StatusServiceUnavailable, "TsdeskNeedsAction", "TsdeskNotStamping"); !strings.Contains(metrics, "\ntsdesk_entries_waiting 3\n") {
		t.Error(metrics)
	}

	h.Misbehave(sandbox.None)
	h.Run()
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Type = 'Pat Example' WHERE Id = 1`) // which the finding quotes
	h.VerifyAll()
	want("damaged", http.StatusServiceUnavailable, "TsdeskNeedsAction", "TsdeskArchiveDamaged")

	read = func(context.Context) (review.Today, error) { return review.Today{}, errors.New(h.Dir) }
	if metrics := want("unreadable", http.StatusServiceUnavailable, "TsdeskNeedsAction", "TsdeskDatabaseUnreadable"); strings.Contains(metrics, "entries_waiting") {
		t.Errorf("a count that is not known:\n%s", metrics)
	}

	// promtool's clock starts in 1970.
	read = func(context.Context) (review.Today, error) {
		return review.Today{Verdict: review.Good, Certificates: []review.Certificate{{Expires: time.Unix(20*86400, 0)}}}, nil
	}
	want("good", http.StatusOK, "TsdeskCertificateExpires")
	testkit.Run(t, "promtool", "check", "rules", "../../../../docs/alerts.yml")
}

func TestTheServiceAnswersUntilItStops(t *testing.T) {
	h, address := hospital.New(t, time.Now()), testkit.FreeAddress(t)
	h.Prescribe(1)
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() {
		ended <- service.Run(ctx, service.Options{Dir: h.Dir, Overrides: []string{"monitor.http=" + address}, Console: io.Discard})
	}()
	metrics := func() string {
		reply, err := http.DefaultClient.Do(testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address+"/metrics", nil)))
		if err != nil {
			return ""
		}
		defer reply.Body.Close()
		return string(testkit.Must(io.ReadAll(reply.Body)))
	}
	testkit.Await(t, "the first run in the metrics", func() bool { return strings.Contains(metrics(), "\ntsdesk_entries_unreviewed 1\n") })
	stop()
	if err := <-ended; err != nil || metrics() != "" {
		t.Errorf("after the stop: %v, %q", err, metrics())
	}
}
