package audit_test

import (
	"os"
	"os/exec"
	"sync"
	"testing"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

func TestSeveralProcessesWriteOneChain(t *testing.T) {
	const processes, each = 4, 15
	if dir := os.Getenv(writerFolder); dir != "" {
		trail := audit.Open(testkit.Need(config.Load(dir, nil))(t), audit.Options{})
		var writers sync.WaitGroup
		for range each {
			writers.Go(func() {
				if err := trail.Record(t.Context(), audit.Event{Kind: audit.Search}); err != nil {
					t.Error(err)
				}
			})
		}
		writers.Wait()
		testkit.Check(t, trail.Close())
		return
	}
	h := hospital.New(t, monday)
	var running sync.WaitGroup
	for range processes {
		running.Go(func() {
			c := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
			c.Env = append(os.Environ(), writerFolder+"="+h.Dir)
			if out, err := c.CombinedOutput(); err != nil {
				t.Errorf("%v: %s", err, out)
			}
		})
	}
	running.Wait()
	if report := verified(t, h); report.Verdict != audit.Intact || report.Records != 1+processes*each {
		t.Errorf("%+v", report)
	}
}

func TestSeveralMachinesWriteOneChainOnSQLServer(t *testing.T) {
	db := tds.Start(t).NewDatabase(t)
	testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, sqlserver.Audit))
	h := hospital.New(t, monday, config.KeyAuditURL+"="+db.Admin)
	var machines sync.WaitGroup
	for range 3 {
		machines.Go(func() {
			trail := audit.Open(h.Config, audit.Options{Identity: h.Identity})
			defer trail.Close()
			for range 5 {
				if err := trail.Record(t.Context(), audit.Event{Kind: audit.Search, Query: "Zoé"}); err != nil {
					t.Error(err)
				}
			}
		})
	}
	machines.Wait()
	if report := verified(t, h); report.Verdict != audit.Intact || report.Records != 16 {
		t.Errorf("%+v", report)
	}
}
