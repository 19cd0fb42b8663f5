package testkit

import (
	"fmt"
	"net"
	"os/exec"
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
	proxy := exec.CommandContext(t.Context(), Tool(t, "tinyproxy"), "-d", "-c", Write(t, "tinyproxy.conf", settings))
	if err := proxy.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = proxy.Wait() })
	Await(t, "tinyproxy to listen", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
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
