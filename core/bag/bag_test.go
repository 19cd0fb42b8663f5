package bag

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"tsdesk/internal/testkit"
)

func sample(client string) Bag {
	return Bag{ID: 7, ClientID: client, Items: []Item{{41, Sum([]byte("a"))}, {43, Sum(nil)}}, Seal: &Seal{
		Created: time.UnixMilli(1767600000123).UTC(), Previous: Link{6, Sum([]byte("p"))},
		Types: Sum([]byte("t")), Fields: Sum([]byte("f")), Trail: Link{9, Sum([]byte("r"))},
	}}
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	for _, client := range []string{"plain-id", `Sint-Rémi & "Co" <x>`, "tab\there"} {
		for _, sealed := range []bool{true, false} {
			want := sample(client)
			if !sealed {
				want.Seal = nil
			}
			if got, err := Parse(want.Bytes()); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("client %q, sealed %v: got %+v, %v", client, sealed, got, err)
			}
		}
	}
}

// The schema says in our own words what the guide's does in §4.3.
const schema = `<s:schema xmlns:s="http://www.w3.org/2001/XMLSchema"><s:element name="Bag"><s:complexType><s:sequence>
<s:element name="BagEntry" maxOccurs="unbounded"><s:complexType><s:sequence>
<s:element name="Hash" type="s:base64Binary"/><s:element name="ID" type="s:long"/></s:sequence></s:complexType></s:element></s:sequence>
<s:attribute name="TrustedTimeStampClientIdentification" type="s:string" use="required"/>
<s:attribute name="digestAlgorithm" type="s:string" fixed="SHA-256" use="required"/>
<s:attribute name="id" type="s:long" use="required"/></s:complexType></s:element></s:schema>`

func TestSealedBagHasTheGuidesShape(t *testing.T) {
	testkit.Run(t, "xmllint", "--noout", "--schema", testkit.Write(t, "bag.xsd", []byte(schema)), testkit.Write(t, "bag.xml", sample("a&b").Bytes()))
}

func TestBagsOfOtherPrograms(t *testing.T) {
	hash := Sum([]byte("a"))
	for name, c := range map[string]struct{ text, client string }{
		"indented, with a BOM": {"\ufeff<Bag id='7' digestAlgorithm='SHA-256' TrustedTimeStampClientIdentification='uz'>\r\n <BagEntry>\r\n <Hash> " + hash.String() + " </Hash><ID> 41 </ID></BagEntry></Bag>", "uz"},
		"the older shape":      {`<t:TimeStampBag xmlns:t="http://www.behealth.be/webservices/tsa" Hash="SHA-256" SequenceNumber="7"><t:JournalEntry><t:Hash>` + hash.String() + `</t:Hash><t:Ref>41</t:Ref></t:JournalEntry></t:TimeStampBag>`, ""},
		"older, hexadecimal":   {`<TSBag Hash="SHA-256" SequenceNumber="7"><JournalEntry><Hash>` + hex.EncodeToString(hash[:]) + `</Hash><Ref>41</Ref></JournalEntry></TSBag>`, ""},
	} {
		want := Bag{ID: 7, ClientID: c.client, Items: []Item{{41, hash}}}
		if got, err := Parse([]byte(c.text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestWhatIsNoBagSaysWhy(t *testing.T) {
	good := string(sample("uz").Bytes())
	for text, want := range map[string]string{
		good[:len(good)-9]:                               "not a bag",
		strings.Replace(good, "SHA-256", "MD5", 1):       "not SHA-256",
		strings.Replace(good, `id="7"`, `id="x"`, 1):     "no id",
		strings.Replace(good, "<Hash>", "<Hash>AAAA", 1): "line 1",
		string(Bag{ID: 1}.Bytes()):                       "no entries",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q for %s", err, want, text)
		}
	}
}

// The quick reader must never see another bag than an XML parser does.
func FuzzParse(f *testing.F) {
	f.Add(sample("uz").Bytes())
	f.Add(Bag{ID: -1, Items: []Item{{}}}.Bytes())
	f.Fuzz(func(t *testing.T, content []byte) {
		slow, err := parseXML(content)
		if quick, ok := parseOwn(content); ok && (err != nil || !reflect.DeepEqual(quick, slow)) {
			t.Errorf("quick reader: %+v\nXML parser: %+v, %v", quick, slow, err)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	big := sample("uz")
	for i := range 1000 {
		big.Items = append(big.Items, Item{int64(i), Sum(fmt.Append(nil, i))})
	}
	for name, content := range map[string][]byte{"own": big.Bytes(), "other": bytes.ReplaceAll(big.Bytes(), []byte("\n"), nil)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Parse(content); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
