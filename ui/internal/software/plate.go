package software

import (
	"image"
	"image/color"
	"image/draw"
	"math"
)

// plate is a rectangle with round corners and an edge on its inside. Its lengths are in pixels.
type plate struct {
	box          image.Rectangle
	radius, edge float32
	fill, stroke color.RGBA
}

func premultiplied(c color.Color) color.RGBA {
	if c == nil {
		return color.RGBA{}
	}
	return color.RGBAModel.Convert(c).(color.RGBA)
}

func fill(dst *image.RGBA, r image.Rectangle, c color.RGBA) {
	op := draw.Over
	if c.A == 0xFF {
		op = draw.Src // much quicker
	}
	if c.A > 0 && !r.Empty() {
		draw.Draw(dst, r, image.NewUniform(c), image.Point{}, op)
	}
}

// paint fills the middle at once, and works out each pixel only in the rim, where the edge and the corners are.
func (p plate) paint(dst *image.RGBA) {
	if p.stroke.A == 0 {
		p.edge = 0
	}
	if p.fill.A == 0 && p.edge == 0 {
		return
	}
	p.radius = min(p.radius, float32(min(p.box.Dx(), p.box.Dy()))/2)
	// A corner takes less than 0.3 of its radius off the diagonal; one more pixel is for the smoothing.
	rim := int(math.Ceil(float64(p.edge + 0.3*p.radius)))
	if p.radius > 0 {
		rim++
	}
	middle, shown := p.box.Inset(rim), p.box.Intersect(dst.Rect)
	fill(dst, middle, p.fill)
	for y := shown.Min.Y; y < shown.Max.Y; y++ {
		for x := shown.Min.X; x < shown.Max.X; x++ {
			if image.Pt(x, y).In(middle) {
				x = middle.Max.X - 1
			} else {
				p.paintPixel(dst, x, y)
			}
		}
	}
}

func (p plate) paintPixel(dst *image.RGBA, x, y int) {
	depth := p.depth(float32(x)+0.5, float32(y)+0.5)
	covered, inside := min(max(depth+0.5, 0), 1), min(max(depth-p.edge+0.5, 0), 1)
	mix := func(fill, stroke uint8) float32 { return float32(fill)*inside + float32(stroke)*(covered-inside) }
	through := 1 - mix(p.fill.A, p.stroke.A)/0xFF
	pixel := dst.Pix[dst.PixOffset(x, y):]
	pixel[0] = uint8(mix(p.fill.R, p.stroke.R) + float32(pixel[0])*through + 0.5)
	pixel[1] = uint8(mix(p.fill.G, p.stroke.G) + float32(pixel[1])*through + 0.5)
	pixel[2] = uint8(mix(p.fill.B, p.stroke.B) + float32(pixel[2])*through + 0.5)
}

// depth is how far a spot lies inside the outline; it is negative outside.
func (p plate) depth(x, y float32) float32 {
	across := min(x-float32(p.box.Min.X), float32(p.box.Max.X)-x)
	down := min(y-float32(p.box.Min.Y), float32(p.box.Max.Y)-y)
	if across < p.radius && down < p.radius {
		return p.radius - float32(math.Hypot(float64(p.radius-across), float64(p.radius-down)))
	}
	return min(across, down)
}
