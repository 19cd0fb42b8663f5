package kmehr

import "tsdesk/internal/say"

// words holds the tables CD-DAYPERIOD, CD-WEEKDAY, CD-TEMPORALITY and CD-LIFECYCLE, whose codes do not overlap.
var words = map[string]say.Text{
	"morning":                  say.T("in the morning"),
	"afternoon":                say.T("in the afternoon"),
	"evening":                  say.T("in the evening"),
	"night":                    say.T("at night"),
	"beforebreakfast":          say.T("before breakfast"),
	"duringbreakfast":          say.T("with breakfast"),
	"afterbreakfast":           say.T("after breakfast"),
	"betweenbreakfastandlunch": say.T("between breakfast and lunch"),
	"beforelunch":              say.T("before lunch"),
	"duringlunch":              say.T("with lunch"),
	"afterlunch":               say.T("after lunch"),
	"betweenlunchanddinner":    say.T("between lunch and dinner"),
	"beforedinner":             say.T("before dinner"),
	"duringdinner":             say.T("with dinner"),
	"afterdinner":              say.T("after dinner"),
	"betweendinnerandsleep":    say.T("between dinner and bedtime"),
	"thehourofsleep":           say.T("at bedtime"),
	"aftermeal":                say.T("after a meal"),
	"betweenmeals":             say.T("between meals"),

	"monday":    say.T("on Monday"),
	"tuesday":   say.T("on Tuesday"),
	"wednesday": say.T("on Wednesday"),
	"thursday":  say.T("on Thursday"),
	"friday":    say.T("on Friday"),
	"saturday":  say.T("on Saturday"),
	"sunday":    say.T("on Sunday"),

	"acute":   say.T("acute"),
	"chronic": say.T("chronic"),
	"oneshot": say.T("once or as needed"),

	"prescribed": say.T("prescribed"),
	"stopped":    say.T("treatment stopped"),
	"suspended":  say.T("treatment suspended"),
}

// administrationUnits holds the common codes of CD-ADMINISTRATIONUNIT. The others are shown as codes.
var administrationUnits = map[string]say.Text{
	"00001": say.T("teaspoon(s)"),
	"00002": say.T("ampoule(s)"),
	"00003": say.T("application(s)"),
	"00004": say.T("capsule(s)"),
	"00005": say.T("tablet(s)"),
	"00006": say.T("dose(s)"),
	"00007": say.T("drop(s)"),
	"00010": say.T("infusion(s)"),
	"00011": say.T("inhalation(s)"),
	"00016": say.Verbatim("ml"),
	"00020": say.T("patch(es)"),
	"00023": say.T("puff(s)"),
	"00026": say.T("suppository(-ies)"),
	"00030": say.T("sachet(s)"),
	"gm":    say.Verbatim("g"),
}
