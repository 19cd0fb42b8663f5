package software

import (
	"fmt"
	"image"
	"image/color"
	"slices"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	fynesoftware "fyne.io/fyne/v2/driver/software"
	"fyne.io/fyne/v2/test"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// fakeFrame stands where the system's window would.
type fakeFrame struct {
	Frame
	clipboard string
	cursor    desktop.Cursor
	stale     bool
}

func (f *fakeFrame) Content() string            { return f.clipboard }
func (f *fakeFrame) SetContent(text string)     { f.clipboard = text }
func (f *fakeFrame) SetCursor(c desktop.Cursor) { f.cursor = c }
func (f *fakeFrame) Repaint()                   { f.stale = true }
func (f *fakeFrame) Wake()                      {}
func (f *fakeFrame) SetTitle(string)            {}

// bench is a window in software, and a user at it.
type bench struct {
	*Window
	stage *kit.Stage
	frame *fakeFrame
}

func open(t *testing.T, scale float32, view func() kit.Object) bench {
	frame := &fakeFrame{}
	base := test.NewTempApp(t)
	t.Cleanup(func() { fyne.SetCurrentApp(base) })
	window := App(base, frame).NewWindow("test").(*Window)
	kit.Wear(kit.Look{Language: say.English})
	b := bench{window, kit.NewStage(window, fyne.Do), frame}
	t.Cleanup(b.stage.Close)
	b.stage.Show(view)
	b.Resized(image.Pt(int(1100*scale), int(620*scale)), scale)
	b.Paint()
	return b
}

// on gives the pixel near the left of an object.
func (b bench) on(o kit.Object) image.Point {
	return b.canvas.painter.pixel(fyne.CurrentApp().Driver().AbsolutePositionForObject(o).AddXY(14, o.Size().Height/2))
}

func (b bench) click(at image.Point, double bool) {
	b.Moved(at)
	b.Pressed(at, desktop.MouseButtonPrimary, double)
	b.Released(at, desktop.MouseButtonPrimary)
	b.Paint()
}

func (b bench) chord(held fyne.KeyModifier, keys ...fyne.KeyName) {
	b.Held(held)
	for _, key := range keys {
		b.Key(key)
	}
	b.Held(0)
}

func word(s string) say.Text { return say.Verbatim(s) }

// Fyne's own software painter is the judge. It rounds otherwise, so a pixel may match its neighbour.
func TestThePictureIsTheOneThatFynePaints(t *testing.T) {
	view := func() kit.Object {
		return kit.Column(kit.Verdict(kit.Good, word("Everything was stamped, and has passed verification."), word("Déjà vérifié")),
			kit.Card(kit.Text(word("centred")).Centred(), kit.Mono("sha-256").Trailing(), kit.Row(kit.Logo(34), kit.Primary(kit.IconSave, word("Save"), nil)),
				kit.Progress(0.4), kit.NewDrawing(60, func(p *kit.Pen) { p.Line(300, 10, 20, 50, kit.Colours().Bad, 3) }))).Pad(20, 20)
	}
	for _, scale := range []float32{1, 2} {
		ours := open(t, scale, view).Paint()
		judge := fynesoftware.NewCanvas()
		judge.SetPadded(false)
		judge.SetScale(scale)
		judge.SetContent(view())
		judge.Resize(fyne.NewSize(1100, 620))
		theirs, odd := judge.Capture(), 0
		for y := range ours.Rect.Dy() / 2 {
			for x := range ours.Rect.Dx() {
				if want := premultiplied(theirs.At(x, y)); !nearby(ours, x, y, want) {
					odd++
				}
			}
		}
		if odd > 40 {
			t.Errorf("at scale %v, %d pixels differ", scale, odd)
		}
	}
}

func nearby(picture *image.RGBA, x, y int, want color.RGBA) bool {
	for _, d := range []image.Point{{0, 0}, {-1, 0}, {0, -1}, {-1, -1}, {1, 0}, {0, 1}, {1, 1}, {1, -1}, {-1, 1}} {
		got := picture.RGBAAt(x+d.X, y+d.Y)
		if max(abs(int(got.R)-int(want.R)), abs(int(got.G)-int(want.G)), abs(int(got.B)-int(want.B))) < 72 {
			return true
		}
	}
	return false
}

func TestTheMouseReachesOnlyWhatIsInSight(t *testing.T) {
	var at kit.Place
	var clicked []int
	b := open(t, 1.5, func() kit.Object {
		var buttons []kit.Object
		for i := range 40 {
			buttons = append(buttons, kit.Primary("", word(fmt.Sprint("button ", i)), func() { clicked = append(clicked, i) }))
		}
		return kit.Column(kit.Height(100, kit.Spring()), kit.Grow(kit.Page(&at, nil, buttons...))).Gap(0)
	})
	buttons := kit.All[*kit.Button](b.Content())
	above := slices.Clone(b.Paint().Pix[:150*b.Paint().Stride])
	b.click(b.on(buttons[1]), false)
	if b.frame.cursor != desktop.PointerCursor {
		t.Errorf("the cursor over a button is %v", b.frame.cursor)
	}

	b.frame.stale = false
	b.Wheeled(b.on(buttons[1]), 0, -2)
	if !b.frame.stale || b.on(buttons[1]).Y >= 150 || !slices.Equal(above, b.Paint().Pix[:len(above)]) {
		t.Errorf("after the wheel: repainted %v, button at %v, or painted outside the page", b.frame.stale, b.on(buttons[1]))
	}
	b.click(b.on(buttons[1]), false) // scrolled out of sight
	b.click(b.on(buttons[5]), false)

	b.Pressed(b.on(buttons[6]), desktop.MouseButtonPrimary, false)
	b.Released(b.on(buttons[7]), desktop.MouseButtonPrimary)

	b.stage.Confirm(word("Sure?"), word("Really?"), word("Yes"), func() { clicked = append(clicked, -1) })
	b.click(b.on(buttons[8]), false) // under the dialog
	b.click(b.on(kit.All[*kit.Button](b.canvas.Overlays().Top())[1]), false)
	if !slices.Equal(clicked, []int{1, 5, -1}) {
		t.Errorf("clicked %v", clicked)
	}
}

func TestTextIsTypedSelectedCopiedAndPasted(t *testing.T) {
	var first, second string
	b := open(t, 1, func() kit.Object {
		return kit.Column(kit.NewInput(&first, say.Text{}), kit.NewInput(&second, say.Text{}))
	})
	inputs := kit.All[*kit.Input](b.Content())
	b.click(b.on(inputs[0]), false)
	for _, r := range "Léa\t Peeters" {
		b.Typed(r)
	}
	b.chord(fyne.KeyModifierShift, fyne.KeyLeft, fyne.KeyLeft)
	b.chord(fyne.KeyModifierControl, fyne.KeyX)
	b.chord(0, fyne.KeyTab)
	b.chord(fyne.KeyModifierControl, fyne.KeyV)
	b.chord(fyne.KeyModifierShift, fyne.KeyTab)
	b.Typed('!')
	if first != "Léa Peete!" || second != "rs" {
		t.Errorf("the fields hold %q and %q", first, second)
	}

	b.click(b.on(inputs[0]), false)
	b.click(b.on(inputs[0]), true)
	if got := inputs[0].SelectedText(); got != "Léa" {
		t.Errorf("a double click selects %q", got)
	}
	from := b.on(inputs[1]).Sub(image.Pt(6, 0))
	b.Pressed(from, desktop.MouseButtonPrimary, false)
	b.Moved(from.Add(image.Pt(200, 0)))
	b.Released(from.Add(image.Pt(200, 0)), desktop.MouseButtonPrimary)
	if got := inputs[1].SelectedText(); got != "rs" {
		t.Errorf("a drag selects %q", got)
	}

	reached := false
	b.Canvas().AddShortcut(&desktop.CustomShortcut{KeyName: fyne.Key2, Modifier: fyne.KeyModifierControl}, func(fyne.Shortcut) { reached = true })
	if b.chord(fyne.KeyModifierControl, fyne.Key2); !reached {
		t.Error("the window's shortcut did not arrive")
	}
}

func TestWhatGrowsInTheBackgroundPushesTheRestAside(t *testing.T) {
	height, below := float32(20), kit.Text(word("below"))
	slot := kit.NewSlot(func() kit.Object { return kit.Height(height, kit.Spring()) })
	b := open(t, 1, func() kit.Object { return kit.Column(kit.Column(slot), below) })
	before := b.on(below).Y
	b.frame.stale = false
	fyne.Do(func() { height = 120; slot.Redraw() })
	b.Work()
	if b.Paint(); !b.frame.stale || b.on(below).Y != before+100 {
		t.Errorf("repainted %v; the text went from %d to %d", b.frame.stale, before, b.on(below).Y)
	}
}

func TestASmallScreenShowsAllOfTheWindow(t *testing.T) {
	b := open(t, 1, func() kit.Object { return kit.Spring() })
	b.Resized(image.Pt(1366, 700), 1.5)
	if size := b.Canvas().Size(); size.Width < 1100 || size.Height < 619.9 || b.Paint().Rect.Size() != image.Pt(1366, 700) {
		t.Errorf("%v points in %v pixels", size, b.Paint().Rect.Size())
	}
}

func TestF1ReachesTheWindowAlsoFromATextField(t *testing.T) {
	var text string
	b := open(t, 1, func() kit.Object { return kit.Column(kit.NewInput(&text, say.Text{})) })
	var got []fyne.KeyName
	b.stage.OnKey = func(e *fyne.KeyEvent) { got = append(got, e.Name) }
	b.Key(fyne.KeyF1)
	kit.FocusInput()
	b.Key(fyne.KeyF1)
	if !slices.Equal(got, []fyne.KeyName{fyne.KeyF1, fyne.KeyF1}) {
		t.Errorf("the window got %v", got)
	}
}
