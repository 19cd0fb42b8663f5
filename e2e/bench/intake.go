//go:build linux

package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/setup"
	"tsdesk/core/store"
	"tsdesk/internal/testkit/hospital"
)

const (
	intakeSenders = 16
	intakeSources = 4 // so that the numbers of one source come out of order
	intakeSize    = 3072
	intakeTime    = 20 * time.Second
)

// takingIn measures the service under 16 senders over HTTP while it signs every second: first at 1,000 entries a
// second, and then as fast as it answers. The senders run on the same cores.
func (b *bench) takingIn(ctx context.Context) error {
	for _, rate := range []int{1000, 0} {
		log.Print("handing in over HTTP")
		dir, err := os.MkdirTemp(b.dir, "intake")
		if err != nil {
			return err
		}
		if err := errors.Join(b.takeIn(ctx, dir, rate), os.RemoveAll(dir)); err != nil {
			return err
		}
	}
	log.Print("handing in the largest entries")
	dir, err := os.MkdirTemp(b.dir, "intake")
	if err != nil {
		return err
	}
	return errors.Join(b.takeInLargest(ctx, dir), os.RemoveAll(dir))
}

// takeInLargest measures the intake's own memory, with no sign run: 200 uploads stall while 12 of 16 MiB come at once.
func (b *bench) takeInLargest(ctx context.Context, dir string) error {
	load, err := b.prepareLoad(ctx, dir, 0)
	if err != nil {
		return err
	}
	service := exec.CommandContext(ctx, b.server, "service", "run", "--config", dir,
		"--set", "intake.http="+load.address, "--set", "sign.interval=1h")
	stop, err := background(service)
	if err != nil {
		return err
	}
	defer stop()
	time.Sleep(2 * time.Second)
	idle, err := peakOf(service)
	if err != nil {
		return err
	}
	content := make([]byte, store.MaxEntrySize)
	for range 200 {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", load.address)
		if err != nil {
			return err
		}
		defer conn.Close()
		const half = "POST /v1/entries HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s"
		if _, err := fmt.Fprintf(conn, half, load.tokens[0], len(content), content[:512<<10]); err != nil {
			return err
		}
	}
	var senders errgroup.Group
	for k := range 12 {
		senders.Go(func() error {
			for {
				if err := load.post(ctx, http.DefaultClient, k, content); !errors.Is(err, errLater) {
					return err
				}
			}
		})
	}
	if err := senders.Wait(); err != nil {
		return err
	}
	peak, err := peakOf(service)
	b.table.memory("Intake of the largest entries: peak memory above an idle service's", peak-idle, 110)
	return err
}

// peakOf gives the most memory that a running process has had, in MB.
func peakOf(service *exec.Cmd) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", service.Process.Pid))
	peak := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)
	if peak == nil {
		return 0, errors.Join(errors.New("the service did not keep running"), err)
	}
	kilobytes, _ := strconv.ParseFloat(string(peak[1]), 64) // they are digits
	return kilobytes * 1024 / 1e6, nil
}

func (b *bench) takeIn(ctx context.Context, dir string, rate int) error {
	disk, err := syncedWrites(filepath.Join(dir, "plain"))
	if err != nil {
		return err
	}
	load, err := b.prepareLoad(ctx, dir, rate)
	if err != nil {
		return err
	}
	service := exec.CommandContext(ctx, b.server, "service", "run", "--config", dir,
		"--set", "intake.http="+load.address, "--set", "sign.interval=1s", "--set", "intake.max.rate=1000000")
	stop, err := background(service)
	if err != nil {
		return err
	}
	defer stop()
	time.Sleep(2 * time.Second)
	waits, took, err := load.run(ctx)
	if err != nil {
		return err
	}
	peak, err := peakOf(service)
	if err != nil {
		return err
	}
	stamped, err := stampedOf(ctx, dir, len(waits))
	if err != nil {
		return err
	}
	slices.Sort(waits)
	work, perSecond, p99 := "Intake, flat out", float64(len(waits))/took.Seconds(), waits[len(waits)*99/100]
	if rate > 0 {
		work = "Intake at 1,000 a second"
	} else {
		b.table.add(work, fmt.Sprintf("%.0f entries/s", perSecond), fmt.Sprintf("One synced write each: %.0f/s", disk), "", "1,000/s", perSecond >= 1000)
	}
	b.table.add(work+": p99", show(p99), fmt.Sprintf("median %s; %d of %d stamped meanwhile", show(waits[len(waits)/2]), stamped, len(waits)), "", "under 100 ms", p99 < 100*time.Millisecond && stamped > 0)
	b.table.memory(work+": peak memory", peak, 150)
	return nil
}

// syncedWrites gives how many entries a second the disk takes when each is synced by itself.
func syncedWrites(path string) (float64, error) {
	file, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	const writes = 500
	began := time.Now()
	for range writes {
		_, err := file.Write(make([]byte, intakeSize))
		if err = errors.Join(err, file.Sync()); err != nil {
			return 0, err
		}
	}
	return writes / time.Since(began).Seconds(), nil
}

// intakeLoad is the senders. With a rate, each entry is due at a set time, and its wait counts from then: a stall
// then counts for every entry that it holds up.
type intakeLoad struct {
	address string
	tokens  []string
	rate    int
}

func (b *bench) prepareLoad(ctx context.Context, dir string, rate int) (intakeLoad, error) {
	free, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return intakeLoad{}, err
	}
	load := intakeLoad{address: free.Addr().String(), rate: rate}
	err = errors.Join(free.Close(), setup.Sandbox(dir, hospital.Name))
	for i := 0; i < intakeSources && err == nil; i++ {
		var token []byte
		token, err = exec.CommandContext(ctx, b.server, "source", "add", fmt.Sprint("source", i), "--config", dir).Output()
		load.tokens = append(load.tokens, strings.TrimSpace(string(token)))
	}
	return load, err
}

func (l intakeLoad) run(ctx context.Context) (all []time.Duration, took time.Duration, err error) {
	waits, began := make([][]time.Duration, intakeSenders), time.Now()
	var next atomic.Int64
	senders, ctx := errgroup.WithContext(ctx)
	for i := range intakeSenders {
		senders.Go(func() error {
			client := &http.Client{Transport: &http.Transport{}}
			defer client.CloseIdleConnections()
			for time.Since(began) < intakeTime {
				k, due := int(next.Add(1)), time.Now()
				if l.rate > 0 {
					due = began.Add(time.Duration(k) * time.Second / time.Duration(l.rate))
					time.Sleep(time.Until(due))
				}
				if err := l.post(ctx, client, k, usualEntry(k)); err != nil {
					return err
				}
				waits[i] = append(waits[i], time.Since(due))
			}
			return nil
		})
	}
	err = senders.Wait()
	return slices.Concat(waits...), time.Since(began), err
}

func usualEntry(k int) []byte {
	content := hospital.Prescription(k)
	return fmt.Appendf(content, "<!--%*d-->", intakeSize-len(content)-len("<!---->"), k)
}

var errLater = errors.New("the service asks to send it again later")

func (l intakeLoad) post(ctx context.Context, client *http.Client, k int, content []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+l.address+"/v1/entries?type=KMEHR", bytes.NewReader(content))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+l.tokens[k%intakeSources])
	request.Header.Set("Idempotency-Key", strconv.Itoa(k))
	request.Header.Set("Tsdesk-Sequence", strconv.Itoa(k/intakeSources))
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if response.StatusCode == http.StatusServiceUnavailable {
		return fmt.Errorf("entry %d: %w", k, errLater)
	} else if response.StatusCode != http.StatusCreated && response.StatusCode != http.StatusOK {
		return fmt.Errorf("entry %d: %s %s", k, response.Status, answer)
	}
	return err
}

// stampedOf gives how many entries are in the archive by now, and checks that the others follow.
func stampedOf(ctx context.Context, dir string, acknowledged int) (stamped int, err error) {
	settings, err := config.Load(dir, nil)
	if err != nil {
		return 0, err
	}
	d, err := desk.Open(ctx, settings, desk.Options{})
	if err != nil {
		return 0, err
	}
	defer d.Close()
	archive, err := d.Archive(ctx)
	if err != nil {
		return 0, err
	}
	for waited := 0; ; waited++ {
		totals, err := archive.Totals(ctx, store.Period{})
		if waited == 0 {
			stamped = totals.Entries - totals.Own
		}
		if err != nil || totals.Entries-totals.Own == acknowledged {
			return stamped, err
		} else if waited == 60 {
			return 0, fmt.Errorf("%d entries were acknowledged and %d archived", acknowledged, totals.Entries-totals.Own)
		}
		time.Sleep(time.Second)
	}
}
