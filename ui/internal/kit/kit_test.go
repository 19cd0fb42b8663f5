package kit_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/kit/kittest"
)

var plain = say.Verbatim

func show(t *testing.T, view func(*kit.Stage) kit.Object) *kittest.User {
	u := kittest.New(t)
	u.Stage.Show(func() kit.Object { return view(u.Stage) })
	u.Settle()
	return u
}

func TestTypingSurvivesRedraws(t *testing.T) {
	var typed string
	u := show(t, func(s *kit.Stage) kit.Object {
		return kit.Column(kit.NewInput(&typed, plain("name")).OnChange(s.Redraw), kit.Text(plain("is "+typed)))
	})
	u.Fill("name", "Zoé")
	u.Key(fyne.KeyLeft, fyne.KeyLeft)
	u.Type("12")
	u.Sees("is Z12oé")
}

func TestAListBuildsOnlyTheRowsInSightAndKeepsItsPlace(t *testing.T) {
	var at kit.Place
	built, opened := 0, -1
	u := show(t, func(*kit.Stage) kit.Object {
		return kit.NewList(kit.Rows{At: &at, Count: 100_000, Height: 30, Open: func(i int) { opened = i },
			Row: func(i int) kit.Object { built++; return kit.Text(plain(fmt.Sprint("row ", i))) }})
	})
	u.Key(fyne.KeyTab, fyne.KeyEnd, fyne.KeyUp)
	u.Stage.Redraw()
	u.Sees("row 99999")
	u.Key(fyne.KeyReturn)
	if opened != 99_998 || built > 150 {
		t.Errorf("opened row %d after building %d rows", opened, built)
	}
}

func TestAnyTextWrapsInsideItsBox(t *testing.T) {
	for _, text := range []string{strings.Repeat("é", 100_000), strings.Repeat("word ", 300), "a\x00b\u202ec\xff\n\n\td", " ", "**x** <b>"} {
		label := kit.Text(plain(text))
		u := show(t, func(*kit.Stage) kit.Object {
			return kit.Scroll(&kit.Place{}, kit.Column(kit.Width(200, kit.Card(label))))
		})
		u.Shot("wrap")
		for _, line := range label.CreateRenderer().Objects() {
			if line.MinSize().Width > label.Size().Width+1 {
				t.Errorf("%.20q: a line is %v wide in %v", text, line.MinSize().Width, label.Size().Width)
			}
		}
		u.SeesNo("\x00", "\u202e")
	}
}

func TestMisfitsAreNoticed(t *testing.T) {
	u := show(t, func(*kit.Stage) kit.Object {
		return kit.Column(kit.Width(60, kit.Primary("", plain("Far too long for this"), nil)), kit.Height(5, kit.Text(plain("tall"))))
	})
	if got := strings.Join(u.Misfits(), "\n"); !strings.Contains(got, "is cut to") || !strings.Contains(got, "tall") {
		t.Errorf("misfits: %s", got)
	}
}

func TestASlowOldResultNeverReplacesANewOne(t *testing.T) {
	var load kit.Load[string]
	u := show(t, func(*kit.Stage) kit.Object {
		return load.View(plain("waiting"), nil, func(s string) kit.Object { return kit.Text(plain(s)) })
	})
	release := make(chan struct{})
	load.Start(u.Stage, func(context.Context) (string, error) { <-release; return "old", nil })
	u.Sees("waiting")
	load.Start(u.Stage, func(context.Context) (string, error) { return "new", nil })
	u.Until(func() bool { return load.Ready })
	close(release)
	u.Settle()
	u.Sees("new")

	load.Renew(u.Stage, func(context.Context) (string, error) { return "", errors.New("the database is gone") })
	u.Settle()
	u.Sees("the database is gone", "Try again")
	u.SeesNo("new")
}

func TestAPanicBecomesAMessage(t *testing.T) {
	var load kit.Load[int]
	u := show(t, func(*kit.Stage) kit.Object {
		return load.View(plain("waiting"), nil, func(int) kit.Object { panic("in the view") })
	})
	stacks := 0
	u.Stage.OnPanic = func([]byte) { stacks++ }
	for _, fetch := range []func(context.Context) (int, error){
		func(context.Context) (int, error) { panic("in the work") },
		func(context.Context) (int, error) { return 1, nil },
	} {
		load.Start(u.Stage, fetch)
		u.Settle()
		u.Sees("crash.log")
	}
	if stacks != 2 {
		t.Errorf("%d stacks were logged", stacks)
	}
}

func TestSavingNeverDamagesAFile(t *testing.T) {
	path := testkit.Write(t, "report.pdf", []byte("old"))
	u := show(t, func(*kit.Stage) kit.Object { return kit.Column() })
	failure := errors.New("disk full")
	u.Stage.SaveFile(plain("Save"), "report.pdf", func(_ context.Context, w io.Writer) error {
		_, err := io.WriteString(w, "new")
		return errors.Join(err, failure)
	})
	u.Click("Browse…")
	u.Key(fyne.KeyEscape) // closes the picker only
	u.Fill("Folder", filepath.Join(path, "nowhere"))
	u.Click("Save")
	u.Sees("does not exist")
	u.Fill("Folder", filepath.Dir(path))
	u.Click("Save")
	u.Click("Replace")
	u.Sees("disk full")
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 || string(testkit.Read(t, path)) != "old" {
		t.Fatalf("a failed save left %v", files)
	}
	failure = nil
	u.Click("Save")
	u.Click("Replace")
	if u.Sees("Saved"); string(testkit.Read(t, path)) != "new" {
		t.Error("the file was not replaced")
	}
	u.Key(fyne.KeyEscape)
	u.SeesNo("Saved")
}

func TestAClickSurvivesARedraw(t *testing.T) {
	clicks := 0
	u := show(t, func(*kit.Stage) kit.Object { return kit.Primary("", plain("Go"), func() { clicks++ }) })
	button := func() *kit.Button { return kit.All[*kit.Button](u.Stage.Window.Content())[0] }
	left := &desktop.MouseEvent{Button: desktop.MouseButtonPrimary}
	button().MouseDown(left)
	button().MouseUp(left) // Fyne taps this one itself
	button().MouseDown(left)
	u.Stage.Redraw()
	button().MouseUp(left)
	if clicks != 1 {
		t.Errorf("%d clicks", clicks)
	}
}

func TestPeriods(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Brussels")
	if err != nil {
		t.Fatal(err)
	}
	for day, hours := range map[string]float64{"29/03/2026": 23, " 25-10-2026": 25, "1.2.2026": 24, "2026-03-29": 23, "29032026": 23} {
		start, end, err := kit.Period{From: day, To: day}.Range(zone)
		if err != nil || end.Sub(start).Hours() != hours {
			t.Errorf("%q: %v to %v, %v", day, start, end, err)
		}
	}
	for _, p := range []kit.Period{{From: "31/02/2026"}, {To: "1/2/26"}, {From: "1/1/0001"}, {From: "2/1/2026", To: "1/1/2026"}} {
		if _, _, err := p.Range(zone); err == nil {
			t.Errorf("%v was accepted", p)
		}
	}
}
