package ui

import (
	"tsdesk/internal/say"
	"tsdesk/ui/internal/evidence"
	"tsdesk/ui/internal/inspection"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/search"
	"tsdesk/ui/internal/shell"
	"tsdesk/ui/internal/timeline"
	"tsdesk/ui/internal/today"
	"tsdesk/ui/internal/verification"
)

func plan() shell.Plan {
	return shell.Plan{
		Sections: []shell.Section{
			{ID: shell.Today, Name: say.T("Today"), Icon: kit.IconHome, New: today.New},
			{ID: shell.Timeline, Name: say.T("Timeline"), Icon: kit.IconCalendar, New: timeline.New},
			{ID: shell.Prescriptions, Name: say.T("Prescriptions"), Icon: kit.IconEntry, New: search.New},
			{ID: shell.Verify, Name: say.T("Verify"), Icon: kit.IconVerify, New: verification.New},
		},
		Inspection: inspection.New,
		Entry:      evidence.Entry,
		Bag:        evidence.Bag,
	}
}
