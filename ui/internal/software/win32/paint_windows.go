package win32

import (
	"encoding/binary"
	"image"
	"time"
	"unsafe"
)

// screenCopy is what the window shows, in Windows' order of colours.
type screenCopy struct {
	size   image.Point
	pixels []uint32
}

// update takes over a picture, and gives the part that changed. A remote desktop then has only that to send.
func (s *screenCopy) update(picture *image.RGBA) (changed image.Rectangle) {
	if size := picture.Rect.Size(); size != s.size {
		s.size, s.pixels, changed = size, make([]uint32, size.X*size.Y), picture.Rect
	}
	for y := range s.size.Y {
		source, row := picture.Pix[y*picture.Stride:], s.pixels[y*s.size.X:][:s.size.X]
		first, last := len(row), -1
		for x, was := range row {
			if now := binary.BigEndian.Uint32(source[4*x:]) >> 8; now != was {
				row[x], first, last = now, min(first, x), x
			}
		}
		if last >= 0 {
			changed = changed.Union(image.Rect(first, y, last+1, y+1))
		}
	}
	return changed
}

func (f *frame) paint() {
	f.invalidate(f.shown.update(f.window.Paint()))
	info := new(paintInfo)
	device := call(beginPaint, f.handle, uintptr(unsafe.Pointer(info)))
	if stale := info.stale.rectangle().Intersect(image.Rectangle{Max: f.shown.size}); !stale.Empty() {
		// The stale rows go as a bitmap of their own. A negative height says that its first row is the top one.
		header := &bitmapHeader{size: uint32(unsafe.Sizeof(bitmapHeader{})), width: int32(f.shown.size.X), height: -int32(stale.Dy()), planes: 1, bits: 32}
		call(setDIBitsToDevice, device, uintptr(stale.Min.X), uintptr(stale.Min.Y), uintptr(stale.Dx()), uintptr(stale.Dy()),
			uintptr(stale.Min.X), 0, 0, uintptr(stale.Dy()), uintptr(unsafe.Pointer(&f.shown.pixels[stale.Min.Y*f.shown.size.X])), uintptr(unsafe.Pointer(header)), 0)
	}
	call(endPaint, f.handle, uintptr(unsafe.Pointer(info)))
	f.painted = time.Now()
}
