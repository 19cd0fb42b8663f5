package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"

	"golang.org/x/term"
)

// plain keeps text from an entry, a file name or a server from steering the terminal.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return ' '
		}
		return r
	}, text)
}

// oneLine is plain for a cell of a table.
func oneLine(text string) string { return strings.Join(strings.Fields(plain(text)), " ") }

func writeJSON[T any](w io.Writer, value T) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	out.SetEscapeHTML(false)
	return out.Encode(value)
}

// moment is how commands show a time.
func moment(t time.Time, zone *time.Location) string {
	if t.IsZero() {
		return "unknown"
	}
	return t.In(zone).Format("2006-01-02 15:04:05 MST")
}

// count gives "1 bag" or "2 bags".
func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}

// progress shows how long work is going, on stderr. Work that ends within a second shows nothing. A terminal gets
// one line that is rewritten; a log gets a line every few seconds.
type progress struct {
	next     time.Time
	terminal bool
	width    int
}

func newProgress() *progress {
	return &progress{next: time.Now().Add(time.Second), terminal: term.IsTerminal(int(os.Stderr.Fd()))}
}

func (p *progress) show(format string, args ...any) {
	if time.Now().Before(p.next) {
		return
	}
	line := fmt.Sprintf(format, args...)
	if !p.terminal {
		fmt.Fprintln(os.Stderr, line)
		p.next = time.Now().Add(5 * time.Second)
		return
	}
	fmt.Fprintf(os.Stderr, "\r%-*s", p.width, line)
	p.width, p.next = len(line), time.Now().Add(100*time.Millisecond)
}

// done clears the terminal's line.
func (p *progress) done() {
	if p.width > 0 {
		fmt.Fprintf(os.Stderr, "\r%*s\r", p.width, "")
	}
}
