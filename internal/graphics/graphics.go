//go:build cgo && !nowindow

// Package graphics finds an OpenGL for the window before Fyne needs one. Fyne itself would end the program with a line
// in a terminal that nobody has.
package graphics

import (
	"errors"
	"io"
	"log"

	"github.com/go-gl/glfw/v3.3/glfw"

	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Prepare picks the way in which Fyne's windows will reach OpenGL. If there is none, it says so in a dialog of the
// system's own and waits until that is closed. It must be called on the main goroutine.
//
// GLFW is left initialised, because Fyne's own Init then keeps the hint that was set here.
func Prepare(language say.Language) error {
	if !openDisplay() {
		return fault.Usage(errors.New("there is no display to open the window on; start tsdesk from a desktop session, or see tsdesk --help for the commands"))
	}
	// Mesa's EGL draws in software on an X server without GLX, as remote desktops often are.
	native := try(glfw.NativeContextAPI)
	if native == nil || try(glfw.EGLContextAPI) == nil {
		return nil
	}
	glfw.Terminate()
	problem := say.Errorf("The window cannot open, because this computer or remote session has no OpenGL 2.1. Stamping does not need the window and is not affected.\n\n%s\n\nCause: %w", remedy(), native)
	alert(say.Explain(problem).In(language))
	return fault.Usage(problem)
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
