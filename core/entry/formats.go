package entry

import (
	"tsdesk/core/entry/internal/aorta"
	"tsdesk/core/entry/internal/audit"
	"tsdesk/core/entry/internal/cda"
	"tsdesk/core/entry/internal/fhir"
	"tsdesk/core/entry/internal/hl7v2"
	"tsdesk/core/entry/internal/kmehr"
	"tsdesk/core/entry/internal/pdf"
	"tsdesk/core/entry/internal/record"
)

// sealedFormats are asked first, in this order. Stamped seals fix what they find, so this list never changes.
var sealedFormats = []record.Sealed{
	kmehr.Format{},
	hl7v2.Format{},
	fhir.Format{},
	audit.Format{},
	aorta.Format{},
}

// furtherFormats are asked next. A new format is one package and one line here.
var furtherFormats = []record.Format{
	hl7v2.Mended{},
	hl7v2.XML{},
	cda.Format{},
	cda.Message{},
	pdf.Format{},
}
