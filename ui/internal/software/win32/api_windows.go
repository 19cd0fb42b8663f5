package win32

import (
	"image"
	"unsafe"

	"golang.org/x/sys/windows"
)

var (
	user32   = windows.NewLazySystemDLL("user32.dll")
	gdi32    = windows.NewLazySystemDLL("gdi32.dll")
	shell32  = windows.NewLazySystemDLL("shell32.dll")
	kernel32 = windows.NewLazySystemDLL("kernel32.dll")

	adjustWindowRectEx  = user32.NewProc("AdjustWindowRectEx")
	beginPaint          = user32.NewProc("BeginPaint")
	changeMessageFilter = user32.NewProc("ChangeWindowMessageFilterEx")
	closeClipboard      = user32.NewProc("CloseClipboard")
	createWindowEx      = user32.NewProc("CreateWindowExW")
	defWindowProc       = user32.NewProc("DefWindowProcW")
	destroyWindow       = user32.NewProc("DestroyWindow")
	dispatchMessage     = user32.NewProc("DispatchMessageW")
	emptyClipboard      = user32.NewProc("EmptyClipboard")
	endPaint            = user32.NewProc("EndPaint")
	getClientRect       = user32.NewProc("GetClientRect")
	getClipboardData    = user32.NewProc("GetClipboardData")
	getDpiForWindow     = user32.NewProc("GetDpiForWindow")
	getKeyState         = user32.NewProc("GetKeyState")
	getMessage          = user32.NewProc("GetMessageW")
	getMonitorInfo      = user32.NewProc("GetMonitorInfoW")
	getWindowPlacement  = user32.NewProc("GetWindowPlacement")
	invalidateRect      = user32.NewProc("InvalidateRect")
	loadCursor          = user32.NewProc("LoadCursorW")
	loadIcon            = user32.NewProc("LoadIconW")
	monitorFromWindow   = user32.NewProc("MonitorFromWindow")
	openClipboard       = user32.NewProc("OpenClipboard")
	postMessage         = user32.NewProc("PostMessageW")
	postQuitMessage     = user32.NewProc("PostQuitMessage")
	registerClassEx     = user32.NewProc("RegisterClassExW")
	releaseCapture      = user32.NewProc("ReleaseCapture")
	screenToClient      = user32.NewProc("ScreenToClient")
	setCapture          = user32.NewProc("SetCapture")
	setClipboardData    = user32.NewProc("SetClipboardData")
	setCursor           = user32.NewProc("SetCursor")
	setWindowLong       = user32.NewProc("SetWindowLongW")
	setWindowPlacement  = user32.NewProc("SetWindowPlacement")
	setWindowPos        = user32.NewProc("SetWindowPos")
	setWindowText       = user32.NewProc("SetWindowTextW")
	showWindow          = user32.NewProc("ShowWindow")
	trackMouseEvent     = user32.NewProc("TrackMouseEvent")
	translateMessage    = user32.NewProc("TranslateMessage")
	updateWindow        = user32.NewProc("UpdateWindow")
	setDIBitsToDevice   = gdi32.NewProc("SetDIBitsToDevice")
	dragAcceptFiles     = shell32.NewProc("DragAcceptFiles")
	dragFinish          = shell32.NewProc("DragFinish")
	dragQueryFile       = shell32.NewProc("DragQueryFileW")
	globalAlloc         = kernel32.NewProc("GlobalAlloc")
	globalFree          = kernel32.NewProc("GlobalFree")
	globalLock          = kernel32.NewProc("GlobalLock")
	globalSize          = kernel32.NewProc("GlobalSize")
	globalUnlock        = kernel32.NewProc("GlobalUnlock")
	moveMemory          = kernel32.NewProc("RtlMoveMemory")
)

// call is for the functions whose result says all there is to know.
//
//go:uintptrescapes
func call(function *windows.LazyProc, args ...uintptr) uintptr {
	result, _, _ := function.Call(args...)
	return result
}

// The messages, by their names in winuser.h.
const (
	wmDestroy        = 0x0002
	wmSize           = 0x0005
	wmKillFocus      = 0x0008
	wmPaint          = 0x000F
	wmClose          = 0x0010
	wmEraseBkgnd     = 0x0014
	wmSetCursor      = 0x0020
	wmGetMinMaxInfo  = 0x0024
	wmCopyGlobalData = 0x0049
	wmDisplayChange  = 0x007E
	wmKeyDown        = 0x0100
	wmKeyUp          = 0x0101
	wmChar           = 0x0102
	wmMouseMove      = 0x0200
	wmLButtonDown    = 0x0201
	wmLButtonUp      = 0x0202
	wmLButtonDblClk  = 0x0203
	wmRButtonDown    = 0x0204
	wmRButtonUp      = 0x0205
	wmRButtonDblClk  = 0x0206
	wmMouseWheel     = 0x020A
	wmMouseHWheel    = 0x020E
	wmDropFiles      = 0x0233
	wmMouseLeave     = 0x02A3
	wmDPIChanged     = 0x02E0
	wmWork           = 0x8000 // WM_APP
)

// Other constants of winuser.h.
const (
	csDblClks               = 0x0008
	wsOverlappedWindow      = 0x00CF0000
	wsPopup                 = 0x80000000
	wsVisible               = 0x10000000
	gwlStyle                = ^uintptr(15) // -16
	swpNoZOrder             = 0x0004
	swpNoActivate           = 0x0010
	swpFrameChanged         = 0x0020
	monitorDefaultToNearest = 2
	htClient                = 1
	tmeLeave                = 2
	msgFltAllow             = 1
	wheelDelta              = 120
	standardDPI             = 96
	idcArrow                = 32512
	idcIBeam                = 32513
	idcHand                 = 32649
)

type point struct{ x, y int32 }

type rect struct{ left, top, right, bottom int32 }

func (r rect) rectangle() image.Rectangle {
	return image.Rect(int(r.left), int(r.top), int(r.right), int(r.bottom))
}

func rectOf(r image.Rectangle) *rect {
	return &rect{int32(r.Min.X), int32(r.Min.Y), int32(r.Max.X), int32(r.Max.Y)}
}

// In the structures below, a blank field is one that only Windows looks at.

type windowClass struct {
	size, style          uint32
	procedure            uintptr
	_, _                 int32
	instance, icon, _, _ uintptr
	_, name              *uint16
	_                    uintptr
}

type message struct {
	_ uintptr
	_ uint32
	_ [2]uintptr
	_ [4]uint32
}

type paintInfo struct {
	_     uintptr
	_     int32
	stale rect
	_     [10]int32
}

type monitorInfo struct {
	size        uint32
	whole, work rect
	_           uint32
}

type placement struct {
	size uint32
	_    [10]int32
}

type minMaxInfo struct {
	_        [3]point
	minTrack point
	_        point
}

type mouseTracking struct {
	size, flags uint32
	window      uintptr
	_           uint32
}

type bitmapHeader struct {
	size          uint32
	width, height int32
	planes, bits  uint16
	_             [6]uint32
}

// read copies a structure out of memory that is Windows' own, and write copies one back.
func read[T rect | minMaxInfo](address uintptr) *T {
	value := new(T)
	call(moveMemory, uintptr(unsafe.Pointer(value)), address, unsafe.Sizeof(*value))
	return value
}

func write(address uintptr, value *minMaxInfo) {
	call(moveMemory, address, uintptr(unsafe.Pointer(value)), unsafe.Sizeof(*value))
}
