// Package kittest plays a user at a window that needs no display.
package kittest

import (
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// User reads and works a window. The test's goroutine is the UI thread. Every action waits for the background work
// that it started.
type User struct {
	Stage *kit.Stage
	t     testing.TB
	queue chan func()
}

// New opens an empty window in English, of the size that the real one opens in on a screen of 1366 by 768.
func New(t testing.TB) *User {
	app := test.NewTempApp(t)
	kit.Wear(kit.Look{Language: say.English})
	u := &User{t: t, queue: make(chan func(), 4096)}
	u.Stage = kit.NewStage(app.NewWindow("test"), func(do func()) { u.queue <- do })
	u.Stage.OnPanic = func(stack []byte) { t.Errorf("panic:\n%s", stack) }
	t.Cleanup(u.Stage.Close)
	return u
}

// Settle delivers background work until there is none, and lays the window out.
func (u *User) Settle() {
	u.t.Helper()
	u.Until(u.Stage.Idle)
}

// Until delivers background work until a condition holds.
func (u *User) Until(condition func() bool) {
	u.t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !condition(); {
		if time.Now().After(deadline) {
			u.t.Fatalf("still waiting, with on screen:\n%s", u.Text())
		}
		select {
		case do := <-u.queue:
			do()
		case <-time.After(2 * time.Millisecond):
		}
	}
	u.Stage.Window.Resize(fyne.NewSize(1340, 690))
}

func (u *User) top() kit.Object {
	if top := u.Stage.Window.Canvas().Overlays().Top(); top != nil {
		return top
	}
	return u.Stage.Window.Content()
}

func textOf(o kit.Object) string {
	var lines []string
	for _, text := range kit.All[kit.Object](o) {
		switch text := text.(type) {
		case *kit.Label:
			lines = append(lines, text.String())
		case *kit.Prose:
			lines = append(lines, text.String())
		}
	}
	return strings.Join(lines, "\n")
}

// Text is all that the dialog, or else the window, says: one label a line.
func (u *User) Text() string { return textOf(u.top()) }

// Sees fails the test unless each phrase is shown.
func (u *User) Sees(phrases ...string) {
	u.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(u.Text(), phrase) {
			u.t.Fatalf("%q is not shown in:\n%s", phrase, u.Text())
		}
	}
}

// SeesNo fails the test if one of the phrases is shown.
func (u *User) SeesNo(phrases ...string) {
	u.t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(u.Text(), phrase) {
			u.t.Fatalf("%q is shown in:\n%s", phrase, u.Text())
		}
	}
}

// Toned gives the text of all that is shown in a tone.
func (u *User) Toned(tone kit.Tone) string {
	var texts []string
	for _, b := range kit.All[*kit.Box](u.top()) {
		if b.Tone() == tone {
			texts = append(texts, textOf(b))
		}
	}
	return strings.Join(texts, "\n")
}

// Press clicks the last button of that name, so the page's rather than the side bar's, and does not wait.
func (u *User) Press(name string) {
	u.t.Helper()
	for _, b := range slices.Backward(kit.All[*kit.Button](u.top())) {
		if b.Name() == name && !b.Disabled() {
			b.Tapped(&fyne.PointEvent{})
			return
		}
	}
	u.t.Fatalf("no button %q can be pressed in:\n%s", name, u.Text())
}

// Click is Press, and waits.
func (u *User) Click(name string) {
	u.t.Helper()
	u.Press(name)
	u.Settle()
}

// Open clicks the first row of a list, or else the first spot of a chart, that holds a phrase.
func (u *User) Open(phrase string) {
	u.t.Helper()
	for _, list := range kit.All[*kit.List](u.top()) {
		sheet := kit.Children(kit.Children(list)[0])[0]
		for _, row := range kit.Children(sheet) {
			if strings.Contains(textOf(row), phrase) {
				u.tap(sheet, row.Position().AddXY(5, 5))
				return
			}
		}
	}
	for _, chart := range kit.All[*kit.Chart](u.top()) {
		for _, s := range chart.Spots() {
			if strings.Contains(kit.Words(s.Name), phrase) {
				u.tap(chart, fyne.NewPos(s.Area.X+s.Area.W/2, s.Area.Y+s.Area.H/2))
				return
			}
		}
	}
	u.t.Fatalf("no row or spot holds %q in:\n%s", phrase, u.Text())
}

func (u *User) tap(o kit.Object, at fyne.Position) {
	o.(fyne.Tappable).Tapped(&fyne.PointEvent{Position: at})
	u.Settle()
}

// Fill replaces the text of the input that has this hint, or that follows this label, and leaves the focus there.
func (u *User) Fill(label, text string) {
	u.t.Helper()
	previous := ""
	for _, o := range kit.All[kit.Object](u.top()) {
		switch o := o.(type) {
		case *kit.Label:
			previous = o.String()
		case *kit.Input:
			if o.PlaceHolder == label || previous == label {
				u.Stage.Window.Canvas().Focus(o)
				o.TypedShortcut(&fyne.ShortcutSelectAll{})
				u.Key(fyne.KeyBackspace)
				u.Type(text)
				return
			}
		}
	}
	u.t.Fatalf("no input %q in:\n%s", label, u.Text())
}

// Type sends characters to what has the focus.
func (u *User) Type(text string) {
	u.t.Helper()
	for _, r := range text {
		focused := u.Stage.Window.Canvas().Focused()
		if focused == nil {
			u.t.Fatalf("nothing has the focus while typing %q", text)
		}
		focused.TypedRune(r)
	}
	u.Settle()
}

// Key presses keys, one after the other.
func (u *User) Key(names ...fyne.KeyName) {
	u.t.Helper()
	window := u.Stage.Window.Canvas()
	for _, name := range names {
		if name == fyne.KeyTab {
			window.FocusNext()
		} else if focused := window.Focused(); focused != nil {
			focused.TypedKey(&fyne.KeyEvent{Name: name})
		} else {
			window.OnTypedKey()(&fyne.KeyEvent{Name: name})
		}
		u.Settle()
	}
}

// Misfits lists what sticks out of its box, has less height than it needs, or has its words cut outside a list.
func (u *User) Misfits() (found []string) {
	for _, box := range kit.All[*kit.Box](u.top()) {
		for _, o := range kit.Children(box) {
			end, room := o.Position().Add(o.Size()), box.Size()
			if end.X > room.Width+1 || end.Y > room.Height+1 || kit.HeightFor(o, o.Size().Width) > o.Size().Height+1 {
				found = append(found, fmt.Sprintf("%T %q ends at %v in %v", o, textOf(o), end, room))
			}
		}
	}
	var cells []*kit.Label
	for _, list := range kit.All[*kit.List](u.top()) {
		cells = append(cells, kit.All[*kit.Label](list)...)
	}
	for _, l := range kit.All[*kit.Label](u.top()) {
		if l.Cut() && !slices.Contains(cells, l) {
			found = append(found, fmt.Sprintf("a label is cut to %q", l))
		}
	}
	return found
}

// Shot fails the test if something does not fit. If TSDESK_SHOTS names a folder, it saves a picture there.
func (u *User) Shot(name string) {
	u.t.Helper()
	for _, misfit := range u.Misfits() {
		u.t.Errorf("%s: %s", name, misfit)
	}
	folder := os.Getenv("TSDESK_SHOTS")
	if folder == "" {
		return
	}
	file, err := os.Create(filepath.Join(folder, name+".png"))
	if err != nil {
		u.t.Fatal(err)
	}
	defer file.Close()
	if err := png.Encode(file, u.Stage.Window.Canvas().Capture()); err != nil {
		u.t.Fatal(err)
	}
}
