<QURX_IN990113NL xmlns="urn:hl7-org:v3"><id root="2.999.1" extension="M1"/><creationTime value="20260302081500"/><ControlActProcess>
<subject><MedicationDispenseList><subject><Patient><id root="2.999.2" extension="1"/>
<Person><name><given>Vera</given><prefix qualifier="VV">van </prefix><family>Drieman</family></name><birthTime value="19700101"/></Person></Patient></subject>
<component><medicationDispenseEvent moodCode="EVN"><id root="2.999.3" extension="D1"/><statusCode code="completed"/><effectiveTime value="20260301"/>
<quantity value="60"/><product><dispensedMedication><MedicationKind><code code="1" codeSystem="2.999.4" displayName="Verzinnofen 200 mg"/></MedicationKind>
<directTargetOf><prescription><id root="2.999.3" extension="V1"/><author><AssignedPerson><id root="2.999.5" extension="77"/>
<assignee><assigneePerson><name><given>Piet</given><prefix>de </prefix><family>Proef</family></name></assigneePerson></assignee></AssignedPerson></author></prescription></directTargetOf>
<therapeuticAgentOf><medicationAdministrationRequest moodCode="RQO"><text>1 tot 2 maal per dag 1 tablet</text>
<effectiveTime><comp><width value="30" unit="d"/></comp><comp operator="A"><period value="1" unit="d"/></comp></effectiveTime>
<routeCode code="9" codeSystem="2.999.6" displayName="oraal"/>
<doseQuantity><center value="1" unit="1"><translation value="1" code="245" displayName="stuk"/><translation value="1" code="100" displayName="tablet"/></center></doseQuantity>
<support2><medicationAdministrationInstruction><code nullFlavor="OTH"><originalText>met water</originalText></code></medicationAdministrationInstruction></support2>
</medicationAdministrationRequest></therapeuticAgentOf>
<therapeuticAgentOf><medicationAdministrationRequest moodCode="RQO"><text>1 tot 2 maal per dag 1 tablet</text><effectiveTime><period value="1" unit="d"/></effectiveTime>
<doseQuantity><center value="1" unit="1"><translation value="1" code="245" displayName="stuk"/></center></doseQuantity>
<precondition><observationEventCriterion><code code="1137" codeSystem="2.999.7" displayName="zo nodig"/></observationEventCriterion></precondition>
</medicationAdministrationRequest></therapeuticAgentOf></dispensedMedication></product></medicationDispenseEvent></component></MedicationDispenseList></subject>
<subject><MedicationDispenseList><subject><Patient><id root="2.999.2" extension="2"/><Person><name>Jan Ander</name></Person></Patient></subject>
<component><medicationDispenseEvent moodCode="EVN"><product><dispensedMedication><MedicationKind><code nullFlavor="OTH"><originalText>Proefzalf</originalText></code>
<activeIngredient><quantity><numerator value="2" unit="g"/><denominator value="50" unit="g"/></quantity>
<activeIngredientMaterialKind><code code="2" codeSystem="2.999.4" displayName="Fictiezuur"/></activeIngredientMaterialKind></activeIngredient>
</MedicationKind></dispensedMedication></product></medicationDispenseEvent></component></MedicationDispenseList></subject>
</ControlActProcess></QURX_IN990113NL>
