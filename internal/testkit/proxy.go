package testkit

import (
	"bytes"
	"fmt"
	"net"
	"os/exec"
	"syscall"
	"testing"
	"time"
)

// FreeAddress gives a loopback address on which nothing listens.
func FreeAddress(t testing.TB) string {
	t.Helper()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer free.Close()
	return free.Addr().String()
}

// Proxy starts tinyproxy with a password, and gives its address.
func Proxy(t testing.TB, user, password string) string {
	t.Helper()
	address := FreeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	settings := fmt.Appendf(nil, "Listen 127.0.0.1\nPort %s\nTimeout 60\nBasicAuth %s %s\n", port, user, password)
	Serve(t, address, "tinyproxy", "-d", "-c", Write(t, "tinyproxy.conf", settings))
	return address
}

// Serve runs an outside program until the test ends, and waits until it listens on address.
func Serve(t testing.TB, address, name string, args ...string) {
	t.Helper()
	var output bytes.Buffer
	server := exec.CommandContext(t.Context(), Tool(t, name), args...)
	server.Stdout, server.Stderr, server.WaitDelay = &output, &output, 5*time.Second
	server.Cancel = func() error { return server.Process.Signal(syscall.SIGTERM) } // so that it clears up after itself
	Check(t, server.Start())
	ended := make(chan struct{})
	go func() { _ = server.Wait(); close(ended) }()
	t.Cleanup(func() {
		if <-ended; t.Failed() {
			t.Logf("%s said:\n%s", name, &output)
		}
	})
	Await(t, name+" to listen", func() bool {
		select {
		case <-ended:
			t.Fatalf("%s ended at once", name)
		default:
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

// Await waits for something that another process or goroutine does, and fails the test after a minute.
func Await(t testing.TB, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}
