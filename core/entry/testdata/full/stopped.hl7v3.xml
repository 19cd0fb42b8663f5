<organizer xmlns="urn:hl7-org:v3"><code code="95"/>
<recordTarget><patientRole><id root="2.999.2" extension="1"/><patient><name><given>Vera</given><family>Drieman</family></name></patient></patientRole></recordTarget>
<component><substanceAdministration moodCode="RQO"><effectiveTime><high value="20260301"/></effectiveTime>
<consumable><manufacturedProduct><manufacturedMaterial><code code="1" codeSystem="2.999.4" displayName="Verzinnofen 200 mg"/></manufacturedMaterial></manufacturedProduct></consumable>
<author><time value="20260302081500"/><assignedAuthor><id root="2.999.5" extension="77"/>
<assignedPerson><name><prefix qualifier="AC">dr.</prefix><given>Piet</given><prefix qualifier="VV">de </prefix><family>Proef</family></name></assignedPerson></assignedAuthor></author>
<entryRelationship typeCode="COMP"><observation moodCode="EVN"><code code="1" codeSystem="2.16.840.1.113883.2.4.3.11.60.20.77.5.2"/>
<value code="410546004" codeSystem="2.16.840.1.113883.6.96" displayName="stopgezet"/></observation></entryRelationship>
</substanceAdministration></component>
<component><supply moodCode="RQO"><quantity value="30"/><product><manufacturedProduct><manufacturedMaterial><code code="1" codeSystem="2.999.4" displayName="Verzinnofen 200 mg"/></manufacturedMaterial></manufacturedProduct></product></supply></component>
</organizer>
