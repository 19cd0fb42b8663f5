// Package assets holds the files that are built into the program.
package assets

import "embed"

// Translations holds one JSON file per area of the program. Each maps an English phrase to its Dutch and French.
//
//go:embed translations/*.json
var Translations embed.FS
