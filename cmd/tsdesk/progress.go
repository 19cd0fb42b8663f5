package main

import (
	"fmt"
	"os"
	"time"

	"golang.org/x/term"

	"tsdesk/internal/ground/say"
)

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

// tell shows what the core says that it is doing.
func (p *progress) tell(doing say.Text) { p.show("%s", oneLine(doing.String())) }
