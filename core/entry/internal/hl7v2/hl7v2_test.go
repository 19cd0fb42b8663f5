package hl7v2_test

import (
	"crypto/md5"
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

// body has every value type, and text is its signed text as worked out from the specification's pseudo-code.
const (
	body = "MSH|^~\\&|LAB|Fictief|||20260302101500||ORU^R01|1|T|2.3.1\r" +
		"PID|1||77^^^^MR~00000000097^^^^NN||Voorbeeld^Zoë||19610412\r" +
		"ORC|RE|||||||||||0001^Exemple^René\r" +
		"RXE|^BID|1^Fictamol^L|500||mg\r" +
		`OBX|1|FT|N^Note^L||One \H\two\N\\.br\\F\ é||||||` + "\r" +
		"OBX|2|SN|K^Kalium^L|a|<^4.5|mmol^milli^U|3-5|H~A|||P|||202603021000\r" +
		"OBX|3|ST|S^^L||plain||||||F|||||lab\r" +
		"OBX|4|DT|D^^L||20260301||||||F\r" +
		"OBX|5|TS|T^^L||202603010800||||||F\r" +
		"OBX|6|XCN|C^^L||1^Fam^Giv^Mid^Suf^Pre^degree~2^Two||||||F\r" +
		"OBX|7|XPN|P^^L||Fam^Giv^Mid^Suf^Pre||||||F\r" +
		"OBX|8|ED|E^^L||ns&uid&ISO^IM^PNG^Base64^AAAA||||||F\r" +
		"OBX|9|RP|R^^L||ptr^ns&uid&ISO^IM^PNG||||||F\r" +
		"OBX|10|EI|I^^L||id^ns^uid^ISO||||||F\r" +
		"OBX|11|NM|M^^L||7||||||F\r" +
		`OBX|12|FT|SIGNATURE_HEADER^^L||Signed\.br\Patient: VOORBEELD, Zoë||||||F` + "\r"
	text = `FT.N.Note.L......F..One \H\two\N\\.br\\F\ é.` + "\r\n" +
		"SN.K.Kalium.L.a.mmol.milli.U.3-5.H.A.P.202603021000.<.4.5...\r\n" +
		"ST.S..L......F..plain.\r\n" +
		"DT.D..L......F..20260301.\r\n" +
		"TS.T..L......F..202603010800.\r\n" +
		"XCN.C..L......F..1.Fam.Giv.Mid.Suf.Pre.2.Two.....\r\n" +
		"XPN.P..L......F..Fam.Giv.Mid.Suf.Pre.\r\n" +
		"ED.E..L......F..ns.uid.ISO.IM.PNG.Base64.AAAA.\r\n" +
		"RP.R..L......F..ptr.IM.ns.uid.ISO.PNG.\r\n" +
		"EI.I..L......F..id.ns.uid.ISO.\r\n" +
		"NM.M..L......F..7.\r\n" +
		`FT.SIGNATURE_HEADER..L......F..Signed\.br\Patient: VOORBEELD, Zoë.` + "\r\n"
)

func seal(der []byte) string {
	return "OBX|13|ED|AUSETAV1^PKI Signature^L||AUSHICPKI^AP^Octet-stream^Base64^" + base64.StdEncoding.EncodeToString(der) + "||||||F\r"
}

func md5Seal(text string) string {
	return fmt.Sprintf("OBX|13|ST|AUSMD5HASH^^L||%X||||||F\r", md5.Sum([]byte(text)))
}

func TestSignedMessage(t *testing.T) {
	ca := signer.Authority(t, "Test CA")
	s := ca.Issue(t, "René")
	der := s.CMS(t, text)
	good := body + seal(der)
	r := Read(good, ca)
	Has(t, r, entry.Valid, "")
	Shows(t, r, "Zoë Voorbeeld (00000000097)", "René Exemple (0001)", "\nSignature header: Signed\nPatient: VOORBEELD", "\nNote: One two\n| é",
		"\nKalium: <4.5 mmol; reference range 3-5; flag H, A; status P", "[outside] Fictamol: 500 mg\ntwice a day", "[outside] Identifier: 77 (MR)",
		"[outside] OBX in full: OBX|3|", "[outside] OBX in full: OBX|6|", "specification's pseudo-code", "Revocation was not checked")
	if n := strings.Count(Shown(r), "OBX in full"); n != 3 {
		t.Errorf("%d observations have parts that are unsigned or not put in words", n)
	}

	latin := strings.NewReplacer("é", "\xe9", "ë", "\xeb").Replace
	own := strings.NewReplacer("|", "#", "^", "@", "~", "*", `\`, "$", "&", "%").Replace
	added := "OBX|14|ST|X^Added^L||later||||||F\r"
	flipped := append([]byte{}, der...)
	flipped[len(der)-1] ^= 1
	stranger := signer.Authority(t, "Other CA").Issue(t, "René")
	for name, c := range map[string]struct {
		message  string
		status   entry.Status
		problems string
		shows    string
	}{
		"LF":                  {Change(t, good, "\r", "\n"), entry.Valid, "", ""},
		"CRLF":                {Change(t, good, "\r", "\r\n"), entry.Valid, "", ""},
		"padded lines":        {Change(t, good, "\r", "  \r"), entry.Valid, "", ""},
		"MLLP":                {"\x0b" + good + "\x1c\r", entry.Valid, "", ""},
		"batch":               {"FHS|^~\\&|x\rBHS|^~\\&|x\r" + good + good + "BTS|2\r", entry.Valid, "", ""},
		"own delimiters":      {own(good), entry.Valid, "", "One two\n# é"},
		"own escape signed":   {own(body + seal(s.CMS(t, own(text)))), entry.Valid, "", ""},
		"spare separators":    {Change(t, good, "|F\r", "|F|||\r"), entry.Valid, "", ""},
		"Latin-1":             {latin(Change(t, body, "2.3.1", "2.3.1||||||8859/1")) + seal(s.CMS(t, latin(text))), entry.Valid, "", "Zoë"},
		"the example's dot":   {body + seal(s.CMS(t, Change(t, text, ".<.", "..<."))), entry.Valid, "", "specification's example"},
		"no attributes":       {body + seal(s.CMS(t, text, "-noattr")), entry.Valid, "", ""},
		"SHA-1 signature":     {body + seal(s.CMS(t, text, "-md", "sha1")), entry.Valid, "weak-algorithm", ""},
		"added below":         {good + added, entry.Valid, "outside-signature", "[outside] Added: later"},
		"added with a hash":   {body + seal(der) + added + md5Seal("x"), entry.Invalid, "outside-signature", "[outside] Added: later"},
		"unsigned in a batch": {good + body, entry.Valid, "outside-signature", "[outside] Kalium"},
		"other patient":       {Change(t, good, "Voorbeeld^", "Ander^"), entry.Valid, "header-mismatch", ""},
		"no header":           {body[:strings.Index(body, "OBX|12")] + seal(s.CMS(t, text[:strings.Index(text, "FT.SIG")])), entry.Valid, "missing-header", ""},

		"stranger":        {body + seal(stranger.CMS(t, text)), entry.Untrusted, "", ""},
		"no certificate":  {body + seal(s.CMS(t, text, "-nocerts")), entry.Untrusted, "", "[outside] Kalium"},
		"changed value":   {Change(t, good, "4.5", "4.6"), entry.Invalid, "", "[outside] Kalium"},
		"changed unit":    {Change(t, good, "mmol", "mol"), entry.Invalid, "", ""},
		"changed header":  {Change(t, good, "Signed", "Seen"), entry.Invalid, "", ""},
		"added above":     {body + added + seal(der), entry.Invalid, "", ""},
		"shifted number":  {Change(t, body, "<^4.5", "4^5") + seal(s.CMS(t, Change(t, text, ".<.4.5", "..4.5"))), entry.Invalid, "", "ambiguous"},
		"flipped bit":     {body + seal(flipped), entry.Invalid, "", "does not hold"},
		"cut signature":   {body + seal(der[:len(der)/2]), entry.Invalid, "", "malformed"},
		"own content":     {Change(t, body, "4.5", "4.6") + seal(s.CMS(t, text, "-nodetach")), entry.Invalid, "", ""},
		"later version":   {Change(t, good, "AUSETAV1", "AUSETAV2"), entry.Invalid, "", "cannot check"},
		"nothing above":   {body[:strings.Index(body, "OBX")] + seal(s.CMS(t, "")), entry.Invalid, "", ""},
		"endless hashing": {body + strings.Repeat(md5Seal(text), 33), entry.Invalid, "", "more than 32"},
	} {
		t.Run(name, func(t *testing.T) {
			r := Read(c.message, ca)
			Has(t, r, c.status, c.problems)
			Shows(t, r, c.shows)
		})
	}
}

func TestAHashIsNoSignature(t *testing.T) {
	sum := sha1.Sum([]byte(text))
	for _, hash := range []string{md5Seal(text), "OBX|13|ST|AUSSHA1HASH^^L||" + base64.StdEncoding.EncodeToString(sum[:]) + "||||||F\r"} {
		r := Read(body + hash)
		Has(t, r, entry.None, "")
		Shows(t, r, "no signature of its own", "hash matches")
		Has(t, Read(Change(t, body, "plain", "plane")+hash), entry.Invalid, "")
	}
	Has(t, Read(body), entry.None, "")
}

func TestTheSpecificationsExample(t *testing.T) {
	lines := strings.Split(string(testkit.Read(t, testkit.Reference(t, "specs/hl7v2-obx-signature.txt"))), "\n")
	starting := func(prefix string) string {
		return strings.TrimSpace(lines[slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, prefix) })])
	}
	// The page signs its header at another time than it shows.
	header := Change(t, starting("OBX|3|FT"), "2:28:57", "3:05:10")
	message := strings.Join([]string{starting("MSH|"), starting("PID|"), starting("OBX|2|SN"), header, ""}, "\r")
	r := Read(message + md5Seal(starting("SN.5048")+"\r\n"+starting("FT.SIGNATURE")+"\r\n"))
	Has(t, r, entry.None, "")
	Shows(t, r, "hash matches", "specification's example")
}
