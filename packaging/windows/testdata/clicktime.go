// Clicktime measures how soon clicks are painted, from outside the program:
//
//	go run clicktime.go XVFB_SCREEN_FILE NAME=X,Y...
//
// The screen is 1366 by 768. The clock starts before xdotool is started to release the button. It stops when the X
// server has other pixels in the page, to the right of the side bar, and again when the page has stopped changing.
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	width, height = 1366, 768
	pageLeft      = 260
	rounds        = 5
	calm          = 1500 * time.Millisecond
)

func main() {
	file, err := os.Open(os.Args[1])
	check(err)
	info, err := file.Stat()
	check(err)
	screen, err := syscall.Mmap(int(file.Fd()), 0, int(info.Size()), syscall.PROT_READ, syscall.MAP_SHARED)
	check(err)
	pixels := screen[len(screen)-4*width*height:]

	clicks := os.Args[2:]
	painted, whole := make([][]time.Duration, len(clicks)), make([][]time.Duration, len(clicks))
	for range rounds {
		for i, click := range clicks {
			_, spot, _ := strings.Cut(click, "=")
			x, y, _ := strings.Cut(spot, ",")
			check(exec.Command("xdotool", "mousemove", x, y, "sleep", "0.2", "mousedown", "1", "sleep", "0.2").Run())
			first, last := timeRelease(pixels)
			painted[i], whole[i] = append(painted[i], first), append(whole[i], last)
		}
	}
	fmt.Printf("%-16s %8s %8s %8s %12s\n", "ms", "first", "median", "worst", "with data")
	for i, click := range clicks {
		name, _, _ := strings.Cut(click, "=")
		fmt.Printf("%-16s %8d %8d %8d %12d\n", name, painted[i][0].Milliseconds(), median(painted[i]), slices.Max(painted[i]).Milliseconds(), median(whole[i]))
	}
}

func timeRelease(pixels []byte) (first, last time.Duration) {
	seen, release := page(pixels), exec.Command("xdotool", "mouseup", "1")
	start := time.Now()
	check(release.Start())
	for first == 0 || time.Since(start) < last+calm {
		if now := page(pixels); !bytes.Equal(now, seen) {
			if seen, last = now, time.Since(start); first == 0 {
				first = last
			}
		} else if time.Since(start) > 20*time.Second {
			log.Fatal("the click changed nothing")
		}
		time.Sleep(3 * time.Millisecond)
	}
	check(release.Wait())
	return first, last
}

// page copies every eighth row, which no line of text slips between.
func page(pixels []byte) (rows []byte) {
	rows = make([]byte, 0, 4*width*height/8)
	for y := 0; y < height; y += 8 {
		rows = append(rows, pixels[4*(y*width+pageLeft):4*(y+1)*width]...)
	}
	return rows
}

func median(all []time.Duration) int64 {
	return slices.Sorted(slices.Values(all))[len(all)/2].Milliseconds()
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
