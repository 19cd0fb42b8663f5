<MedicationRequest xmlns="http://hl7.org/fhir"><contained><Patient><id value="p"/><name><div>x</div><text value="Mira Voorbeeld"/></name></Patient></contained>
<subject><reference value="#p"/></subject><requester><identifier><value value="77"/></identifier><display value="Lotte Proefarts"/></requester></MedicationRequest>
