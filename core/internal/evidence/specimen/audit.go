package specimen

import "tsdesk/core/internal/base/xmlsig"

// Audit writes a signed record in the Patient Privacy schema: the prescriber fetched the patient's data from abroad.
func (s *Signer) Audit(p Prescription) ([]byte, error) {
	p.Prescriber = s.prescriber
	return xmlsig.SignEnveloped(p.fill(audit), s.key, s.certificate)
}

var audit = xmlTemplate(`<?xml version="1.0" encoding="UTF-8"?>
<AuditMessage>
 <EventIdentification EventActionCode="R" EventDateTime="{{.Time.UTC.Format "2006-01-02T15:04:05Z"}}" EventOutcomeIndicator="0">
  <EventID code="ITI-39" codeSystemName="IHE Transactions" displayName="XCA::CrossGatewayRetrieve"/>
 </EventIdentification>
 <ActiveParticipant UserID="&lt;{{x .Prescriber.ID}}@fictief.example&gt;" AlternativeUserID="{{x .Prescriber.Given}} {{x .Prescriber.Family}}" UserIsRequestor="true">
  <RoleIDCode code="medical doctor"/>
 </ActiveParticipant>
 <ActiveParticipant UserID="ncp-b.fictief.example" UserIsRequestor="true">
  <RoleIDCode code="ServiceConsumer" codeSystemName="eHealth DSI" displayName="eHealth DSI Service Consumer"/>
 </ActiveParticipant>
 <ActiveParticipant UserID="ncp-a.fictief.example" UserIsRequestor="false">
  <RoleIDCode code="ServiceProvider" codeSystemName="eHealth DSI" displayName="eHealth DSI Service Provider"/>
 </ActiveParticipant>
 <AuditSourceIdentification AuditSourceID="2.999.4"/>
 <ParticipantObjectIdentification ParticipantObjectID="{{x .Patient.ID}}^^^&amp;2.999.3&amp;ISO" ParticipantObjectTypeCode="1" ParticipantObjectTypeCodeRole="1">
  <ParticipantObjectIDTypeCode code="2" codeSystemName="RFC-3881" displayName="Patient Number"/>
  <ParticipantObjectName>{{x .Patient.Given}} {{x .Patient.Family}}</ParticipantObjectName>
 </ParticipantObjectIdentification>
 <ParticipantObjectIdentification ParticipantObjectID="urn:uuid:00000000-0000-4000-8000-{{slice .Reference 12}}" ParticipantObjectTypeCode="4">
  <ParticipantObjectIDTypeCode code="req" codeSystemName="eHealth DSI Msg" displayName="Request Message"/>
  <ParticipantObjectDetail type="securityheader" value="PFNlY3VyaXR5Lz4="/>
 </ParticipantObjectIdentification>
 <ParticipantObjectIdentification ParticipantObjectID="urn:uuid:00000001-0000-4000-8000-{{slice .Reference 12}}" ParticipantObjectTypeCode="4">
  <ParticipantObjectIDTypeCode code="rsp" codeSystemName="eHealth DSI Msg" displayName="Response Message"/>
  <ParticipantObjectDetail type="securityheader" value="PFNlY3VyaXR5Lz4="/>
 </ParticipantObjectIdentification>
</AuditMessage>
`)
