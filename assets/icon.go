package assets

import _ "embed" // for the icon

// Icon is the program's icon: icon.svg as a PNG of 256 by 256.
//
//go:embed icon.png
var Icon []byte
