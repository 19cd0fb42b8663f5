package intake_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
)

func heap() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

// It measures the heap, so it runs beside no other test.
func TestEntriesThatAreArrivingTakeLittleMemory(t *testing.T) {
	s := newSite(t)
	content := bytes.Repeat([]byte("Voorbeeld^Zoë|0123456789"), 40_000)
	rooms, before := make([]*intake.Room, 80), heap()
	for i := range rooms {
		rooms[i] = s.gate.Limits.Room()
		for piece := range slices.Chunk(content[i:], 5000+1000*i) {
			testkit.Must(rooms[i].Write(piece))
		}
	}
	if grown := heap() - before; grown > 12<<20 {
		t.Errorf("80 entries of 1 MB take %d MB", grown>>20)
	}
	files, _ := filepath.Glob("/proc/self/fd/*") // only Linux has them
	for _, path := range files {
		if target, _ := os.Readlink(path); filepath.Dir(target) == s.Dir && filepath.Base(target)[0] == '.' &&
			bytes.Contains(testkit.Read(t, path), []byte("Voorbeeld")) {
			t.Fatalf("%s is readable", target)
		}
	}
	for i, room := range rooms {
		got, release, err := room.Load(t.Context(), "wards")
		if err != nil || !bytes.Equal(got, content[i:]) || !bytes.Equal(room.Head(), got[:intake.HeadSize]) {
			t.Fatalf("entry %d: %d bytes, %v", i, len(got), err)
		}
		release()
		room.Free()
	}
	if left := testkit.Must(filepath.Glob(filepath.Join(s.Dir, ".tsdesk-*"))); len(left) > 0 {
		t.Error(left)
	}
}

func TestSourcesTakeTurnsInMemory(t *testing.T) {
	t.Parallel()
	limits := newSite(t).gate.Limits
	release := testkit.Must(limits.Hold(t.Context(), "lab", store.MaxEntrySize))
	order := make(chan string)
	hold := func(source string) {
		release := testkit.Must(limits.Hold(t.Context(), source, store.MaxEntrySize))
		order <- source
		release()
	}
	for range 10 {
		go hold("lab")
	}
	wait := func() {
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		if _, err := limits.Hold(ctx, "other", 1<<20); !errors.Is(err, intake.ErrBusy) {
			t.Errorf("while all memory is held: %v", err)
		}
	}
	wait()
	go hold("wards")
	wait()
	release()
	for i := range 11 {
		if source := <-order; source == "wards" && i > 1 {
			t.Errorf("it waited for %d entries of another source", i)
		}
	}
}
