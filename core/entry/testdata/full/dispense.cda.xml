<?xml version="1.0" encoding="UTF-8"?>
<ClinicalDocument xmlns="urn:hl7-org:v3" xmlns:pharm="urn:hl7-org:pharm" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<templateId root="2.999.9"/><id root="2.999.1" extension="D7"/><code code="60593-1" codeSystem="2.16.840.1.113883.6.1"/><title>Aflevering</title><effectiveTime value="20260302100000+0100"/>
<confidentialityCode code="R"/>
<recordTarget><patientRole><id root="2.999.2" extension="4711"/><addr><city>Nergens</city></addr><patient><name><family>Voorbeeld</family><given>Mira</given></name>
<administrativeGenderCode code="F" codeSystem="2.16.840.1.113883.5.1"/><birthTime value="19610412"/></patient></patientRole></recordTarget>
<author><time value="20260302"/><assignedAuthor><id root="2.999.3" extension="6"/><assignedPerson><name><given>An</given><family>Apotheker</family></name></assignedPerson>
<representedOrganization><name>Example Pharmacy</name></representedOrganization></assignedAuthor></author>
<inFulfillmentOf><order><id root="2.999.1" extension="A100"/></order></inFulfillmentOf>
<component><structuredBody><component><section><title>Afgeleverd</title>
<text><table><tbody><tr><td>Verzinnex</td><td ID="how">Met water</td></tr></tbody></table></text>
<entry><supply classCode="SPLY" moodCode="EVN"><id root="2.999.4" extension="S1"/><quantity value="2" unit="1"/>
<product><manufacturedProduct><manufacturedMaterial><code code="0000018" codeSystem="2.999.5" codeSystemName="CNK" displayName="Verzinnex"/><pharm:formCode code="10219000" codeSystem="0.4.0.127.0.16.1.1.2.1" displayName="Tablet"/>
<pharm:asContent><pharm:containerPackagedProduct><pharm:capacityQuantity value="30" unit="1"/></pharm:containerPackagedProduct></pharm:asContent>
<pharm:ingredient classCode="ACTI"><pharm:quantity><numerator value="200" unit="mg"/><denominator value="1" unit="1"/></pharm:quantity>
<pharm:ingredientSubstance><pharm:code code="V00XX00" codeSystem="2.16.840.1.113883.6.73"/><pharm:name>verzinnofen</pharm:name></pharm:ingredientSubstance></pharm:ingredient>
</manufacturedMaterial></manufacturedProduct></product>
<entryRelationship typeCode="COMP"><act classCode="ACT" moodCode="EVN"><code code="SUBST"/></act></entryRelationship>
<entryRelationship typeCode="REFR"><substanceAdministration classCode="SBADM" moodCode="INT"><statusCode code="active"/>
<effectiveTime xsi:type="IVL_TS"><low value="20260302"/><high value="20260312"/></effectiveTime>
<effectiveTime xsi:type="PIVL_TS" operator="A" institutionSpecified="true"><period value="8" unit="h"/></effectiveTime>
<effectiveTime xsi:type="EIVL_TS" operator="A"><event code="PC"/></effectiveTime>
<routeCode code="26643006" codeSystem="2.16.840.1.113883.6.96"/><doseQuantity><low value="1" unit="{tablet}"/><high value="2" unit="{tablet}"/></doseQuantity>
<consumable><manufacturedProduct><manufacturedMaterial><name>Verzinnofen 200 mg</name></manufacturedMaterial></manufacturedProduct></consumable>
<entryRelationship typeCode="COMP"><supply classCode="SPLY" moodCode="RQO"><repeatNumber value="3"/><quantity value="1" unit="1"/></supply></entryRelationship>
<entryRelationship typeCode="SUBJ"><act classCode="ACT" moodCode="INT"><code code="PINSTRUCT"/><text><reference value="#how"/></text><statusCode code="completed"/></act></entryRelationship>
<entryRelationship typeCode="SUBJ"><observation classCode="OBS" moodCode="EVN"><code code="SUBST"/><value xsi:type="CE" code="G" codeSystem="2.16.840.1.113883.5.1070"/></observation></entryRelationship>
<entryRelationship typeCode="RSON"><observation classCode="OBS" moodCode="EVN"><value code="K1" displayName="Koorts"/></observation></entryRelationship>
</substanceAdministration></entryRelationship></supply></entry></section></component></structuredBody></component>
</ClinicalDocument>
