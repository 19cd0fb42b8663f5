package ui

import (
	"fmt"
	"path"
	"regexp"
	"testing"

	"fyne.io/fyne/v2"

	"tsdesk/docs"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/ui/internal/kit"
)

func TestF1OpensTheHelpAndLeavesTheScreenAsItWas(t *testing.T) {
	w := open(t, working(t))
	w.find("Example3x")
	w.Fill("Patient, prescriber, medicine, text or number", "half typed")
	w.Key(fyne.KeyF1)
	w.Sees("For the head pharmacist", "a background program, the service, does that.")
	w.SeesNo("Example3x")

	w.Click("Finding a prescription")
	w.Sees("Go to Prescriptions.", "Searching (search.md in the manual) has the exact rules")
	w.Click("the three steps")
	w.Sees("A proof leads from the authority to the entry")
	w.Click("NL")
	w.Sees("De drie stappen")
	w.SeesNo("A proof leads")
	w.Click("EN")

	w.Key(fyne.KeyF1)
	w.Sees("Example3x")
	if typed := kit.All[*kit.Input](w.host.Window.Content())[0].Text; typed != "half typed" {
		t.Errorf("the search box holds %q", typed)
	}
	w.Click("Help")
	w.Click("Today")
	w.Sees("has passed verification")
}

func TestAnInspectorGetsTheInspectorsHelpAndNoWayOut(t *testing.T) {
	w := open(t, working(t))
	w.Click("Inspection mode")
	w.Type("Pat Example3x")
	w.Fill("Choose a PIN", "2468")
	w.Fill("The PIN again", "2468")
	w.Click("Start the inspection")
	w.Key(fyne.KeyF1)
	w.Sees("For the inspector")
	w.SeesNo("For the pharmacist")
	w.Shot("help-inspection")
	w.Click("End inspection")
	w.Sees("The pharmacist's PIN")
	w.Key(fyne.KeyEscape, fyne.KeyEscape)
	w.Sees("Example3x", "Inspection mode, read-only")
}

func TestHelpNeedsNoSetUp(t *testing.T) {
	w := start(t, t.TempDir(), working(t).Clock)
	w.Settle()
	w.Click("Help")
	w.Sees("For the head pharmacist")
	w.Click("Close the help")
	w.Click("Check a bundle or dossier")
	w.Key(fyne.KeyF1)
	w.Sees("tsdesk shows whether a prescription existed")
}

func TestEveryChapterOfTheHelpFitsInEveryLanguage(t *testing.T) {
	w := open(t, working(t))
	w.Key(fyne.KeyF1)
	for language, folder := range map[say.Language]string{say.English: "", say.Dutch: "nl", say.French: "fr"} {
		kit.Wear(kit.Look{Language: language})
		w.host.Redraw()
		for page, tab := range map[string]say.Text{"pharmacist": say.T("For the pharmacist"), "inspector": say.T("For the inspector")} {
			w.Click(kit.Words(tab))
			source := testkit.Need(docs.Guides.ReadFile(path.Join(folder, page+".md")))(t)
			for i, heading := range regexp.MustCompile(`(?m)^## (.+)$`).FindAllSubmatch(source, -1) {
				w.Click(string(heading[1]))
				w.SeesNo("**", "`", "](", "|", "#", ".png")
				for _, misfit := range w.Misfits() {
					t.Errorf("%s: %s", heading[1], misfit)
				}
				if i == 0 {
					w.Shot(fmt.Sprintf("help-%s-%s", page, language))
				}
			}
		}
	}
}
