//go:build cgo && !nowindow

package main

import "tsdesk/ui"

func init() { withoutOpenGL = ui.WithoutOpenGL }
