package entry

import (
	"tsdesk/core/entry/internal/aorta"
	"tsdesk/core/entry/internal/audit"
	"tsdesk/core/entry/internal/fhir"
	"tsdesk/core/entry/internal/hl7v2"
	"tsdesk/core/entry/internal/kmehr"
	"tsdesk/core/entry/internal/record"
)

// formats are asked in this order. A new format is one package and one line here.
var formats = []record.Format{
	kmehr.Format{},
	hl7v2.Format{},
	fhir.Format{},
	audit.Format{},
	aorta.Format{},
}
