package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// asker gets answers from a person at a terminal, or line by line from a file or a pipe.
type asker struct {
	ctx      context.Context
	prompts  io.Writer
	lines    *bufio.Scanner
	terminal bool
}

func newAsker(c *cobra.Command) *asker {
	a := &asker{ctx: c.Context(), prompts: c.ErrOrStderr(), terminal: term.IsTerminal(int(os.Stdin.Fd()))}
	if a.lines = bufio.NewScanner(os.Stdin); !a.terminal {
		// Notepad and PowerShell write a byte-order mark, or UTF-16.
		a.lines = bufio.NewScanner(transform.NewReader(os.Stdin, unicode.BOMOverride(unicode.UTF8.NewDecoder())))
	}
	return a
}

// line asks for one answer. Ctrl-C ends the wait, and gives the terminal its echo back.
func (a *asker) line(question string, secret bool) (string, error) {
	if a.terminal {
		fmt.Fprintf(a.prompts, "%s: ", question)
	}
	before, _ := term.GetState(int(os.Stdin.Fd())) // nil unless it is a terminal
	answers := make(chan *string, 1)
	go func() { answers <- a.read(secret) }()
	select {
	case answer := <-answers:
		if answer == nil {
			return "", usagef("standard input has no line for %s", question)
		} else if strings.ContainsAny(*answer, "\ufffd\x00") {
			return "", usagef("the line for %s is not in UTF-8; save it so, or type it", question)
		}
		return *answer, nil
	case <-a.ctx.Done():
		if before != nil {
			_ = term.Restore(int(os.Stdin.Fd()), before)
		}
		return "", usagef("stopped; nothing was changed")
	}
}

func (a *asker) read(secret bool) *string {
	if a.terminal && secret {
		defer fmt.Fprintln(a.prompts)
		if typed, err := term.ReadPassword(int(os.Stdin.Fd())); err == nil {
			return new(string(typed))
		}
	} else if a.lines.Scan() {
		return new(strings.TrimRight(a.lines.Text(), " \t")) // as in the settings files; Windows' echo adds a space
	}
	return nil
}

// rest gives the lines that a file or a pipe still holds. A person at a terminal is not asked for more.
func (a *asker) rest() (lines []string) {
	for !a.terminal && a.lines.Scan() {
		lines = append(lines, a.lines.Text())
	}
	return lines
}
