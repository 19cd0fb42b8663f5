//go:build pins

// Package pins holds the module's dependencies until the code that imports them is in place.
package pins

import (
	_ "codeberg.org/go-pdf/fpdf"
	_ "fyne.io/fyne/v2/app"
	_ "fyne.io/fyne/v2/dialog"
	_ "fyne.io/fyne/v2/test"
	_ "github.com/beevik/etree"
	_ "github.com/digitorus/pkcs7"
	_ "github.com/digitorus/timestamp"
	_ "github.com/emersion/go-smtp"
	_ "github.com/gofrs/flock"
	_ "github.com/kardianos/service"
	_ "github.com/magiconair/properties"
	_ "github.com/microsoft/go-mssqldb"
	_ "github.com/pavlo-v-chernykh/keystore-go/v4"
	_ "github.com/rogpeppe/go-internal/testscript"
	_ "github.com/russellhaering/goxmldsig"
	_ "github.com/spf13/cobra"
	_ "github.com/sqlc-dev/teesql/parser"
	_ "github.com/wneessen/go-mail"
	_ "golang.org/x/crypto/cryptobyte"
	_ "golang.org/x/image/font/gofont/goregular"
	_ "golang.org/x/net/html/charset"
	_ "golang.org/x/sync/errgroup"
	_ "golang.org/x/sys/unix"
	_ "golang.org/x/term"
	_ "golang.org/x/text/unicode/norm"
	_ "gopkg.in/natefinch/lumberjack.v2"
	_ "modernc.org/sqlite"
	_ "pgregory.net/rapid"
	_ "software.sslmate.com/src/go-pkcs12"
)
