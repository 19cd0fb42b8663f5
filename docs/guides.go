// Package docs builds into the program the pages of the manual that the window shows as its help.
package docs

import "embed"

// Guides holds the pharmacist's and the inspector's page: in English at the top, and in a folder for each other language.
//
//go:embed pharmacist.md inspector.md nl/*.md fr/*.md
var Guides embed.FS
