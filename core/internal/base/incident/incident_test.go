package incident

import (
	"testing"
	"time"

	"tsdesk/internal/testkit"
)

func TestIncidentHasTheGuidesFormatAndKeepsTextAsText(t *testing.T) {
	zone := time.FixedZone("CEST", 7200)
	want := Incident{time.Date(2026, 6, 5, 9, 48, 40, 0, zone), "SER_404", "SERVICE", `</Message><b a="1">& é`, "whole error"}
	path := testkit.Write(t, "incident.xml", want.Bytes())
	for xpath, text := range map[string]string{
		"/Incident/@occuredOn": "2026-06-05 09:48:40", "/Incident/Support/Code": want.Code, "/Incident/Support/Type": want.Type,
		"/Incident/Support/Message": want.Message, "/Incident/Description": want.Description,
	} {
		if got := testkit.Run(t, "xmllint", "--xpath", "string("+xpath+")", path); got != text+"\n" {
			t.Errorf("%s is %q, want %q", xpath, got, text)
		}
	}
	if got, ok := Parse(want.Bytes(), zone); !ok || got != want {
		t.Errorf("read back %+v, %v", got, ok)
	}
	if _, ok := Parse([]byte("<kmehrmessage/>"), zone); ok {
		t.Error("another document was read as an incident")
	}
}
