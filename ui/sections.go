package ui

import (
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/checking"
	"tsdesk/ui/internal/evidence"
	"tsdesk/ui/internal/help"
	"tsdesk/ui/internal/inspection"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/overview"
	"tsdesk/ui/internal/search"
	"tsdesk/ui/internal/setup"
	"tsdesk/ui/internal/shell"
	"tsdesk/ui/internal/timeline"
	"tsdesk/ui/internal/today"
	"tsdesk/ui/internal/trail"
	"tsdesk/ui/internal/verification"
)

func plan() shell.Plan {
	return shell.Plan{
		Sections: []shell.Section{
			{ID: shell.Today, Name: say.T("Today"), Icon: kit.IconHome, New: today.New},
			{ID: shell.Timeline, Name: say.T("Timeline"), Icon: kit.IconCalendar, New: timeline.New},
			{ID: shell.Prescriptions, Name: say.T("Prescriptions"), Icon: kit.IconEntry, New: search.New},
			{ID: shell.Verify, Name: say.T("Verify"), Icon: kit.IconVerify, New: verification.New},
			{ID: shell.Audit, Name: say.T("Audit"), Icon: kit.IconList, New: trail.New},
			{ID: shell.Setup, Name: say.T("Set-up"), Icon: kit.IconSettings, New: setup.New, WithoutDesk: true},
			{ID: shell.Archives, Name: say.T("Archives"), Icon: kit.IconFolder, New: overview.New, WithoutDesk: true},
		},
		Wizard:     setup.Wizard,
		Inspection: inspection.New,
		Entry:      evidence.Entry,
		Bag:        evidence.Bag,
		Help:       help.New,
		Dropped:    checking.Open,
	}
}
