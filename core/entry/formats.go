package entry

import (
	"tsdesk/core/entry/internal/kmehr"
	"tsdesk/core/entry/internal/record"
)

// formats are asked in this order. A new format is one package and one line here.
var formats = []record.Format{
	kmehr.Format{},
}
