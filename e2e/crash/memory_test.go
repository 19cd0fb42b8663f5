//go:build linux

package crash

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/worst"
)

// capped is a service that the system gives 600 MB.
type capped struct {
	*intake
	pid int
}

func capService(in *intake) *capped {
	testkit.Tool(in.t, "sqlite3")
	service := in.command("service", "run")
	testkit.Check(in.t, service.Start())
	in.t.Cleanup(func() { _ = service.Wait() }) // the end of the test kills it
	testkit.Check(in.t, unix.Prlimit(service.Process.Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: 600 << 20, Max: 600 << 20}, nil))
	return &capped{in, service.Process.Pid}
}

// post hands in an entry of the largest size, as often as it takes.
func (c *capped) post(token string, withLength bool, body func() io.Reader) {
	for ; c.t.Context().Err() == nil; time.Sleep(200 * time.Millisecond) {
		request := testkit.Must(http.NewRequestWithContext(c.t.Context(), http.MethodPost, "http://"+c.http+"/v1/entries?type=BIG", body()))
		if request.Header.Set("Authorization", "Bearer "+token); withLength {
			request.ContentLength = store.MaxEntrySize
		}
		if response, err := http.DefaultClient.Do(request); err == nil && response.Body.Close() == nil && response.StatusCode < 300 {
			return
		}
	}
}

// count asks the archive for a number. It gives 0 while the service has not made its tables.
func (c *capped) count(query string) int {
	out, _ := exec.CommandContext(c.t.Context(), "sqlite3", "-readonly", c.archive, query).Output()
	n, _ := strconv.Atoi(strings.TrimSpace(string(out)))
	return n
}

func (c *capped) wantUnder300MB() {
	c.t.Helper()
	status := testkit.Need(os.ReadFile(fmt.Sprintf("/proc/%d/status", c.pid)))(c.t)
	peak := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)
	if peak == nil {
		c.t.Fatal("the service died")
	}
	if megabytes := testkit.Must(strconv.Atoi(string(peak[1]))) * 1024 / 1e6; megabytes >= 300 {
		c.t.Fatalf("the service took %d MB", megabytes)
	}
	if log, _ := os.ReadFile(filepath.Join(c.dir, "logs", "tsdesk.log")); bytes.Contains(log, []byte("out of memory")) {
		c.t.Fatalf("%s", log)
	}
}

func worstInput(t *testing.T, name string) []byte {
	for _, input := range worst.Inputs() {
		if input.Name == name {
			return input.Make(worst.MaxSize)
		}
	}
	t.Fatal("no input ", name)
	return nil
}

func TestAnEntryOfDistinctWordsDoesNotStopTheService(t *testing.T) {
	in := newIntake(t)
	in.want(0, in.command("add", "--type", "HL7V2", testkit.Write(t, "words", worstInput(t, "hl7-words"))))
	c := capService(in)
	testkit.Await(t, "the catalogue", func() bool {
		c.wantUnder300MB()
		return c.count(`SELECT COUNT(*) FROM TSDESK_VOLUME`) > 0
	})
	c.wantUnder300MB()
	if out := in.want(0, in.command("find", "--text", "w1fffff")); !strings.Contains(out, "entry 1. The search could not look inside") {
		t.Errorf("find: %s", out)
	}
	in.want(0, in.command("verify", "--all", "--thorough"))
}

func TestABurstOfTheLargestEntriesIsArchived(t *testing.T) {
	const entries = 24
	in := newIntake(t)
	token := in.addSource("ward")
	c := capService(in)
	noise := make([]byte, store.MaxEntrySize-8)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // it never fails
	var senders sync.WaitGroup
	t.Cleanup(senders.Wait)
	for i := range entries {
		senders.Go(func() {
			c.post(token, i%2 == 0, func() io.Reader {
				return io.MultiReader(strings.NewReader(fmt.Sprintf("%08d", i)), bytes.NewReader(noise))
			})
		})
	}
	for deadline := time.Now().Add(5 * time.Minute); ; time.Sleep(500 * time.Millisecond) {
		archived := c.count(`SELECT COALESCE(SUM(Entries - Own), 0) FROM TSDESK_SUMMARY`)
		if c.wantUnder300MB(); archived == entries {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("%d of %d entries are archived", archived, entries)
		}
	}
}

// killWhileReading runs a command, and kills it while it reads an entry.
func (s *site) killWhileReading(content []byte, args ...string) {
	s.t.Helper()
	sum := sha256.Sum256(content)
	isReading := func() bool {
		marks, _ := os.ReadFile(filepath.Join(s.dir, "logs", "reading", "0.marks"))
		return bytes.Contains(marks, sum[:])
	}
	for isReading() { // the mark of the death before, which any reading takes in
		s.want(0, s.command("inspect", testkit.Write(s.t, "other", hospital.Prescription(9))))
	}
	command := s.command(args...)
	testkit.Check(s.t, command.Start())
	for deadline := time.Now().Add(time.Minute); !isReading(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("%v did not read the entry", args)
		}
	}
	testkit.Check(s.t, command.Process.Signal(syscall.SIGKILL))
	if _ = command.Wait(); !isReading() {
		s.t.Fatal("the kill came too late")
	}
}

func TestAnEntryThatKillsARunIsStampedUnread(t *testing.T) {
	s, poison := newSite(t), worstInput(t, "kmehr-words")
	s.want(0, s.command("add", testkit.Write(t, "poison", poison), testkit.Write(t, "other", hospital.Prescription(1))))
	s.killWhileReading(poison, "sign")
	s.killWhileReading(poison, "sign") // which has stamped it by then, and reads it for the catalogue
	s.want(0, s.command("prove", "1", "--out", filepath.Join(t.TempDir(), "proof.zip")))
	for range 2 {
		s.want(0, s.command("verify", "--all", "--thorough"))
		out := s.want(0, s.command("find", "--patient", "example1x"))
		if !strings.Contains(out, "Example1x") || !strings.Contains(out, "entry 1. The search could not look inside") {
			t.Errorf("find: %s", out)
		}
		s.want(0, s.command("reindex"))
	}
	if out := s.want(0, s.command("show", "entry", "1")); !strings.Contains(out, "This entry was not read") {
		t.Errorf("show: %s", out)
	}
}
