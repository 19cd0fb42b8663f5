package ledger_test

import (
	"bytes"
	"maps"
	"os/exec"
	"testing"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
)

func TestXmlsecAcceptsARecordAndRefusesAnEditedOne(t *testing.T) {
	s := newSite(t)
	e, _ := s.signed(newHold("Case <é> & \"more\"\n"))
	key := testkit.WritePEM(t, "CERTIFICATE", testkit.Need(s.Identity())(t).Certificate.Raw)
	holds := func(content []byte) bool {
		args := []string{"--verify", "--insecure", "--enabled-key-data", "rsa", "--pubkey-cert-pem", key, testkit.Write(t, "record.xml", content)}
		return exec.CommandContext(t.Context(), testkit.Tool(t, "xmlsec1"), args...).Run() == nil
	}
	if !holds(e.Content) || holds(bytes.Replace(e.Content, []byte("somebody"), []byte("nobody"), 1)) {
		t.Errorf("xmlsec1 does not tell the record from an edited one:\n%s", e.Content)
	}
}

func TestNothingCanBeReadFromARecordThatWasNotSigned(t *testing.T) {
	s := newSite(t)
	e, id := s.signed(&ledger.Loss{ID: 7, From: morning, Found: morning, Entries: loss.IDsOf(5, 6)})
	if r, ok := ledger.Decode(e); !ok || r.ID != id || r.Signer == "" {
		t.Fatalf("%+v", r)
	}
	for name, edit := range map[string][2]string{
		"other text":                     {"<Entries>5-6", "<Entries>5"},
		"another element":                {"</Loss>", "<Entries>1</Entries></Loss>"},
		"a prefix named as an attribute": {` found=`, ` xmlns:id="8" found=`},
		"a prefix on the place":          {` client=`, ` xmlns:bag="" client=`},
		"an element in the signature":    {"</ds:Signature>", "<ds:Object><Entries>1</Entries></ds:Object></ds:Signature>"},
		"a comment in the text":          {"<Entries>5-6", "<Entries>5<!-- -->-6"},
	} {
		edited := bytes.Replace(e.Content, []byte(edit[0]), []byte(edit[1]), 1)
		r, ok := ledger.Decode(store.Entry{Type: e.Type, Content: edited})
		if bytes.Equal(edited, e.Content) {
			t.Errorf("%s: nothing was edited", name)
		}
		if l, _ := r.Body.(*ledger.Loss); ok && r.Signer != "" && (l.ID != 7 || l.Entries.String() != "5-6" || r.Place.Bag == "") {
			t.Errorf("%s passes for signed: %+v", name, l)
		}
	}
	if _, ok := ledger.Decode(store.Entry{Type: store.TypeHold, Content: e.Content}); ok {
		t.Error("a loss is read under the type of a hold")
	}
}

// The stored forms of the releases that did not sign. Every later release has to read them.
var releasedForms = map[string]string{
	store.TypeLoss: `<?xml version="1.0" encoding="UTF-8"?>
<Loss xmlns="urn:tsdesk:loss:1" id="7" from="2026-05-04T07:00:00Z" found="2026-05-04T08:00:00Z">
 <Entries>5-6</Entries>
 <Hashes>AAAAAAAAAAUAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA==</Hashes>
</Loss>
`,
	store.TypeHold:    `<Hold xmlns="urn:tsdesk:hold:1" id="K7QW2MZA"><By>pia</By><Reason>Fictional case</Reason></Hold>`,
	store.TypeAudit:   `<AuditHead xmlns="urn:tsdesk:audit:1" record="3:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA="></AuditHead>`,
	store.TypeSignOff: `<Explanation xmlns="urn:tsdesk:signoff:1"><Who>pia</Who><Difference id="0a0b0c0d"></Difference></Explanation>`,
}

func TestTheReleasedFormsAreRead(t *testing.T) {
	for name, content := range releasedForms {
		r, ok := ledger.Decode(store.Entry{Type: name, Content: []byte(content)})
		if !ok || r.Place != nil || r.Broken || r.ID != ledger.IDOf([]byte(content)) {
			t.Errorf("%s: %+v", name, r)
		}
		if l, isLoss := r.Body.(*ledger.Loss); isLoss && (l.Entries.String() != "5-6" || !maps.Equal(l.Hashes, loss.Hashes{5: {}})) {
			t.Errorf("%+v", l)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for name, content := range releasedForms {
		f.Add(name, []byte(content))
	}
	s := newSite(f)
	signed, id := s.signed(newHold("Fictional case"))
	f.Add(signed.Type, signed.Content)
	book := s.ledger()
	f.Fuzz(func(t *testing.T, name string, content []byte) {
		r, ok := ledger.Decode(store.Entry{Type: name, Content: content})
		if !ok {
			return
		}
		if h, _ := r.Body.(*ledger.Hold); r.Place != nil && r.ID == id && h.Reason != "Fictional case" {
			t.Errorf("another hold passes for the signed one: %+v", h)
		}
		if book.Describe(r, time.UTC).Title.IsZero() {
			t.Error("a record without a title")
		}
	})
}
