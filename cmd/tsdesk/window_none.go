//go:build !cgo || nowindow

package main

import "context"

func openWindow(context.Context, string, []string) error {
	return usagef("this build has no window; use the desktop build (from source: make build), or see tsdesk --help for the commands")
}
