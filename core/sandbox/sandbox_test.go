package sandbox_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/sandbox"
	"tsdesk/core/token"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
)

// What the sandbox says on the wire is tested with the client, in package authority.

const serveVariable = "TSDESK_TEST_SANDBOX"

func TestMain(m *testing.M) {
	if dir := os.Getenv(serveVariable); dir != "" {
		fmt.Println(testkit.Must(testkit.Must(sandbox.Open(dir, sandbox.Options{})).Listen("localhost:0")))
		time.Sleep(5 * time.Minute)
		return
	}
	m.Run()
}

// serve starts a sandbox in a process of its own, and gives a client of it.
func serve(t *testing.T, dir string, identity *credential.Identity) (client *authority.Client, kill func()) {
	ctx, kill := context.WithCancel(t.Context())
	process := exec.CommandContext(ctx, testkit.Must(os.Executable()))
	process.Env = append(os.Environ(), serveVariable+"="+dir)
	out := bufio.NewReader(testkit.Must(process.StdoutPipe()))
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = process.Wait() })
	base := strings.TrimSpace(testkit.Must(out.ReadString('\n')))
	return authority.New(authority.Options{StampURL: base + sandbox.StampPath, ConsultURL: base + sandbox.ConsultPath, ClientID: "example", Identity: identity}), kill
}

func TestEveryStampGivenOutlivesKilledProcesses(t *testing.T) {
	dir, began := t.TempDir(), time.Now()
	files := testkit.Must(sandbox.Create(dir, "example"))
	identity := testkit.Must(credential.Load(files.KeyStore, files.Password, files.Alias))
	given := make([][]string, 3)
	var processes sync.WaitGroup
	for p := range given {
		client, kill := serve(t, dir, identity)
		processes.Go(func() {
			for i := 0; ; i++ {
				if i == 10 {
					time.AfterFunc(time.Duration(1+3*p)*time.Millisecond, kill)
				}
				response, err := client.Stamp(t.Context(), fmt.Append(nil, p, i))
				if err != nil {
					return
				}
				given[p] = append(given[p], testkit.Must(token.Parse(response)).Serial.String())
			}
		})
	}
	processes.Wait()

	trusted := testkit.Read(t, files.TrustStore)
	if again := testkit.Must(sandbox.Create(dir, "example")); again != files || !bytes.Equal(trusted, testkit.Read(t, again.TrustStore)) {
		t.Error("creating it again changed the sandbox")
	}
	client, _ := serve(t, dir, identity)
	kept := testkit.Must(client.Missing(t.Context(), began, time.Now(), nil))
	all := slices.Concat(given...)
	if len(all) < 30 || len(kept) > len(all)+len(given) {
		t.Errorf("%d stamps given, %d kept", len(all), len(kept))
	}
	for _, serial := range all {
		if !slices.ContainsFunc(kept, func(s authority.Stamp) bool { return s.Serial == serial }) {
			t.Errorf("stamp %s is lost", serial)
		}
	}
}

func TestWrongUse(t *testing.T) {
	dir := t.TempDir()
	wantUsage := func(err error, words string) {
		t.Helper()
		if err == nil || fault.KindOf(err) != fault.KindUsage || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
	_, err := sandbox.Open(dir, sandbox.Options{})
	wantUsage(err, "init --sandbox")
	_, err = sandbox.Create(filepath.Join(testkit.Write(t, "file", nil), "sandbox"), "example")
	wantUsage(err, "cannot make")
	_, err = sandbox.ParseFault("SOA-9")
	wantUsage(err, "lost-reply")

	testkit.Must(sandbox.Create(dir, "example"))
	box := testkit.Must(sandbox.Open(dir, sandbox.Options{}))
	defer box.Close()
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0", "8318", ""} {
		_, err = box.Listen(address)
		wantUsage(err, "this computer only")
	}
	_, err = box.Listen(strings.TrimPrefix(testkit.Must(box.Listen("127.0.0.1:0")), "http://"))
	wantUsage(err, "another port")
}
