package bundle_test

import (
	"bytes"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/bundle"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

// outsider is an authority whose tokens OpenSSL makes, and whose issuer is in no trust store.
type outsider struct{ issuer, signer signer.Signer }

func newOutsider(t *testing.T) outsider {
	issuer := signer.Authority(t, "Fictional issuer")
	return outsider{issuer, issuer.Issue(t, "Fictional authority", func(c *x509.Certificate) {
		timestamping := testkit.Must(asn1.Marshal([]asn1.ObjectIdentifier{{1, 3, 6, 1, 5, 5, 7, 3, 8}}))
		c.ExtraExtensions = []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 37}, Critical: true, Value: timestamping}}
	})}
}

// stamp gives the evidence for entry 41, in a bag whose hash is filled in at %s or %x.
func (o outsider) stamp(t *testing.T, shape string) verify.Evidence {
	e := verify.Evidence{EntryID: 41, BagID: 7, Entry: []byte("a prescription")}
	if sum := bag.Sum(e.Entry); strings.Contains(shape, "%s") {
		e.Bag = fmt.Appendf(nil, shape, sum)
	} else {
		e.Bag = fmt.Appendf(nil, shape, sum[:])
	}
	settings := testkit.Write(t, "tsa.cnf", fmt.Appendf(nil, "[tsa]\ndefault_tsa=a\n[a]\nserial=%s\nsigner_digest=sha256\ndefault_policy=1.2.3\ndigests=sha256\ness_cert_id_alg=sha256\n",
		testkit.Write(t, "serial", []byte("01\n"))))
	query, reply := testkit.Write(t, "query", nil), testkit.Write(t, "reply", nil)
	testkit.Run(t, "openssl", "ts", "-query", "-data", testkit.Write(t, "bag", e.Bag), "-sha256", "-out", query)
	testkit.Run(t, "openssl", "ts", "-reply", "-config", settings, "-queryfile", query, "-signer", o.signer.CertificateFile(t),
		"-inkey", testkit.WritePEM(t, "PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(o.signer.Key))), "-out", reply)
	e.Response = testkit.Read(t, reply)
	return e
}

func dossierFor(p verify.Proof, lists *bundle.Lists) files {
	var out bytes.Buffer
	d, nothing := bundle.NewDossier(&out, time.Now()), func(io.Writer) error { return nil }
	testkit.Must(d.Add(p))
	testkit.Must(d.Finish(bundle.Cover{}, lists, nothing, nothing))
	return unzipped(out.Bytes())
}

const olderBag = `<TSBag Hash="SHA-256" SequenceNumber="7"><JournalEntry><Hash>%X</Hash><Ref>41</Ref></JournalEntry></TSBag>`

func TestTheScriptReadsOtherProgramsBags(t *testing.T) {
	o := newOutsider(t)
	for _, shape := range []string{
		olderBag,
		"<t:TimeStampBag xmlns:t=\"urn:x\" Hash=\"SHA-256\" SequenceNumber=\"7\">\r\n <t:JournalEntry>\r\n  <t:Ref> 41 </t:Ref>\r\n  <t:Hash>%s</t:Hash>\r\n </t:JournalEntry>\r\n</t:TimeStampBag>",
	} {
		all := dossierFor(verify.Prove(o.stamp(t, shape), token.NewChecker(trust.New(o.signer.Certificate))), &bundle.Lists{})
		if output, code := runScript(t, all, o.signer.CertificateFile(t)); code != 0 || !strings.Contains(output, "Entries proven: 1.") {
			t.Errorf("%s: exit code %d:\n%s", shape, code, output)
		}
	}
}

func TestRevocationListsTravelWithTheEvidence(t *testing.T) {
	o := newOutsider(t)
	evidence, trusted, now := o.stamp(t, olderBag), trust.New(o.signer.Certificate), time.Now()
	clean := o.issuer.CRL(t, x509.RevocationList{ThisUpdate: now.Add(-time.Hour), NextUpdate: now.Add(time.Hour)})
	revoking := o.issuer.CRL(t, x509.RevocationList{ThisUpdate: now, NextUpdate: now.Add(time.Hour),
		RevokedCertificateEntries: []x509.RevocationListEntry{{SerialNumber: o.signer.Certificate.SerialNumber, RevocationTime: now, ReasonCode: 1}}})

	atHospital := token.NewChecker(trusted).WithLists(trust.NewLists([]*x509.RevocationList{clean}, []*x509.Certificate{o.issuer.Certificate}))
	p := verify.Prove(evidence, atHospital)
	var lists bundle.Lists
	lists.Note(p, atHospital)

	if c, said, err := checkZip(t, dossierFor(p, &lists).zipped(""), trusted); err != nil || c.Failed() || !strings.Contains(fmt.Sprint(c.Revocation), "is not revoked") {
		t.Errorf("the dossier: %v, %v\n%s", c.Revocation, err, said)
	}
	if c, _, _ := checkZip(t, dossierFor(p, &bundle.Lists{}).zipped(""), trusted); !strings.Contains(fmt.Sprint(c.Revocation), "was not checked") {
		t.Errorf("without a list: %v", c.Revocation)
	}

	var out bytes.Buffer
	testkit.Must(0, bundle.WriteWithLists(&out, p, nil, now, &lists))
	read, carried := testkit.Must(bundle.Read(out.Bytes())), bundle.ReadLists(out.Bytes())
	if !verify.Prove(read, carried.Checker(trusted)).Holds() || verify.Prove(read, carried.Checker(trusted, revoking)).Holds() {
		t.Error("the bundle should hold by its own list, and fail by a fresher one")
	}
}
