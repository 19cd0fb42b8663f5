//go:build linux

package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"tsdesk/core/desk"
	"tsdesk/core/setup"
	"tsdesk/core/store"
	"tsdesk/internal/testkit/worst"
)

// mostMegabytes is what the service may take, whatever it is sent.
const mostMegabytes = 300

// worstCases measures the memory that the costliest entries take: each by itself, and then each reader's at once in the service.
func (b *bench) worstCases(ctx context.Context) (err error) {
	dir, err := os.MkdirTemp(b.dir, "memory")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	b.table.title("The costliest entry for each reader")
	var readers []string
	costliest := map[string]cost{}
	for _, input := range worst.Inputs() {
		log.Print("reading ", input.Name)
		c, err := b.costOf(ctx, filepath.Join(dir, input.Name), input)
		if err != nil {
			return err
		}
		reader, _, _ := strings.Cut(input.Name, "-")
		if !slices.Contains(readers, reader) {
			readers = append(readers, reader)
		}
		if log.Printf("%.0f", c.megabytes); c.peak() > costliest[reader].peak() {
			costliest[reader] = c
		}
	}
	var inputs []worst.Input
	for _, reader := range readers {
		c := costliest[reader]
		inputs = append(inputs, c.input)
		beside := fmt.Sprintf("`sign` %.0f, `verify` %.0f, `find` %.0f", c.megabytes[0], c.megabytes[1], c.megabytes[2])
		target := fmt.Sprintf("under %d MB", mostMegabytes)
		b.table.add(c.input.Name, fmt.Sprintf("%.0f MB", c.peak()), beside, "", target, c.peak() < mostMegabytes)
	}
	return b.serveTheWorst(ctx, site{dir: filepath.Join(dir, "service")}, inputs)
}

// cost is the peak memory of stamping an entry, of verifying it, and of listing it.
type cost struct {
	input     worst.Input
	megabytes [3]float64
}

func (c cost) peak() float64 { return slices.Max(c.megabytes[:]) }

func (b *bench) costOf(ctx context.Context, dir string, input worst.Input) (_ cost, err error) {
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	c, file := cost{input: input}, filepath.Join(dir, "entry")
	if err := setup.Sandbox(dir, "Fictional General Hospital"); err != nil {
		return c, err
	}
	if err := os.WriteFile(file, input.Make(worst.MaxSize), 0o600); err != nil {
		return c, err
	}
	if _, err := measure(ctx, b.server, "add", "--type", "WORST", file, "--config", dir); err != nil {
		return c, err
	}
	for i, command := range [][]string{{"sign"}, {"verify", "--all", "--thorough"}, {"find", "--type", "WORST"}} {
		used, err := measure(ctx, slices.Concat([]string{b.server}, command, []string{"--config", dir})...)
		if err != nil {
			return c, err
		}
		c.megabytes[i] = used.megabytes
	}
	return c, nil
}

// serveTheWorst sends the service some costly entries at once, while it catalogues and verifies the same of an earlier day.
func (b *bench) serveTheWorst(ctx context.Context, s site, inputs []worst.Input) (err error) {
	log.Print("sending them all to the service")
	load, err := b.prepareLoad(ctx, s.dir, 0)
	if err != nil {
		return err
	}
	d, err := s.open(ctx, func() time.Time { return time.Now().AddDate(0, 0, -2) })
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.Close()) }()
	for _, input := range inputs {
		if _, err := d.Add(ctx, store.Entry{Type: "WORST", Content: input.Make(worst.MaxSize)}); err != nil {
			return err
		}
	}
	if _, err := d.Sign(ctx, nil); err != nil {
		return err
	}
	service := exec.CommandContext(ctx, b.server, "service", "run", "--config", s.dir,
		"--set", "intake.http="+load.address, "--set", "sign.interval=2s")
	stop, err := background(service)
	if err != nil {
		return err
	}
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, 30*time.Minute)
	defer cancel()
	group, sending := errgroup.WithContext(ctx)
	for i, input := range inputs {
		group.Go(func() error { return load.insist(sending, load.tokens[i%len(load.tokens)], input.Make(worst.MaxSize)) })
	}
	group.Go(func() error {
		for done := false; !done; time.Sleep(time.Second) {
			if _, err := peakOf(service); err != nil {
				return err
			}
			var err error
			if done, err = hasCaughtUp(sending, d, 2*len(inputs)); err != nil {
				return err
			}
		}
		return nil
	})
	if err := group.Wait(); err != nil {
		return err
	}
	peak, err := peakOf(service)
	b.table.memory(fmt.Sprintf("The service, sent all %d at once", len(inputs)), peak, mostMegabytes)
	return err
}

// insist hands in an entry until it is taken.
func (l intakeLoad) insist(ctx context.Context, token string, content []byte) error {
	url := "http://" + l.address + "/v1/entries?type=WORST"
	for ; ctx.Err() == nil; time.Sleep(time.Second) {
		request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(content))
		if err != nil {
			return err
		}
		request.Header.Set("Authorization", "Bearer "+token)
		if response, err := http.DefaultClient.Do(request); err == nil && response.Body.Close() == nil && response.StatusCode < 300 {
			return nil
		}
	}
	return ctx.Err()
}

// hasCaughtUp reports whether some entries are all in the catalogue, and the night's verification is over.
func hasCaughtUp(ctx context.Context, d *desk.Desk, entries int) (bool, error) {
	buffer, bufferErr := d.Buffer(ctx)
	archive, archiveErr := d.Archive(ctx)
	if err := errors.Join(bufferErr, archiveErr); err != nil {
		return false, err
	}
	rolled, noteErr := buffer.Note(ctx, "service.rolled")
	totals, totalsErr := archive.Totals(ctx, store.Period{})
	volumes, err := store.CatalogueOf(archive).Volumes(ctx)
	uncatalogued := int64(totals.Entries)
	for _, v := range volumes {
		uncatalogued -= v.Entries
	}
	return rolled != "" && totals.Entries-totals.Own >= entries && uncatalogued == 0, errors.Join(noteErr, totalsErr, err)
}
