//go:build cgo && !nowindow

// Package graphics chooses how the window is drawn, before Fyne needs OpenGL. Without one, Fyne itself would end the
// program with a line in a terminal that nobody has.
package graphics

import (
	"errors"
	"io"
	"log"
	"os"

	"github.com/go-gl/glfw/v3.3/glfw"

	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Choose gives the app that the window can open with: newApp's own if OpenGL works, or else what inSoftware, which
// may be nil, makes of that. If neither works, it says so in a dialog of the system's own and waits until that is
// closed. It must be called on the main goroutine.
//
// TSDESK_OPENGL=off is for a graphics driver that offers OpenGL and then crashes or draws wrongly.
func Choose[App any](language say.Language, newApp func() App, inSoftware func(App) (App, error)) (none App, cause error) {
	if inSoftware == nil || os.Getenv("TSDESK_OPENGL") != "off" {
		if !openDisplay() {
			return none, fault.Usage(errors.New("there is no display to open the window on; start tsdesk from a desktop session, or see tsdesk --help for the commands"))
		}
		if cause = findOpenGL(); cause == nil {
			return newApp(), nil
		}
	}
	if inSoftware != nil {
		app, err := inSoftware(newApp())
		if err == nil {
			return app, nil
		}
		cause = errors.Join(cause, err)
	}
	problem := say.Errorf("The window cannot open, because this computer or remote session has no OpenGL 2.1. Stamping does not need the window and is not affected.\n\n%s\n\nCause: %w", remedy(), cause)
	alert(say.Explain(problem).In(language))
	return none, fault.Usage(problem)
}

// findOpenGL leaves GLFW initialised when it succeeds, because Fyne's own Init then keeps the hint that was set here.
func findOpenGL() error {
	// Mesa's EGL draws in software on an X server without GLX, as remote desktops often are.
	native := try(glfw.NativeContextAPI)
	if native == nil || try(glfw.EGLContextAPI) == nil {
		return nil
	}
	glfw.Terminate()
	return native
}

func openDisplay() bool {
	defer log.SetOutput(log.Writer())
	log.SetOutput(io.Discard) // the caller says it in plain words
	return caught(func() error {
		err := glfw.Init()
		glfw.DefaultWindowHints() // Init only logs that it failed; the next call reports it
		return err
	}) == nil
}

func try(api int) error {
	return caught(func() error {
		glfw.WindowHint(glfw.Visible, glfw.False)
		glfw.WindowHint(glfw.ContextVersionMajor, 2)
		glfw.WindowHint(glfw.ContextVersionMinor, 1)
		glfw.WindowHint(glfw.ContextCreationAPI, api)
		window, err := glfw.CreateWindow(1, 1, "", nil, nil)
		if window != nil {
			window.Destroy()
		} else if err == nil {
			err = errors.New("the graphics driver made no context")
		}
		return err
	})
}

// caught gives as an error what GLFW reports by a panic.
func caught(work func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *glfw.Error:
			err = cause
		default:
			panic(cause)
		}
	}()
	return work()
}
