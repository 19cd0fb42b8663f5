package win32

import (
	"fmt"
	"image"
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"

	"fyne.io/fyne/v2"
	"golang.org/x/sys/windows"

	"tsdesk/ui/internal/software"
)

// frame implements software.Frame.
type frame struct {
	handle  uintptr
	window  *software.Window // nil until Run
	woken   atomic.Bool
	shown   screenCopy
	painted time.Time
	framed  *placement // where the window was, while it fills the screen
	input
}

// New makes a window that is not shown yet. The calling goroutine becomes the UI thread.
func New() (software.Frame, error) {
	runtime.LockOSThread() // Windows sends a window's messages to the thread that made it
	var instance windows.Handle
	if err := windows.GetModuleHandleEx(0, nil, &instance); err != nil {
		return nil, err
	}
	f := &frame{input: input{cursor: call(loadCursor, 0, idcArrow)}}
	class := &windowClass{
		size: uint32(unsafe.Sizeof(windowClass{})), style: csDblClks, procedure: windows.NewCallback(f.procedure),
		instance: uintptr(instance), name: windows.StringToUTF16Ptr("tsdesk"),
		icon: call(loadIcon, uintptr(instance), uintptr(unsafe.Pointer(windows.StringToUTF16Ptr("GLFW_ICON")))),
	}
	if atom, _, err := registerClassEx.Call(uintptr(unsafe.Pointer(class))); atom == 0 {
		return nil, fmt.Errorf("registering the window's class: %w", err)
	}
	handle, _, err := createWindowEx.Call(0, uintptr(unsafe.Pointer(class.name)), 0, wsOverlappedWindow, 0, 0, 640, 480, 0, 0, class.instance, 0)
	if handle == 0 {
		return nil, fmt.Errorf("making the window: %w", err)
	}
	f.handle = handle
	call(dragAcceptFiles, handle, 1)
	// Without this, a window that was started as administrator gets no files from Explorer.
	call(changeMessageFilter, handle, wmDropFiles, msgFltAllow, 0)
	call(changeMessageFilter, handle, wmCopyGlobalData, msgFltAllow, 0)
	return f, nil
}

func (f *frame) Run(w *software.Window) {
	f.window = w
	f.resized()
	call(showWindow, f.handle, windows.SW_SHOWNORMAL)
	w.Work()
	for m := new(message); int32(call(getMessage, uintptr(unsafe.Pointer(m)), 0, 0, 0)) > 0; {
		call(translateMessage, uintptr(unsafe.Pointer(m)))
		call(dispatchMessage, uintptr(unsafe.Pointer(m)))
	}
}

func (f *frame) Close() { call(destroyWindow, f.handle) }

// Wake has at most one message on its way, because Windows drops those past 10,000.
func (f *frame) Wake() {
	if !f.woken.Swap(true) && call(postMessage, f.handle, wmWork, 0, 0) == 0 {
		f.woken.Store(false)
	}
}

// Repaint marks one pixel as stale. What else changed is known only once the picture has been made.
func (f *frame) Repaint() { f.invalidate(image.Rect(0, 0, 1, 1)) }

func (f *frame) invalidate(r image.Rectangle) {
	call(invalidateRect, f.handle, uintptr(unsafe.Pointer(rectOf(r))), 0)
}

func (f *frame) SetTitle(title string) {
	if text, err := windows.UTF16PtrFromString(title); err == nil {
		call(setWindowText, f.handle, uintptr(unsafe.Pointer(text)))
	}
}

// procedure takes the window's messages, and leaves to Windows those that it does not handle.
func (f *frame) procedure(handle, message, wParam, lParam uintptr) uintptr {
	if f.window == nil {
		return call(defWindowProc, handle, message, wParam, lParam)
	}
	switch message {
	case wmWork:
		f.woken.Store(false)
		f.window.Work()
		// Windows asks for a painting only when no other message waits, which a stream of work would put off.
		if time.Since(f.painted) > 100*time.Millisecond {
			call(updateWindow, handle)
		}
	case wmPaint:
		f.paint()
	case wmEraseBkgnd:
		return 1 // each pixel is painted, and erasing first would flicker
	case wmSize:
		f.resized()
	case wmGetMinMaxInfo:
		limits, least := read[minMaxInfo](lParam), f.outerSize(f.window.MinSize())
		limits.minTrack = point{int32(least.X), int32(least.Y)}
		write(lParam, limits)
	case wmDPIChanged:
		f.move(read[rect](lParam).rectangle()) // the place that Windows suggests for the new scale
		f.resized()
	case wmDisplayChange: // as when a remote desktop is taken up from another computer
		if f.framed != nil {
			f.move(f.monitor().whole.rectangle())
		}
	case wmDropFiles:
		f.window.Dropped(droppedFiles(wParam))
	case wmClose:
		f.window.CloseAsked()
	case wmDestroy:
		call(postQuitMessage, 0)
	default:
		if !f.mouse(message, wParam, lParam) && !f.keyboard(message, wParam) {
			return call(defWindowProc, handle, message, wParam, lParam)
		}
	}
	return 0
}

// scale is the user's choice under Display settings. Windows 10 before 2016 cannot be asked.
func (f *frame) scale() float32 {
	if getDpiForWindow.Find() != nil {
		return 1
	}
	return float32(max(call(getDpiForWindow, f.handle), standardDPI)) / standardDPI
}

func (f *frame) resized() {
	inside := new(rect)
	call(getClientRect, f.handle, uintptr(unsafe.Pointer(inside)))
	f.window.Resized(inside.rectangle().Size(), f.scale())
}

func (f *frame) monitor() *monitorInfo {
	info := &monitorInfo{size: uint32(unsafe.Sizeof(monitorInfo{}))}
	call(getMonitorInfo, call(monitorFromWindow, f.handle, monitorDefaultToNearest), uintptr(unsafe.Pointer(info)))
	return info
}

// outerSize gives the pixels of a window with so many points inside, but no more than the screen has free.
func (f *frame) outerSize(inside fyne.Size) image.Point {
	outer := &rect{right: int32(inside.Width*f.scale() + 0.5), bottom: int32(inside.Height*f.scale() + 0.5)}
	call(adjustWindowRectEx, uintptr(unsafe.Pointer(outer)), wsOverlappedWindow, 0, 0)
	size, room := outer.rectangle().Size(), f.monitor().work.rectangle().Size()
	return image.Pt(min(size.X, room.X), min(size.Y, room.Y))
}

func (f *frame) Place(inside fyne.Size) {
	size, room := f.outerSize(inside), f.monitor().work.rectangle()
	f.move(image.Rectangle{Max: size}.Add(room.Min).Add(room.Size().Sub(size).Div(2)))
}

func (f *frame) move(to image.Rectangle) {
	call(setWindowPos, f.handle, 0, uintptr(to.Min.X), uintptr(to.Min.Y), uintptr(to.Dx()), uintptr(to.Dy()), swpNoZOrder|swpNoActivate|swpFrameChanged)
}

func (f *frame) SetFullScreen(on bool) {
	const swpNoSize, swpNoMove = 1, 2
	switch framed := f.framed; {
	case on && framed == nil:
		f.framed = &placement{size: uint32(unsafe.Sizeof(placement{}))}
		call(getWindowPlacement, f.handle, uintptr(unsafe.Pointer(f.framed)))
		call(setWindowLong, f.handle, gwlStyle, wsPopup|wsVisible)
		f.move(f.monitor().whole.rectangle())
	case !on && framed != nil:
		f.framed = nil
		call(setWindowLong, f.handle, gwlStyle, wsOverlappedWindow|wsVisible)
		call(setWindowPlacement, f.handle, uintptr(unsafe.Pointer(framed)))
		call(setWindowPos, f.handle, 0, 0, 0, 0, 0, swpNoSize|swpNoMove|swpNoZOrder|swpFrameChanged)
	}
}

func droppedFiles(drop uintptr) (paths []string) {
	defer call(dragFinish, drop)
	const count = 0xFFFFFFFF // in the place of an index, asks how many there are
	for i := range call(dragQueryFile, drop, count, 0, 0) {
		name := make([]uint16, call(dragQueryFile, drop, i, 0, 0)+1)
		call(dragQueryFile, drop, i, uintptr(unsafe.Pointer(&name[0])), uintptr(len(name)))
		paths = append(paths, windows.UTF16ToString(name))
	}
	return paths
}
