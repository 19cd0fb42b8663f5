package kit

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"sync"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"tsdesk/assets"
)

// Icon is an SVG path, stroked on a grid of 24 by 24.
type Icon string

const (
	ring  = "M3 12A9 9 0 0 1 21 12A9 9 0 0 1 3 12Z"
	sheet = "M6 3H14L19 8V21H6Z M14 3V8H19"
	guard = "M12 3L20 6V12C20 16.5 16.5 19.8 12 21.5C7.5 19.8 4 16.5 4 12V6Z"
)

// The icons. Those for states differ in outline, so that they can be told apart without colour.
const (
	IconPassed    Icon = ring + "M8 12.3L11 15.2L16.2 9.2"
	IconWarning   Icon = "M12 3.5L21.5 20H2.5Z M12 10V14 M12 17V17.1"
	IconFailed    Icon = "M8.3 3H15.7L21 8.3V15.7L15.7 21H8.3L3 15.7V8.3Z M9 9L15 15 M15 9L9 15"
	IconInfo      Icon = ring + "M12 11V16.5 M12 7.7V7.8"
	IconHelp      Icon = ring + "M9.3 9.6C9.5 6.2 15 6.4 14.7 9.8C14.5 11.6 12 11.6 12 13.6 M12 16.7V16.8"
	IconUnknown   Icon = ring + "M8 12H16"
	IconWaiting   Icon = "M6 3H18 M6 21H18 M7.5 3V7L12 12L7.5 17V21 M16.5 3V7L12 12L16.5 17V21"
	IconTick      Icon = "M5 12.5L10 17.5L19 7"
	IconClose     Icon = "M6 6L18 18 M18 6L6 18"
	IconLeft      Icon = "M14.5 6L8.5 12L14.5 18"
	IconRight     Icon = "M9.5 6L15.5 12L9.5 18"
	IconBack      Icon = "M19 12H5 M11 6L5 12L11 18"
	IconPlus      Icon = "M12 5V19 M5 12H19"
	IconHome      Icon = "M4 11L12 4L20 11V20H14.5V14.5H9.5V20H4Z"
	IconCalendar  Icon = "M4 5.5H20V20.5H4Z M4 10H20 M8.5 3V7 M15.5 3V7"
	IconEntry     Icon = sheet + "M9.5 13H15.5 M9.5 17H13.5"
	IconBag       Icon = "M12 3L20.5 7.5V16.5L12 21L3.5 16.5V7.5Z M3.5 7.5L12 12L20.5 7.5 M12 12V21"
	IconToken     Icon = "M4 21H20 M5 17.5V14H19V17.5Z M10 14V10C7 7 9 3 12 3C15 3 17 7 14 10V14"
	IconAuthority Icon = "M3.5 9L12 3.5L20.5 9Z M6.5 12V17 M12 12V17 M17.5 12V17 M3.5 20.5H20.5"
	IconShield    Icon = guard
	IconVerify    Icon = guard + "M8.7 12L11.2 14.5L15.5 9.7"
	IconSearch    Icon = "M4 10.5A6.5 6.5 0 0 1 17 10.5A6.5 6.5 0 0 1 4 10.5Z M15.5 15.5L20.5 20.5"
	IconEye       Icon = "M2.5 12C7 3.5 17 3.5 21.5 12C17 20.5 7 20.5 2.5 12Z M9.5 12A2.5 2.5 0 0 1 14.5 12A2.5 2.5 0 0 1 9.5 12Z"
	IconList      Icon = "M9 6H20 M9 12H20 M9 18H20 M4.5 6H4.6 M4.5 12H4.6 M4.5 18H4.6"
	IconSettings  Icon = "M4 7H20 M4 17H20 M9 4V10 M15 14V20"
	IconPulse     Icon = "M2.5 12H7L9.5 5L14.5 19L17 12H21.5"
	IconPause     Icon = "M6 5H10V19H6Z M14 5H18V19H14Z"
	IconPerson    Icon = "M8 8A4 4 0 0 1 16 8A4 4 0 0 1 8 8Z M4.5 20.5C5.5 13.5 18.5 13.5 19.5 20.5"
	IconPen       Icon = "M4 20L5 15.5L16.5 4L20 7.5L8.5 19Z M14 6.5L17.5 10 M14 20H20"
	IconPill      Icon = "M5 12.5L12.5 5C17 1 23 7 19 11.5L11.5 19C7 23 1 17 5 12.5Z M8.8 8.8L15.2 15.2"
	IconKey       Icon = "M3.5 15.5A4.5 4.5 0 0 1 12.5 15.5A4.5 4.5 0 0 1 3.5 15.5Z M11.5 12L20 3.5 M16.5 7L19.5 10"
	IconSave      Icon = "M12 4V15 M7.5 11L12 15.5L16.5 11 M4.5 16V20H19.5V16"
	IconCopy      Icon = "M9 9H20V20H9Z M5.5 15H4V4H15V5.5"
	IconFolder    Icon = "M3 5.5H9.5L11.5 8H21V19.5H3Z"
	IconRetry     Icon = "M19.5 9C16.5 1.5 4 3 4 12C4 21 16.5 22.5 19.5 15 M20 4V9.3H14.7"
	IconPlay      Icon = "M7.5 5L19 12L7.5 19Z"
	IconFlask     Icon = "M9 3H15 M10 3V9.5L4.5 20.5H19.5L14 9.5V3 M7.5 15H16.5"
	IconMoon      Icon = "M10 3.5C1 6 2 20.5 12.5 20.5C16 20.5 19 18.5 20.5 14.5C13 17 7 10.5 10 3.5Z"
	IconSun       Icon = "M8 12A4 4 0 0 1 16 12A4 4 0 0 1 8 12Z M12 2.5V4.5 M12 19.5V21.5 M2.5 12H4.5 M19.5 12H21.5 M5.3 5.3L6.7 6.7 M17.3 17.3L18.7 18.7 M5.3 18.7L6.7 17.3 M17.3 6.7L18.7 5.3"
)

// Glyph shows an icon in a colour, size points square.
func Glyph(icon Icon, c color.NRGBA, size float32) Object {
	svg := fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24" viewBox="0 0 24 24">`+
		`<path d="%s" fill="none" stroke="#%02x%02x%02x" stroke-width="%.2f" stroke-linecap="round" stroke-linejoin="round"/></svg>`,
		icon, c.R, c.G, c.B, 1.9*zoomed(size)/24)
	// Fyne caches drawn SVGs by name, and does not scale a stroke's width with the picture.
	return square(canvas.NewImageFromResource(fyne.NewStaticResource(fmt.Sprintf("%08x.svg", crc32.ChecksumIEEE(svg)), svg)), size)
}

// logo is decoded once; from a resource Fyne would decode it with every redraw.
var logo = sync.OnceValues(func() (image.Image, error) { return png.Decode(bytes.NewReader(assets.Icon)) })

// Logo shows the program's icon.
func Logo(size float32) Object {
	picture, _ := logo() // it is built in
	return square(canvas.NewImageFromImage(picture), size)
}

func square(picture *canvas.Image, size float32) Object {
	picture.FillMode = canvas.ImageFillContain
	picture.SetMinSize(fyne.NewSquareSize(zoomed(size)))
	return picture
}
