<AuditMessage><EventIdentification><EventID code="110112" codeSystemName="DCM"/><EventTypeCode code="ITI-55"/></EventIdentification>
<ActiveParticipant UserID="a&lt;b@c&gt;" AlternativeUserID="Lotte Proefarts"><RoleIDCode code="physician"/></ActiveParticipant>
<ActiveParticipant UserID="ward"><RoleIDCode code="Hospital"/></ActiveParticipant>
<ActiveParticipant UserID="jan" UserName="Jan Huisarts"><RoleIDCode csd-code="110153"/></ActiveParticipant>
<ActiveParticipant UserID="server" UserIsRequestor="false"/><ActiveParticipant UserID="an"/>
<ParticipantObjectIdentification ParticipantObjectID="77^^^&amp;2.999&amp;ISO" ParticipantObjectTypeCodeRole="1"><ParticipantObjectName>Mira Voorbeeld</ParticipantObjectName></ParticipantObjectIdentification>
<ParticipantObjectIdentification ParticipantObjectID="78" ParticipantObjectTypeCode="1"><ParticipantObjectIDTypeCode code="2"/></ParticipantObjectIdentification>
</AuditMessage>
