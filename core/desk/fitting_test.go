package desk

import (
	"testing"

	"tsdesk/core/entry"
	"tsdesk/internal/ground/say"
)

func TestARecordWithoutMedicinesLeadsWithThePassageThatWasAskedFor(t *testing.T) {
	record := entry.Record{Sections: []entry.Section{
		{Text: "Laboratory result\nMorphine level is high"},
		{Fields: []entry.Field{{Value: say.Verbatim("2.999.2")}, {Value: say.Verbatim("Paracetamol 500 mg")}}},
	}}
	for medicine, want := range map[string]string{"morphine": "Morphine level is high", "paracet": "Paracetamol 500 mg", "insulin": record.Sections[0].Text} {
		if got := leadWithPassage(Search{Medicine: medicine}, record).Sections[0].Text; got != want {
			t.Errorf("%s: got %q, want %q", medicine, got, want)
		}
	}
}
