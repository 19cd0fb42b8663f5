package specimen

// KMEHR writes a structured prescription of about 3 KB.
func KMEHR(p Prescription) []byte { return p.fill(kmehr) }

var kmehr = xmlTemplate(`<?xml version="1.0" encoding="UTF-8"?>
<kmehrmessage xmlns="http://www.ehealth.fgov.be/standards/kmehr/schema/v1">
 <header>
  <standard><cd S="CD-STANDARD" SV="1.28">20190301</cd></standard>
  <id S="ID-KMEHR" SV="1.0">00000097.{{.Reference}}</id>
  <date>{{.Time.Format "2006-01-02"}}</date>
  <time>{{.Time.Format "15:04:05"}}</time>
  <sender>
   <hcparty>
    <id S="ID-HCPARTY" SV="1.0">00000097</id>
    <cd S="CD-HCPARTY" SV="1.15">orghospital</cd>
    <name>Fictief Ziekenhuis</name>
   </hcparty>
  </sender>
  <recipient>
   <hcparty>
    <id S="ID-HCPARTY" SV="1.0">00000097</id>
    <cd S="CD-HCPARTY" SV="1.15">deptpharmacy</cd>
    <name>Apotheek Fictief Ziekenhuis</name>
   </hcparty>
  </recipient>
 </header>
 <folder>
  <id S="ID-KMEHR" SV="1.0">1</id>
  <patient>
   <id S="ID-PATIENT" SV="1.0">{{x .Patient.ID}}</id>
   <firstname>{{x .Patient.Given}}</firstname>
   <familyname>{{x .Patient.Family}}</familyname>
{{- if not .Patient.Born.IsZero}}
   <birthdate><date>{{.Patient.Born.Format "2006-01-02"}}</date></birthdate>
{{- end}}
   <sex><cd S="CD-SEX" SV="1.1">unknown</cd></sex>
  </patient>
  <transaction>
   <id S="ID-KMEHR" SV="1.0">1</id>
   <cd S="CD-TRANSACTION" SV="1.13">pharmaceuticalprescription</cd>
   <date>{{.Time.Format "2006-01-02"}}</date>
   <time>{{.Time.Format "15:04:05"}}</time>
   <author>
    <hcparty>
     <id S="ID-HCPARTY" SV="1.0">{{x .Prescriber.ID}}</id>
     <cd S="CD-HCPARTY" SV="1.15">persphysician</cd>
     <firstname>{{x .Prescriber.Given}}</firstname>
     <familyname>{{x .Prescriber.Family}}</familyname>
    </hcparty>
   </author>
   <iscomplete>true</iscomplete>
   <isvalidated>true</isvalidated>
   <heading>
    <id S="ID-KMEHR" SV="1.0">1</id>
    <cd S="CD-HEADING" SV="1.2">prescription</cd>
    <item>
     <id S="ID-KMEHR" SV="1.0">1</id>
     <cd S="CD-ITEM" SV="1.11">medication</cd>
     <content>
      <medicinalproduct>
{{- with .Medicine.Code}}
       <intendedcd S="CD-DRUG-CNK" SV="LOCALDB">{{x .}}</intendedcd>
{{- end}}
       <intendedname>{{x .Medicine.Name}}</intendedname>
      </medicinalproduct>
     </content>
     <beginmoment><date>{{.Time.Format "2006-01-02"}}</date></beginmoment>
     <lifecycle><cd S="CD-LIFECYCLE" SV="1.9">prescribed</cd></lifecycle>
{{- if .Medicine.Hours}}
     <frequency><periodicity><cd S="CD-PERIODICITY" SV="1.1">D</cd></periodicity></frequency>
{{- end}}
{{- with .Medicine.Days}}
     <duration><decimal>{{.}}</decimal><unit><cd S="CD-TIMEUNIT" SV="2.1">d</cd></unit></duration>
{{- end}}
{{- with .Medicine.Hours}}
     <regimen>
{{- range .}}
      <daytime><time>{{.}}:00:00</time></daytime>
      <quantity><decimal>1</decimal><unit><cd S="CD-ADMINISTRATIONUNIT" SV="1.3">00005</cd></unit></quantity>
{{- end}}
     </regimen>
{{- else}}
     <posology><text L="nl">{{x .Medicine.Text}}</text></posology>
{{- end}}
    </item>
   </heading>
  </transaction>
 </folder>
</kmehrmessage>
`)
