//go:build unix

// Package crash does to the real program what machines do: it kills it, fills its disk and locks its databases.
package crash

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var kills = flag.Int("kills", 15, "how many times to kill the signer")

var program string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "tsdesk-crash")
	if err != nil {
		panic(err)
	}
	program = filepath.Join(dir, "tsdesk")
	// As the packages build the service. With cgo, a cap on its memory would count 8 MiB of unused stack for each thread.
	build := exec.Command("go", "build", "-o", program, "tsdesk/cmd/tsdesk")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		panic(string(out))
	}
	code := m.Run()
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// site is a hospital whose system is the sqlite3 shell: another process, and not our code.
type site struct {
	t       *testing.T
	dir     string
	archive string
	added   int
}

func newSite(t *testing.T) *site {
	s := &site{t: t, dir: t.TempDir()}
	s.archive = filepath.Join(s.dir, "archive.db")
	if err := hospital.Create(s.dir); err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *site) command(args ...string) *exec.Cmd {
	return exec.CommandContext(s.t.Context(), program, append(args, "--config", s.dir, "--set", "bag.max.entries=5",
		"--set", "archive.datasource.url=jdbc:sqlite:"+s.archive)...)
}

func (s *site) want(code int, command *exec.Cmd) string {
	s.t.Helper()
	out, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != code {
		s.t.Fatalf("%v: %v, want exit code %d\n%s", command.Args[1:], err, code, out)
	}
	return string(out)
}

// insert commits n prescriptions to one of the buffer's two tables.
func (s *site) insert(n int, deprecated bool) error {
	into := "JOURNAL_STAGING (Content, Type)"
	if deprecated {
		into = "JOURNAL (BYTES, Type)"
	}
	script := ".timeout 60000\nBEGIN IMMEDIATE;\n"
	for k := range n {
		script += fmt.Sprintf("INSERT INTO %s VALUES (x'%x', 'KMEHR');\n", into, hospital.Prescription(s.added+1+k))
	}
	shell := exec.CommandContext(s.t.Context(), "sqlite3", "-bail", filepath.Join(s.dir, "buffer.db"))
	shell.Stdin = strings.NewReader(script + "COMMIT;\n")
	if out, err := shell.CombinedOutput(); err != nil {
		return fmt.Errorf("sqlite3: %w: %s", err, out)
	}
	s.added += n
	return nil
}

func (s *site) start(entries int) {
	testkit.Tool(s.t, "sqlite3")
	s.want(0, s.command("sign"))
	if err := s.insert(entries, false); err != nil {
		s.t.Fatal(err)
	}
}

// finish signs once more, and checks that each entry is archived exactly once and that everything verifies.
func (s *site) finish() {
	s.t.Helper()
	s.want(0, s.command("sign"))
	s.want(0, s.command("verify", "--all"))
	s.want(0, s.command("audit", "verify"))
	times := map[string]int{}
	for content := range strings.FieldsSeq(testkit.Run(s.t, "sqlite3", s.archive, `SELECT hex(Content) FROM JOURNAL_ARCHIVE WHERE Type = 'KMEHR'`)) {
		times[content]++
	}
	for k := 1; k <= s.added; k++ {
		if n := times[fmt.Sprintf("%X", hospital.Prescription(k))]; n != 1 {
			s.t.Errorf("prescription %d is archived %d times", k, n)
		}
	}
	left := testkit.Run(s.t, "sqlite3", filepath.Join(s.dir, "buffer.db"),
		`SELECT (SELECT COUNT(*) FROM JOURNAL_STAGING) + (SELECT COUNT(*) FROM JOURNAL) + (SELECT COUNT(*) FROM TSDESK_BAG)`)
	if len(times) != s.added || left != "0\n" {
		s.t.Errorf("%d entries were added and %d archived; rows left in the buffer: %s", s.added, len(times), left)
	}
}

func TestKilledAtRandom(t *testing.T) {
	s := newSite(t)
	s.start(50)
	began := time.Now()
	s.want(0, s.command("sign"))
	usual := time.Since(began) // so that the kills fall within runs, on any machine

	random, killed, midBag := rand.New(rand.NewPCG(1, 1)), 0, 0
	for attempt := 0; killed < *kills; attempt++ {
		if attempt == 20**kills {
			t.Fatalf("only %d runs could be killed", killed)
		}
		signer := s.command("sign")
		var out bytes.Buffer
		signer.Stdout, signer.Stderr = &out, &out
		if err := signer.Start(); err != nil {
			t.Fatal(err)
		}
		timer := time.AfterFunc(time.Duration(random.Int64N(int64(usual))), func() { _ = signer.Process.Kill() })
		if err := errors.Join(s.insert(20, false), s.insert(10, true)); err != nil {
			t.Fatal(err)
		}
		err := signer.Wait()
		timer.Stop()
		if !signer.ProcessState.Exited() {
			killed++
			if testkit.Run(t, "sqlite3", filepath.Join(s.dir, "buffer.db"), `SELECT COUNT(*) FROM TSDESK_BAG`) != "0\n" {
				midBag++
			}
		} else if err != nil {
			t.Fatalf("a run after %d kills: %v\n%s", killed, err, &out)
		}
	}
	s.finish()
	t.Logf("%d kills, %d of them with a bag under way; %d entries, each archived once", killed, midBag, s.added)
}

func TestTwoSigners(t *testing.T) {
	for _, flags := range [][]string{{"sign"}, {"--sign", "--noLock"}} {
		s := newSite(t)
		s.start(100)
		var signers sync.WaitGroup
		for range 3 {
			signers.Go(func() {
				command := s.command(flags...)
				if out, err := command.CombinedOutput(); err != nil && command.ProcessState.ExitCode() != 3 {
					t.Errorf("%v: %v\n%s", flags, err, out)
				}
			})
		}
		signers.Wait()
		s.finish()
	}
}

func TestLockedDatabase(t *testing.T) {
	for _, name := range []string{"buffer.db", "archive.db"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel() // most of the time goes to waiting for the lock
			s := newSite(t)
			s.start(10)
			db, err := sql.Open("sqlite", filepath.Join(s.dir, name)+"?_txlock=exclusive")
			if err != nil {
				t.Fatal(err)
			}
			defer db.Close()
			tx, err := db.BeginTx(context.Background(), nil)
			if err != nil {
				t.Fatal(err)
			}
			if out := s.want(3, s.command("sign")); !strings.Contains(out, "locked") {
				t.Errorf("the message does not name the cause: %s", out)
			}
			if err := tx.Rollback(); err != nil {
				t.Fatal(err)
			}
			s.finish()
		})
	}
}

// A limit on the size of files stops the writes to both databases at a different point each time.
func TestFilesCannotGrow(t *testing.T) {
	s := newSite(t)
	s.start(200)
	for _, blocks := range []int{1, 80, 250, 400, 700, 1100} {
		sign := s.command("sign")
		s.want(3, exec.CommandContext(t.Context(), "sh", append([]string{"-c", `ulimit -f "$0" && exec "$@"`, fmt.Sprint(blocks)}, sign.Args...)...))
	}
	s.finish()
}

func TestFullDisk(t *testing.T) {
	s, disk := newSite(t), t.TempDir()
	if out, err := exec.CommandContext(t.Context(), "mount", "-t", "tmpfs", "-o", "size=900k", "tmpfs", disk).CombinedOutput(); err != nil {
		t.Skipf("cannot mount a small disk: %s", out)
	}
	t.Cleanup(func() { _ = exec.Command("umount", disk).Run() })
	s.archive = filepath.Join(disk, "archive.db")
	s.start(100)
	for range 2 {
		if out := s.want(3, s.command("sign")); !strings.Contains(out, "disk is full") {
			t.Errorf("the message does not name the cause: %s", out)
		}
	}
	testkit.Run(t, "mount", "-o", "remount,size=64m", disk)
	s.finish()
}
