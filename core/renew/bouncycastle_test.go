package renew_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/internal/evidence/ers"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
)

func bouncyCastle(t *testing.T, args ...string) string {
	const jars = "/usr/share/java/bcpkix.jar:/usr/share/java/bcutil.jar:/usr/share/java/bcprov.jar"
	if _, err := os.Stat(filepath.SplitList(jars)[0]); err != nil && os.Getenv("CI") == "" {
		t.Skip("Bouncy Castle is not installed; make test installs it")
	}
	testkit.Tool(t, "javac")
	return testkit.Run(t, "java", append([]string{"-XX:TieredStopAtLevel=1", "-cp", jars, "testdata/Peer.java"}, args...)...)
}

// questions collects records with what Bouncy Castle should say of them, so that Java starts once.
type questions struct {
	*testing.T
	args, want []string
}

func (q *questions) add(record, data []byte, want string) {
	path := "-"
	if data != nil {
		path = testkit.Write(q, "data", data)
	}
	q.args, q.want = append(q.args, testkit.Write(q, "record.ers", record), path), append(q.want, want)
}

func TestBouncyCastleAcceptsOurRecords(t *testing.T) {
	h, q := filled(t, 5), &questions{T: t}
	rehashed := false
	for _, rehash := range []bool{false, false, true, false, false} {
		renewAll(t, h, rehash, 4) // bag 5 is alone in its tree
		rehashed = rehashed || rehash
		for _, id := range []int64{1, 8, 9} {
			e := testkit.Must(h.Prove(t.Context(), id)).Evidence
			q.add(e.Record, e.Bag, "accepted")
			q.add(e.Record, e.Bag[1:], "refused")
			if rehashed {
				q.add(e.Record, e.Entry, "accepted")
			}
		}
	}

	// Bouncy Castle hashes a token in DER, so eHealth's token in BER shows whether our DER of it is the same.
	if os.Getenv("TSDESK_REFERENCE") != "" {
		old := testkit.Must(token.Parse(testkit.Read(t, testkit.Reference(t, "samples/tokens/ehealth-acc-2014.tst"))))
		record := ers.Begin(testkit.Must(ers.NewToken(old)))
		response := testkit.Must(testkit.Must(h.Authority()).StampHash(t.Context(), old.Hash, record.TimestampGroup()[0]))
		record.Add(ers.Stamp{Token: testkit.Must(ers.NewToken(testkit.Must(token.Parse(response))))})
		q.add(record.Bytes(), nil, "accepted")
		copied := testkit.Must(ers.Parse(record.Bytes())).Chains[0][0].Token
		ehealth := token.NewChecker(testkit.Must(trust.Load(testkit.Reference(t, "samples/truststores/acc-tsacertificate.jks"), "")))
		if r := ehealth.Check(copied.Token); r.Status != token.Valid || copied.Raw[1] == 0x80 {
			t.Errorf("the token in DER is %s: %s", r.Status, r.Reason)
		}
	}

	cert := testkit.Write(t, "cert", testkit.Must(h.Trust()).Certificates()[0].Raw)
	answers := strings.Split(strings.TrimSpace(bouncyCastle(t, append([]string{"check", cert}, q.args...)...)), "\n")
	if len(answers) != len(q.want) {
		t.Fatalf("%d answers to %d questions: %q", len(answers), len(q.want), answers)
	}
	for i, answer := range answers {
		if !strings.HasPrefix(answer, q.want[i]) {
			t.Errorf("question %d: %s, want %s", i, answer, q.want[i])
		}
	}
}

func TestWeAcceptBouncyCastlesRecords(t *testing.T) {
	dir := t.TempDir()
	bouncyCastle(t, "make", dir)
	theirs := token.NewChecker(testkit.Must(trust.Load(filepath.Join(dir, "cert"), "")))
	for step := range 4 {
		record := testkit.Must(ers.Parse(testkit.Read(t, filepath.Join(dir, fmt.Sprint(step, ".ers")))))
		if _, err := record.Check([]byte("data"), theirs.Check); err != nil || len(record.Stamps()) != step+1 || len(record.Chains) != step/2+1 {
			t.Errorf("record %d, of %d stamps: %v", step, len(record.Stamps()), err)
		}
		if _, err := record.Check([]byte("date"), theirs.Check); err == nil {
			t.Errorf("record %d also proves other data", step)
		}
		if _, err := record.Check([]byte("data"), token.NewChecker(nil).Check); err == nil {
			t.Errorf("record %d holds without trust", step)
		}
	}
}
