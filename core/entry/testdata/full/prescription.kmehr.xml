<?xml version="1.0" encoding="UTF-8"?>
<kmehrmessage xmlns="http://www.ehealth.fgov.be/standards/kmehr/schema/v1">
<header><confidentiality><hcparty><cd S="CD-HCPARTY" SV="1.9">deptpsychiatry</cd></hcparty></confidentiality>
<standard><cd S="CD-STANDARD" SV="1.29">20190301</cd></standard><id S="ID-KMEHR" SV="1.0">10000007001.2</id><id S="LOCAL" SL="WARD" SV="3">W-88</id>
<date>2026-03-02</date><time>08:15:30</time><sender><hcparty><cd S="CD-HCPARTY" SV="1.9">application</cd><name>Proefsoft</name>
<telecom><cd S="CD-TELECOM" SV="1.0">email</cd><telecomnumber>soft@example.org</telecomnumber></telecom></hcparty></sender>
<urgency><cd S="CD-URGENCY" SV="1.0">emergency</cd></urgency><text L="fr">Message d'essai</text></header>
<folder><id S="ID-KMEHR" SV="1.0">1</id>
<patient><id S="ID-PATIENT" SV="1.0">00000000097</id><id S="LOCAL" SL="MRN" SV="1">4711</id><id S="EID-CARDNO" SV="1.0">590000000000</id>
<firstname>Mira</firstname><familyname>Voorbeeld</familyname><birthdate><date>1961-04-12</date><time>03:00:00</time></birthdate><sex><cd S="CD-SEX" SV="1.1">female</cd></sex>
<address><cd S="CD-ADDRESS" SV="1.1">home</cd><country><cd S="CD-FED-COUNTRY" SV="1.2">be</cd></country><zip>0000</zip><city>Nergens</city><street>Proefstraat</street><housenumber>1</housenumber></address></patient>
<transaction><id S="ID-KMEHR" SV="1.0">1</id><id S="LOCAL" SL="ORDER" SV="1">A100</id><cd S="CD-TRANSACTION" SV="1.9">pharmaceuticalprescription</cd><date>2026-03-02</date><time>08:14:00</time>
<author><hcparty><id S="ID-HCPARTY" SV="1.0">00000097</id><cd S="CD-HCPARTY" SV="1.9">orghospital</cd><name>Example Hospital</name></hcparty>
<hcparty><id S="ID-HCPARTY" SV="1.0">10000007001</id><cd S="CD-HCPARTY" SV="1.9">persphysician</cd><firstname>Lotte</firstname><familyname>Proefarts</familyname></hcparty></author>
<iscomplete>true</iscomplete><isvalidated>true</isvalidated><expirationdate>2026-06-01</expirationdate>
<heading><id S="ID-KMEHR" SV="1.0">1</id><cd S="CD-HEADING" SV="1.2">prescription</cd>
<item><id S="ID-KMEHR" SV="1.0">1</id><cd S="CD-ITEM" SV="1.9">medication</cd>
<content><substanceproduct><intendedcd S="CD-VMPGROUP" SV="LOCALDB">0000174</intendedcd><deliveredcd S="CD-DRUG-CNK" SV="LOCALDB">0000018</deliveredcd>
<intendedname>verzinnofen 200 mg</intendedname><deliveredname>Verzinnex</deliveredname></substanceproduct></content><content><cd S="CD-ATC" SV="1.0">V00XX00</cd></content>
<text L="nl">Niet pletten</text><beginmoment><date>2026-03-03</date><time>08:00:00</time></beginmoment><endmoment><text L="nl">na de kuur</text></endmoment>
<lifecycle><cd S="CD-LIFECYCLE" SV="1.7">stopped</cd></lifecycle><isrelevant>true</isrelevant><temporality><cd S="CD-TEMPORALITY" SV="1.0">acute</cd></temporality>
<quantity><decimal>2</decimal><unit><cd S="CD-UNIT" SV="1.7">pkg</cd></unit></quantity>
<frequency><nominator><quantity><decimal>3</decimal></quantity></nominator><denominator><quantity><decimal>1</decimal><unit><cd S="CD-TIMEUNIT" SV="2.1">d</cd></unit></quantity></denominator></frequency>
<duration><decimal>10</decimal><unit><cd S="CD-TIMEUNIT" SV="2.1">d</cd></unit></duration>
<regimen><weekday><cd S="CD-WEEKDAY" SV="1.0">monday</cd></weekday><daytime><dayperiod><cd S="CD-DAYPERIOD" SV="1.1">morning</cd></dayperiod></daytime>
<quantity><decimal>1.5</decimal><unit><cd S="CD-ADMINISTRATIONUNIT" SV="1.2">00005</cd></unit></quantity>
<daynumber>2</daynumber><quantity><decimal>4</decimal><unit><cd S="CD-ADMINISTRATIONUNIT" SV="1.2">00099</cd></unit></quantity></regimen>
<renewal><decimal>3</decimal><duration><decimal>1</decimal><unit><cd S="CD-TIMEUNIT" SV="2.1">mo</cd></unit></duration></renewal>
<route><cd S="CD-DRUG-ROUTE" SV="2.0">00060</cd></route><batch>LOT7</batch><instructionforpatient L="nl">Met water</instructionforpatient>
<instructionforreimbursement L="nl">derdebetaler</instructionforreimbursement><issubstitutionallowed>true</issubstitutionallowed></item>
<item><id S="ID-KMEHR" SV="1.0">2</id><cd S="CD-ITEM" SV="1.9">medication</cd><content><compoundprescription>
<compound><medicinalproduct><intendedcd S="CD-DRUG-CNK" SV="LOCALDB">0000026</intendedcd><intendedname>Proefcrème</intendedname></medicinalproduct><quantity><decimal>30</decimal><unit><cd S="CD-UNIT" SV="1.7">mcg</cd></unit></quantity></compound>
<compound><substance><cd S="CD-SUBSTANCE-CNK" SV="1.0" DN="Vaseline">0000034</cd><substancename>Proefzalf</substancename></substance><quantityprefix><cd S="CD-QUANTITYPREFIX" SV="1.0">ad</cd></quantityprefix><quantity><decimal>100</decimal><unit><cd S="CD-UNIT" SV="1.7">gm</cd></unit></quantity></compound>
<galenicform><cd S="CD-MAGISTRALFORM" SV="1.0">30</cd><galenicformtext>zalf</galenicformtext></galenicform></compoundprescription></content>
<quantity><decimal>1</decimal></quantity><posology><low>1</low><high>2</high><unit><cd S="CD-UNIT" SV="1.7">cm</cd></unit><takes><low>2</low><high>3</high></takes></posology></item>
<item><id S="ID-KMEHR" SV="1.0">3</id><cd S="CD-ITEM" SV="1.9">adr</cd><content><substanceproduct><intendedname>nepazol</intendedname></substanceproduct></content>
<severity><cd S="CD-SEVERITY" SV="1.0">high</cd></severity></item>
<item><id S="ID-KMEHR" SV="1.0">4</id><cd S="CD-ITEM" SV="1.9">parameter</cd><cd S="CD-PARAMETER" SV="1.0">weight</cd><content><decimal>61</decimal><unit><cd S="CD-UNIT" SV="1.7">kg</cd></unit></content></item>
</heading><lnk TYPE="multimedia" MEDIATYPE="text/plain">QmlqbGFnZSBvdmVyIGZhbnRhc2luZS4u</lnk></transaction></folder>
</kmehrmessage>
