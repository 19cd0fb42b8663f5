//go:build linux

package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// background starts a program, and gives the function that ends it.
func background(command *exec.Cmd) (stop func(), err error) {
	if err := command.Start(); err != nil {
		return nil, err
	}
	return func() {
		_ = command.Process.Signal(syscall.SIGTERM) // it may have ended already
		_ = command.Wait()                          // and may not like the signal
	}, nil
}

// idling measures the service's resident memory after its first run and the night's verification that it catches up on.
func (b *bench) idling(ctx context.Context, s site) error {
	log.Print("letting the service settle")
	service := exec.CommandContext(ctx, b.server, "service", "run", "--config", s.dir, "--set", "verify.rolling=0")
	stop, err := background(service)
	if err != nil {
		return err
	}
	defer stop()
	time.Sleep(45 * time.Second)
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", service.Process.Pid))
	resident := regexp.MustCompile(`VmRSS:\s*(\d+)`).FindSubmatch(status)
	if resident == nil {
		return errors.Join(errors.New("the service did not keep running"), err)
	}
	kilobytes, err := strconv.ParseFloat(string(resident[1]), 64)
	b.table.memory("Idle service", kilobytes*1024/1e6, 40)
	return err
}

// opening measures the time from starting the program until the screen shows its first verdict. The window says when
// it has one; the clock stops once the X server's pixels have changed after that.
func (b *bench) opening(ctx context.Context, s site) error {
	x := exec.CommandContext(ctx, "Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-fbdir", b.dir)
	announced, err := x.StdoutPipe()
	if err != nil {
		return err
	}
	stop, err := background(x)
	if err != nil {
		return err
	}
	defer stop()
	display, err := bufio.NewReader(announced).ReadString('\n')
	if err != nil {
		return err
	}
	for _, moment := range []struct{ trace, work string }{
		{"verdict", "Window start to Today's figures"},
		{"checked", "Window start to the verdict of its own check"},
	} {
		var times []time.Duration
		for range b.repeats {
			window := exec.CommandContext(ctx, b.program, "--config", s.dir)
			window.Env = append(os.Environ(), "DISPLAY=:"+strings.TrimSpace(display), "TSDESK_TRACE=1")
			took, err := untilDrawn(window, moment.trace, filepath.Join(b.dir, "Xvfb_screen0"))
			if err != nil {
				return err
			}
			times = append(times, took)
		}
		b.table.add(moment.work, show(median(times)), "", "", "under 1 s", median(times) < time.Second)
	}
	return nil
}

func untilDrawn(window *exec.Cmd, trace, screen string) (time.Duration, error) {
	said, err := window.StderrPipe()
	if err != nil {
		return 0, err
	}
	began := time.Now()
	stop, err := background(window)
	if err != nil {
		return 0, err
	}
	defer stop()
	defer time.AfterFunc(time.Minute, func() { _ = window.Process.Kill() }).Stop()
	for lines := bufio.NewScanner(said); lines.Text() != trace; {
		if !lines.Scan() {
			return 0, errors.New("the window gave no verdict")
		}
	}
	before, err := os.ReadFile(screen)
	for now := before; err == nil && bytes.Equal(now, before); now, err = os.ReadFile(screen) {
		if time.Since(began) > time.Minute {
			return 0, errors.New("the window drew nothing")
		}
		time.Sleep(15 * time.Millisecond)
	}
	return time.Since(began), err
}
