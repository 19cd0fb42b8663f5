// Package win32 is a plain Windows window for package software. It uses only user32, gdi32, shell32 and kernel32,
// which every Windows with a desktop has.
package win32
