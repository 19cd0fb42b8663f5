package signers

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
)

func TestACompromisedSignerIsAFindingThatOutlivesTheFolderOfLists(t *testing.T) {
	i := newIssuer(t)
	h := i.stampedBy("first", 1000)
	if r := testkit.Must(h.AuthoritySigners().Refresh(t.Context())); r.Checked != 1 || r.Unchecked+len(r.Failures)+len(r.Revoked) != 0 {
		t.Fatalf("before the revocation: %v", r.Lines())
	}
	wantClean(t, h)

	i.revoke("first", "keyCompromise")
	r := testkit.Must(h.AuthoritySigners().Refresh(t.Context()))
	if len(r.Reports) != 1 || len(r.Reports[0].Findings) != 1 || r.Reports[0].Findings[0].Kind != verify.TokenInvalid ||
		!strings.Contains(r.Reports[0].Findings[0].Message.String(), "compromised") {
		t.Fatalf("after it: %v, %+v", r.Lines(), r.Reports)
	}
	h.Prescribe(1)
	if result, _ := h.TryRun(); result.Code != "TOK_INVALID" {
		t.Errorf("a new token of that signer gave %+v", result)
	}

	i.issue("second", 1000)
	i.use(h, "second")
	i.trust(h, "second")
	h.Run()
	testkit.Check(t, os.RemoveAll(h.Config.Revocation.Dir))
	if findings := h.VerifyAll().Findings; len(findings) != 1 || findings[0].Bag != 1 {
		t.Errorf("without the folder: %v", findings)
	}
	if testkit.Must(h.Prove(t.Context(), 1)).Holds() {
		t.Error("an entry of the revoked signer is proven")
	}
}

func TestASignerThatRetiredKeepsItsEarlierTokens(t *testing.T) {
	i := newIssuer(t)
	h := i.stampedBy("first", 1000)
	stamped := stampedAt(t, h, 1)
	testkit.Await(t, "the second after the stamp", func() bool { return time.Since(stamped) > time.Second }) // OpenSSL dates it by the real clock
	i.revoke("first", "superseded")
	if r := testkit.Must(h.AuthoritySigners().Refresh(t.Context())); len(r.Revoked) != 1 {
		t.Fatal(r.Lines())
	}
	wantClean(t, h)
	if result, _ := h.TryRun(); result.Code != "TOK_INVALID" {
		t.Errorf("a later token gave %+v", result)
	}
}

func TestAListOutOfReachIsNotCheckedAndStopsNothing(t *testing.T) {
	i := newIssuer(t)
	h := i.stampedBy("first", 1000)
	i.web.Close()
	if r := testkit.Must(h.AuthoritySigners().Refresh(t.Context())); r.Checked != 0 || r.Unchecked != 1 || len(r.Failures) != 1 {
		t.Fatal(r.Lines())
	}
	if shown := problems(t, h, review.KindRevocation); len(shown) != 1 || shown[0].Severity != review.Notice || !strings.Contains(shown[0].What.String(), "not checked") {
		t.Errorf("Today shows %v", shown)
	}
	h.Prescribe(1)
	h.Run()
	wantClean(t, h)
	if step := testkit.Must(h.Prove(t.Context(), 1)).Steps[0]; !strings.Contains(step.Sentence.String(), "was not checked") {
		t.Errorf("the proof says %s", step.Sentence)
	}
}

func TestOpenSSLGoesByTheListInABundle(t *testing.T) {
	i := newIssuer(t)
	h := i.stampedBy("first", 1000)
	testkit.Must(h.AuthoritySigners().Refresh(t.Context()))
	var out bytes.Buffer
	testkit.Must(h.ExportProof(t.Context(), &out, 1, say.English))
	bundle := testkit.Must(zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len())))
	list := testkit.WritePEM(t, "X509 CRL", testkit.Need(fs.ReadFile(bundle, "revocation/list-1.crl"))(t))
	issuer := testkit.WritePEM(t, "CERTIFICATE", testkit.Need(fs.ReadFile(bundle, "revocation/issuer-1.cer"))(t))
	if said := testkit.Run(t, "openssl", "verify", "-crl_check", "-CRLfile", list, "-CAfile", issuer, i.file("first.pem")); !strings.Contains(said, ": OK") {
		t.Error(said)
	}
}
