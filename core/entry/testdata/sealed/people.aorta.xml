<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><signatureTokens xmlns="http://www.aortarelease.nl/805/"><signedDataPrescription><signatureMetadata/><prescription>
<patient><name>Mira Voorbeeld</name><birthdate>19610412</birthdate><id><root>2.999.3</root><extension>77</extension></id></patient>
<author><name>Lotte Proefarts</name><id><root>2.999.4</root><extension>5</extension></id></author></prescription></signedDataPrescription></signatureTokens></s:Header></s:Envelope>
