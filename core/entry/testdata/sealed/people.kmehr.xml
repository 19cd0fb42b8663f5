<?xml version="1.0" encoding="ISO-8859-1"?>
<k:kmehrmessage xmlns:k="urn:example">
<folder><patient><id S="LOCAL">77</id><id S="INSS">00.00.00-000.97</id><firstname>Mira</firstname><firstname>Zo&#235;</firstname><familyname>Van Voorbeeld</familyname><birthdate><yearmonth>1961-04</yearmonth></birthdate></patient>
<transaction><author><hcparty><id S="ID-HCPARTY">7</id><cd S="CD-HCPARTY">orghospital</cd><name>Ward</name></hcparty>
<hcparty><id S="INSS">5</id><id S="ID-HCPARTY">1-00000-07-001</id><cd S="CD-HCPARTY">persphysician</cd><name>Dr. Proefarts</name></hcparty></author></transaction>
<transaction><author><hcparty><id S="LOCAL">8</id><cd S="CD-HCPARTY">deptpharmacy</cd><name>Pharmacy</name></hcparty></author></transaction></folder>
<folder><patient><id S="LOCAL">78</id><name>Jan Ander</name><birthdate><year>1950</year></birthdate></patient></folder>
</k:kmehrmessage>
