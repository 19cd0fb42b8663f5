package software

import (
	"image"
	"image/color"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	fynesoftware "fyne.io/fyne/v2/driver/software"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/theme"
	"golang.org/x/image/draw"
)

// painter makes the window's picture. Fyne's software painter is too slow to do all of it after each click, because
// it keeps nothing. It therefore draws each text and line only once, into a small cached picture: a sprite. The
// rectangles, which cover most of the window, are filled here.
type painter struct {
	picture *image.RGBA
	scale   float32
	easel   test.WindowlessCanvas
	// Sprites move from older to recent when they are used, and what is left in older is dropped.
	recent, older map[spriteKey]*image.RGBA
	recentBytes   int
}

// spriteBudget bounds the bytes in each of the two generations of sprites.
const spriteBudget = 24 << 20

// spriteKey holds all that a sprite's pixels depend on, except the scale.
type spriteKey struct {
	text    string
	style   fyne.TextStyle
	font    fyne.Resource
	weight  float32 // the size of a text, or the width of a line
	colour  color.RGBA
	span    fyne.Position // of a line, or of a picture in pixels
	picture image.Image
}

func newPainter() painter {
	easel := fynesoftware.NewTransparentCanvas()
	easel.SetPadded(false)
	return painter{picture: image.NewRGBA(image.Rectangle{}), scale: 1, easel: easel, recent: map[spriteKey]*image.RGBA{}}
}

func (p *painter) resize(pixels image.Point, scale float32) {
	if scale != p.scale {
		p.scale, p.recent, p.older, p.recentBytes = scale, map[spriteKey]*image.RGBA{}, nil, 0
		p.easel.SetScale(scale)
	}
	if pixels != p.picture.Rect.Size() {
		p.picture = image.NewRGBA(image.Rectangle{Max: pixels})
	}
}

func (p *painter) pixel(at fyne.Position) image.Point {
	return image.Pt(int(math.Round(float64(at.X*p.scale))), int(math.Round(float64(at.Y*p.scale))))
}

func (p *painter) pixels(a area) image.Rectangle {
	return image.Rectangle{Min: p.pixel(a.from), Max: p.pixel(a.to)}
}

func (p *painter) paint(layers []fyne.CanvasObject) {
	fill(p.picture, p.picture.Rect, premultiplied(theme.Color(theme.ColorNameBackground)))
	for _, root := range layers {
		for o := range visible(root) {
			clip := p.pixels(o.clip).Intersect(p.picture.Rect)
			// Letters and strokes may reach a little outside their object.
			if box := p.pixels(areaOf(o.at, o.object.Size())); box.Inset(-32).Overlaps(clip) {
				p.paintObject(p.picture.SubImage(clip).(*image.RGBA), o, box)
			}
		}
	}
	// Capturing is also when Fyne forgets the renderers of widgets that are gone, which would otherwise pile up.
	p.sketch(&canvas.Rectangle{}, fyne.NewSquareSize(1), 0)
}

func (p *painter) paintObject(dst *image.RGBA, o placed, box image.Rectangle) {
	switch object := o.object.(type) {
	case *fyne.Container, fyne.Widget:
	case *canvas.Rectangle:
		plate{box, object.CornerRadius * p.scale, p.stroke(object.StrokeWidth), premultiplied(object.FillColor), premultiplied(object.StrokeColor)}.paint(dst)
	case *canvas.Text:
		p.paintText(dst, object, o.at)
	case *canvas.Image:
		p.paintImage(dst, object, box)
	case *canvas.Line:
		key := spriteKey{weight: object.StrokeWidth, colour: premultiplied(object.StrokeColor), span: object.Position2.Subtract(object.Position1)}
		margin := float32(math.Ceil(float64(object.StrokeWidth))) + 2
		stamp(dst, p.sprite(key, func() *image.RGBA { return p.sketch(object, object.Size(), margin) }), p.pixel(o.at.SubtractXY(margin, margin)))
	default: // rare, like the shadow of the file picker
		const margin = 4
		stamp(dst, p.sketch(object, object.Size(), margin), p.pixel(o.at.SubtractXY(margin, margin)))
	}
}

// stroke gives a stroke's width in whole pixels, which keeps a hairline sharp.
func (p *painter) stroke(width float32) float32 {
	if width <= 0 {
		return 0
	}
	return max(1, float32(math.Round(float64(width*p.scale))))
}

func (p *painter) paintText(dst *image.RGBA, t *canvas.Text, at fyne.Position) {
	if t.Text == "" {
		return
	}
	colour := t.Color
	if colour == nil {
		colour = theme.Color(theme.ColorNameForeground)
	}
	own, room := t.MinSize(), t.Size()
	switch t.Alignment {
	case fyne.TextAlignCenter:
		at.X += (room.Width - own.Width) / 2
	case fyne.TextAlignTrailing:
		at.X += room.Width - own.Width
	}
	at.Y += max(0, room.Height-own.Height) / 2
	key := spriteKey{text: t.Text, style: t.TextStyle, font: t.FontSource, weight: t.TextSize, colour: premultiplied(colour)}
	stamp(dst, p.sprite(key, func() *image.RGBA {
		alone := &canvas.Text{Text: t.Text, TextStyle: t.TextStyle, FontSource: t.FontSource, TextSize: t.TextSize, Color: colour}
		return p.sketch(alone, own.AddWidthHeight(t.TextSize/4, 0), 0) // with room for italics to lean
	}), p.pixel(at))
}

func (p *painter) paintImage(dst *image.RGBA, i *canvas.Image, box image.Rectangle) {
	if i.Image == nil {
		i.Refresh() // reads its resource
	}
	if i.Image == nil || i.Image.Bounds().Empty() || box.Empty() {
		return
	}
	own, size := i.Image.Bounds().Size(), box.Size()
	switch {
	case abs(own.X-size.X) <= 1 && abs(own.Y-size.Y) <= 1: // an icon that Fyne drew for this size, and rounded otherwise
		size = own
	case i.FillMode != canvas.ImageFillStretch:
		size = image.Pt(min(size.X, size.Y*own.X/own.Y), min(size.Y, size.X*own.Y/own.X))
	}
	picture := i.Image
	if size != own {
		picture = p.sprite(spriteKey{picture: i.Image, span: fyne.NewPos(float32(size.X), float32(size.Y))}, func() *image.RGBA {
			scaled := image.NewRGBA(image.Rectangle{Max: size})
			draw.CatmullRom.Scale(scaled, scaled.Rect, i.Image, i.Image.Bounds(), draw.Src, nil)
			return scaled
		})
	}
	var veil image.Image
	if i.Alpha() < 1 {
		veil = image.NewUniform(color.Alpha{A: uint8(i.Alpha() * 255)})
	}
	at := box.Min.Add(box.Size().Sub(size).Div(2))
	draw.DrawMask(dst, image.Rectangle{Min: at, Max: at.Add(size)}, picture, picture.Bounds().Min, veil, image.Point{}, draw.Over)
}

func abs(n int) int { return max(n, -n) }

func stamp(dst, sprite *image.RGBA, at image.Point) {
	draw.Draw(dst, sprite.Rect.Add(at), sprite, image.Point{}, draw.Over)
}

func (p *painter) sprite(key spriteKey, paint func() *image.RGBA) *image.RGBA {
	if known := p.recent[key]; known != nil {
		return known
	}
	sprite := p.older[key]
	if sprite == nil {
		sprite = paint()
	}
	if p.recentBytes += len(sprite.Pix); p.recentBytes > spriteBudget {
		p.older, p.recent, p.recentBytes = p.recent, map[spriteKey]*image.RGBA{}, len(sprite.Pix)
	}
	p.recent[key] = sprite
	return sprite
}

// sketch has Fyne's software painter draw one object, with a margin around it.
func (p *painter) sketch(o fyne.CanvasObject, size fyne.Size, margin float32) *image.RGBA {
	// The object stays where it is in its own parent; a holder shifts it into the corner.
	holder := &fyne.Container{Objects: []fyne.CanvasObject{o}}
	holder.Move(fyne.NewSquareOffsetPos(margin).Subtract(o.Position()))
	p.easel.SetContent(&fyne.Container{Objects: []fyne.CanvasObject{holder}})
	p.easel.Resize(size.AddWidthHeight(2*margin, 2*margin))
	drawn := p.easel.Capture()
	sprite := image.NewRGBA(drawn.Bounds())
	draw.Draw(sprite, sprite.Rect, drawn, image.Point{}, draw.Src)
	return sprite
}
