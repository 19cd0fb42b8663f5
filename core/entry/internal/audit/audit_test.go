package audit_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
	"tsdesk/internal/testkit/signer"
)

const (
	care     = `<ActiveParticipant UserID="Fictief Ziekenhuis" UserIsRequestor="true"><RoleIDCode code="Hospital"/></ActiveParticipant>`
	doctor   = `<ActiveParticipant UserID="1&lt;rene@fictief.example&gt;" AlternativeUserID="René Exemple" UserIsRequestor="true"><RoleIDCode code="physician"/></ActiveParticipant>`
	consumer = `<ActiveParticipant UserID="b.example" UserIsRequestor="true"><RoleIDCode code="ServiceConsumer"/></ActiveParticipant>`
	provider = `<ActiveParticipant UserID="a.example" UserIsRequestor="false"><RoleIDCode code="ServiceProvider"/></ActiveParticipant>`
	mapper   = `<ActiveParticipant UserID="2.999.9" UserIsRequestor="false"><RoleIDCode code="MasterPatientIndex"/></ActiveParticipant>`

	object   = `<ParticipantObjectIdentification ParticipantObjectID=`
	end      = `</ParticipantObjectIdentification>`
	patient  = object + `"77^^^&amp;2.999&amp;ISO" ParticipantObjectTypeCode="1" ParticipantObjectTypeCodeRole="1"><ParticipantObjectIDTypeCode code="2"/>` + end
	header   = `<ParticipantObjectDetail type="securityheader" value="PGgvPg=="/>`
	request  = object + `"urn:uuid:1" ParticipantObjectTypeCode="4"><ParticipantObjectIDTypeCode code="req"/>` + header + end
	response = object + `"urn:uuid:2" ParticipantObjectTypeCode="4"><ParticipantObjectIDTypeCode code="rsp"/>` + header + end
	failure  = object + `"4701" ParticipantObjectTypeCode="2" ParticipantObjectTypeCodeRole="3"><ParticipantObjectIDTypeCode code="9"/><ParticipantObjectDetail type="errmsg" value="Tm8gY29uc2VudA=="/>` + end

	message = `<AuditMessage><EventIdentification EventActionCode="R" EventDateTime="2026-03-02T11:00:00Z" EventOutcomeIndicator="0">` +
		`<EventID code="ITI-38" codeSystemName="IHE Transactions"/></EventIdentification>` + doctor + consumer + provider +
		`<AuditSourceIdentification AuditSourceID="BE-BRU"/>` + patient + request + response + signer.Enveloped + `</AuditMessage>`

	party    = `<CertificateDetails><X509Certificate>CERT</X509Certificate></CertificateDetails>`
	id       = "urn:uuid:00000000-0000-4000-8000-000000000002"
	evidence = `<SubmissionAcceptanceRejection xmlns="http://uri.etsi.org/02640/v2#" version="2"><EventCode>Acceptance</EventCode>
<EvidenceIdentifier>00000000-0000-4000-8000-000000000001</EvidenceIdentifier><EvidenceIssuerPolicyID><PolicyID>urn:oid:2.999</PolicyID></EvidenceIssuerPolicyID>
<EvidenceIssuerDetails>` + party + `</EvidenceIssuerDetails><SenderAuthenticationDetails><AuthenticationMethod>http:uri.etsi.org/REM/AuthMethod#Strong</AuthenticationMethod></SenderAuthenticationDetails>
<EventTime>2026-03-02T11:00:01Z</EventTime><SubmissionTime>2026-03-02T11:00:00Z</SubmissionTime>
<SenderDetails>` + party + `</SenderDetails><RecipientDetails>` + party + `</RecipientDetails>
<SenderMessageDetails isNotification="false"><MessageSubject>epSOS-31</MessageSubject><UAMessageIdentifier>` + id + `</UAMessageIdentifier>
<MessageIdentifierByREMMD>` + id + `</MessageIdentifierByREMMD><DigestMethod Algorithm="SHA256"/><DigestValue>AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=</DigestValue></SenderMessageDetails>` +
		signer.Enveloped + `</SubmissionAcceptanceRejection>`
)

type rule struct {
	change          []string
	problems, shows string
}

// try has xmlsec1 sign each changed record: a broken rule gives a note, and leaves the signature valid.
func try(t *testing.T, good string, rules map[string]rule) {
	ca := signer.Authority(t, "Test CA")
	s := ca.Issue(t, "Contact point")
	for name, c := range rules {
		t.Run(name, func(t *testing.T) {
			template := strings.ReplaceAll(Change(t, good, c.change...), "CERT", base64.StdEncoding.EncodeToString(s.Certificate.Raw))
			r := Read(s.XML(t, template), ca)
			Has(t, r, entry.Valid, c.problems)
			Shows(t, r, c.shows)
		})
	}
}

func target(kind, typeCode, more string) string {
	return object + `"PINack" ParticipantObjectTypeCode="` + typeCode + `"` + more + `><ParticipantObjectIDTypeCode code="` + kind + `"/>` + end
}

func TestMessages(t *testing.T) {
	mapping := func(more ...string) []string {
		return append([]string{"ITI-38", "ITI-55", `Code="R"`, `Code="E"`, provider, provider + mapper}, more...)
	}
	internal := func(event, targets string, more ...string) []string {
		return append([]string{"ITI-38", event, `Code="R"`, `Code="E"`, request + response, targets}, more...)
	}
	translated := target("in", "4", ` ParticipantObjectDataLifeCycle="5"`) + target("out", "4", ` ParticipantObjectDataLifeCycle="5"`)
	consent := target("PIN", "4", ` ParticipantObjectDataLifeCycle="12"`)
	try(t, message, map[string]rule{
		"people":          {nil, "", "77\nRené Exemple (1<rene@fictief.example>)\nEvent"},
		"privacy":         {nil, "", "schema: Patient Privacy"},
		"assurance":       {[]string{doctor, care + doctor}, "", "schema: HP Assurance"},
		"mapping":         {mapping(patient, patient+strings.Replace(patient, "77", "78", 1)), "", "schema: Patient ID Mapping"},
		"failed mapping":  {mapping(`Indicator="0"`, `Indicator="4"`), "", "temporary failure"},
		"error":           {[]string{request, failure + request}, "", "errmsg: No consent"},
		"identity":        {internal("epSOS-91", target("IdA", "2", ""), doctor, care+doctor, patient, ""), "", ""},
		"treatment":       {internal("epSOS-92", target("TrcA", "2", ""), doctor, care+doctor), "", ""},
		"translation":     {internal("epSOS-94", translated, doctor, "", patient, ""), "", ""},
		"notice":          {internal("PIN", consent, doctor, care+doctor), "", ""},
		"DICOM names":     {[]string{" code=", " csd-code="}, "", "Patient Privacy"},
		"another profile": {[]string{"ITI-38", "110110", consumer + provider, ""}, "", "only the general rules"},

		"event":           {[]string{"ITI-38", "ITI-99"}, "unknown-event", ""},
		"action":          {[]string{`Code="R"`, `Code="D"`}, "wrong-value", "EventActionCode"},
		"time":            {[]string{"03-02T", "02-30T"}, "wrong-value", "EventDateTime"},
		"outcome":         {[]string{`Indicator="0"`, `Indicator="12"`}, "wrong-value", "EventOutcomeIndicator"},
		"no requestor":    {[]string{doctor, ""}, "missing-field", "Human Requestor"},
		"no consumer":     {[]string{consumer, ""}, "missing-field", "Service Consumer"},
		"no provider":     {[]string{provider, ""}, "missing-field", "Service Provider"},
		"user id":         {[]string{"1&lt;rene@fictief.example&gt;", "rene"}, "wrong-value", "SPProvidedID"},
		"no user name":    {[]string{"René Exemple", ""}, "missing-field", "AlternativeUserID"},
		"no role":         {[]string{`<RoleIDCode code="physician"/>`, ""}, "missing-field", "RoleIDCode"},
		"provider asks":   {[]string{`"false"`, `"true"`}, "wrong-value", "Service Provider: UserIsRequestor"},
		"source":          {[]string{"BE-BRU", "Brussels"}, "wrong-value", "ISO 3166-2"},
		"no patient":      {[]string{patient, ""}, "missing-field", "Patient"},
		"patient id":      {[]string{"^^^&amp;2.999&amp;ISO", ""}, "wrong-value", "CX"},
		"patient role":    {[]string{`Role="1"`, `Role="3"`}, "wrong-value", "TypeCodeRole"},
		"no response":     {[]string{response, ""}, "missing-field", "rsp"},
		"no header":       {[]string{request, strings.Replace(request, header, "", 1)}, "missing-field", "securityheader"},
		"error text":      {[]string{request, failure + request, "Tm8gY29uc2VudA==", "No consent!"}, "wrong-value", "base64"},
		"no target":       {mapping(), "missing-field", "Patient Target"},
		"no mapper":       {[]string{patient, patient + patient}, "missing-field", "Mapping Service"},
		"mapper id":       {mapping(patient, patient+patient, "2.999.9", "mpi"), "wrong-value", "OID"},
		"patient for IdA": {internal("epSOS-91", target("IdA", "2", ""), doctor, care+doctor), "forbidden-field", "Patient"},
		"no assertion":    {internal("epSOS-92", "", doctor, care+doctor), "missing-field", "TrcA"},
		"person in pivot": {internal("epSOS-94", translated, patient, ""), "forbidden-field", "Human Requestor"},
		"consent value":   {internal("PIN", consent, doctor, care+doctor, "PINack", "yes"), "wrong-value", "PINdny"},
	})
}

func TestEvidence(t *testing.T) {
	try(t, evidence, map[string]rule{
		"submission":     {nil, "", "Sender: Contact point"},
		"receipt":        {[]string{"SubmissionAcceptanceRejection", "AcceptanceRejectionByRecipient", `version="2"`, `version="1"`}, "", "digest was not compared"},
		"version":        {[]string{`version="2"`, `version="1"`}, "wrong-value", "version"},
		"event":          {[]string{">Acceptance<", ">Maybe<"}, "wrong-value", "EventCode"},
		"identifier":     {[]string{"8000-000000000001", "1"}, "wrong-value", "EvidenceIdentifier"},
		"policy":         {[]string{"urn:oid:2.999", "ours"}, "wrong-value", "PolicyID"},
		"authentication": {[]string{"#Strong", "#Basic"}, "wrong-value", "AuthenticationMethod"},
		"no time":        {[]string{"2026-03-02T11:00:00Z", ""}, "missing-field", "SubmissionTime"},
		"no recipient":   {[]string{"<RecipientDetails>" + party, "<RecipientDetails>"}, "missing-field", "RecipientDetails"},
		"certificate":    {[]string{"<SenderDetails>" + party, "<SenderDetails>" + strings.Replace(party, "CERT", "AAAA", 1)}, "wrong-value", "SenderDetails"},
		"notification":   {[]string{`"false"`, `"true"`}, "wrong-value", "isNotification"},
		"no subject":     {[]string{"epSOS-31", ""}, "missing-field", "MessageSubject"},
		"identifiers":    {[]string{"REMMD>urn:", "REMMD>"}, "wrong-value", "MessageIdentifierByREMMD"},
		"digest method":  {[]string{`"SHA256"`, `"SHA1"`}, "wrong-value", "DigestMethod"},
		"digest":         {[]string{"AAAAAAA=", "AAA="}, "wrong-value", "DigestValue"},
	})
}

func TestSignature(t *testing.T) {
	ca := signer.Authority(t, "Test CA")
	s := ca.Issue(t, "Contact point")
	signed := Between(s.XML(t, message), "<AuditMessage", "</AuditMessage>")
	Has(t, Read(signed), entry.Untrusted, "")
	Has(t, Read(Change(t, signed, "Exemple", "Ander"), ca), entry.Invalid, "")
	Has(t, Read(Change(t, message, signer.Enveloped, ""), ca), entry.None, "missing-signature")

	byID := s.XML(t, Change(t, message, "<AuditMessage", `<AuditMessage Id="a"`, `URI=""`, `URI="#a"`), "--id-attr:Id", "AuditMessage")
	Has(t, Read(byID, ca), entry.Valid, "")
	wrapped := Change(t, message, "René", "Vervalst", signer.Enveloped, Between(byID, "<AuditMessage", "</AuditMessage>"))
	Has(t, Read(wrapped, ca), entry.Invalid, "")

	// The signature element is the one place where something can be added without breaking it.
	smuggled := Read(Change(t, signed, "</ds:Signature>", "<ds:Object>"+Change(t, doctor, "René", "Vervalst")+"</ds:Object></ds:Signature>"), ca)
	if strings.Contains(Shown(smuggled), "Vervalst") {
		t.Errorf("unsigned content is shown:\n%s", Shown(smuggled))
	}
}
