package signers

import (
	"strings"
	"testing"
	"time"

	"tsdesk/core/renew"
	"tsdesk/core/review"
	"tsdesk/internal/testkit"
)

const day = 24 * time.Hour

func TestTheWarningGoesByTheSignerInUse(t *testing.T) {
	i := newIssuer(t)
	h := i.stampedBy("brief", 10) // the sandbox's own certificate is trusted too, and lasts for decades
	if shown := problems(t, h, review.KindCertificate); len(shown) != 1 || !strings.Contains(shown[0].What.String(), "Fictional brief") {
		t.Errorf("Today shows %v", shown)
	}
	i.issue("lasting", 1000)
	h.Advance(11 * day)
	i.use(h, "lasting")
	i.trust(h, "lasting")
	h.Prescribe(1)
	h.Run()
	if shown := problems(t, h, review.KindCertificate); len(shown) != 0 {
		t.Errorf("after the change Today shows %v", shown)
	}
}

func TestRenewalIsDueBeforeTheSignerExpires(t *testing.T) {
	i := newIssuer(t)
	h := i.stampedBy("first", 3*365)
	status := func() renew.Status { return testkit.Must(h.RenewalStatus(t.Context())) }
	if s := status(); s.Due || s.SignerExpires.Sub(s.DueOn) != 60*day {
		t.Fatalf("at the start: %+v", s)
	}
	h.Advance((3*365 - 59) * day)
	if s := status(); !s.Due {
		t.Fatalf("59 days before the end: %+v", s)
	}
	i.issue("second", 6*365)
	i.use(h, "second")
	i.trust(h, "second")
	if report := testkit.Must(h.Renew(t.Context(), renew.Request{})); report.Renewed != 1 {
		t.Fatalf("the renewal did %+v", report)
	}
	h.Advance(365 * day)
	if s := status(); s.Due {
		t.Errorf("a year after the renewal: %+v", s)
	}
	stampedAt(t, h, 1)
}
