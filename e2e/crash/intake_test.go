//go:build unix

package crash

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// intake is a site whose service takes entries in all three ways.
type intake struct {
	*site
	http, mllp, folder string
	settings           []string
}

func newIntake(t *testing.T, settings ...string) *intake {
	in := &intake{site: newSite(t), http: testkit.FreeAddress(t), mllp: testkit.FreeAddress(t), folder: t.TempDir()}
	for _, s := range append(settings, "intake.http="+in.http, "intake.mllp="+in.mllp, "intake.folder="+in.folder, "intake.folder.settle=20ms", "sign.interval=1s", "bag.max.entries=100") {
		in.settings = append(in.settings, "--set", s)
	}
	return in
}

func (in *intake) command(args ...string) *exec.Cmd {
	return exec.CommandContext(in.t.Context(), program, append(append(args, "--config", in.dir), in.settings...)...)
}

func (in *intake) addSource(args ...string) (token string) {
	return strings.TrimSpace(string(testkit.Need(in.command(append([]string{"source", "add"}, args...)...).Output())(in.t)))
}

// serve starts the service, and gives the function that ends it with a signal.
func (in *intake) serve() (end func(os.Signal)) {
	service := in.command("service", "run")
	testkit.Check(in.t, service.Start())
	in.t.Cleanup(func() { _ = service.Wait() }) // the end of the test kills it
	for _, address := range []string{in.http, in.mllp} {
		testkit.Await(in.t, "the service to listen", func() bool {
			conn, err := net.Dial("tcp", address)
			return err == nil && conn.Close() == nil
		})
	}
	return func(signal os.Signal) {
		testkit.Check(in.t, service.Process.Signal(signal))
		if err := service.Wait(); signal != os.Kill && err != nil {
			in.t.Errorf("the service did not stop well: %v", err)
		}
	}
}

// archived counts how often the archive holds each entry that is not tsdesk's own, as the sqlite3 shell sees it.
func (in *intake) archived() map[string]int {
	times := map[string]int{}
	for content := range strings.FieldsSeq(testkit.Run(in.t, "sqlite3", in.archive, `SELECT hex(Content) FROM JOURNAL_ARCHIVE WHERE Type IN ('KMEHR', 'HL7V2')`)) {
		times[content]++
	}
	return times
}

func order(k int, rest string) []byte {
	return fmt.Appendf(nil, "MSH|^~\\&|EPD|AZ|TS|APO|20260302090000||OMP^O09^OMP_O09|m%d|P|2.5|%s\rPID|1||42||Voorbeeld^Zoë\rORC|NW|%[1]d", k, rest)
}

// The script hands in over TLS with python3-hl7's asyncio client, and has that library read each acknowledgement.
const hl7Client = `
import asyncio, ssl, sys, hl7
from hl7.mllp import open_hl7_connection
async def main(host, port, authority, *files):
    reader, writer = await open_hl7_connection(host, int(port), ssl=ssl.create_default_context(cafile=authority), encoding="utf-8")
    for name in files:
        writer.writeblock(open(name, "rb").read())
        await writer.drain()
        ack = await reader.readmessage()
        print(ack["MSH.5"], ack["MSH.9.1.1"], ack["MSH.9.1.2"], ack["MSA.1"], ack["MSA.2"])
asyncio.run(main(*sys.argv[1:]))
`

func TestOutsideClientsHandIn(t *testing.T) {
	t.Parallel()
	keys := t.TempDir()
	key := func(name string) string { return filepath.Join(keys, name) }
	for _, name := range []string{"service", "lab"} {
		testkit.Run(t, "openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN="+name, "-addext", "subjectAltName=IP:127.0.0.1",
			"-keyout", key(name+".key"), "-out", key(name+".pem"))
	}
	testkit.Run(t, "openssl", "pkcs12", "-export", "-in", key("service.pem"), "-inkey", key("service.key"), "-passout", "pass:fictional", "-out", key("service.p12"))
	testkit.Tool(t, "mllp_send")
	in := newIntake(t)
	bearer := "Authorization: Bearer " + in.addSource("wards", "--address", "127.0.0.1")
	in.addSource("lab", "--certificate", key("lab.pem"))
	var sent [][]byte
	file := func(content []byte) string {
		sent = append(sent, content)
		return testkit.Write(t, "entry", content)
	}
	curl := func(want string, args ...string) {
		t.Helper()
		if out := testkit.Run(t, "curl", append([]string{"-sS", "--noproxy", "*", "-w", "%{http_code}"}, args...)...); !strings.Contains(strings.ReplaceAll(out, "\n", " "), want) {
			t.Errorf("curl %q: %s, want %s", args, out, want)
		}
	}
	host, port, _ := net.SplitHostPort(in.mllp)

	end := in.serve()
	first := append(hospital.Prescription(1), "\r\n\x00\xff"...)
	post := []string{"-H", bearer, "-H", "Idempotency-Key: a", "--data-binary", "@" + file(first), "http://" + in.http + "/v1/entries?type=KMEHR"}
	curl(fmt.Sprintf(`{"id":1,"sha256":"%x"} 201`, sha256.Sum256(first)), post...)
	curl(fmt.Sprintf(`{"id":1,"sha256":"%x"} 200`, sha256.Sum256(first)), post...)
	curl("} 401", post[2:]...)
	curl("} 413", "-H", bearer, "--data-binary", "@"+testkit.Write(t, "large", make([]byte, 17<<20)), "http://"+in.http+"/v1/entries")
	curl(`"openapi": "3.1.0"`, "http://"+in.http+"/v1/openapi.json")
	for range 2 {
		if out := testkit.Run(t, "mllp_send", "--loose", "--file", file(order(1, "1")), "--port", port, host); !strings.Contains(out, "\rMSA|AA|m1||1\r\x1c\r") {
			t.Errorf("mllp_send: %q", out)
		}
	}
	end(syscall.SIGTERM)

	in.settings = append(in.settings, "--set", "intake.tls.certificate.file="+key("service.p12"), "--set", "intake.tls.password=fictional", "--set", "intake.mllp.tls=true")
	end = in.serve()
	curl("} 201", "--cacert", key("service.pem"), "--cert", key("lab.pem"), "--key", key("lab.key"), "--data-binary", "@"+file(hospital.Prescription(2)), "https://"+in.http+"/v1/entries")
	if out := testkit.Run(t, "/usr/bin/python3", "-c", hl7Client, host, port, key("service.pem"), file(order(2, "2")), file(order(4, "4||AL|NE"))); out != "EPD ACK O09 AA m2\nEPD ACK O09 CA m4\n" {
		t.Errorf("python3-hl7: %q", out)
	}
	testkit.Await(t, "the stamp", func() bool {
		return strings.Contains(testkit.Run(t, "curl", "-sS", "--noproxy", "*", "--cacert", key("service.pem"), "-H", bearer, "https://"+in.http+"/v1/entries/1"), `"state":"stamped"`)
	})
	end(syscall.SIGTERM)

	in.want(0, in.command("sign"))
	times := in.archived()
	for _, content := range sent {
		if n := times[fmt.Sprintf("%X", content)]; n != 1 || len(times) != 5 {
			t.Errorf("%d of %d archived entries are %.80q", n, len(times), content)
		}
	}
	if out := in.want(1, in.command("status")); !strings.Contains(out, "1 entry of the source wards has not arrived: number 3.") {
		t.Errorf("status: %s", out)
	}
	in.want(0, in.command("source", "clear", "wards", "--reason", "Never sent"))
	in.want(0, in.command("status"))
}

// sender hands in entries one after the other, and sends each again until it has been told that it is in.
type sender struct {
	content func(k int) []byte
	try     func(k int, content []byte) bool
}

func (in *intake) overHTTP(token string, offset int, repeats *atomic.Int64) sender {
	client := &http.Client{Transport: &http.Transport{}}
	return sender{func(k int) []byte { return hospital.Prescription(offset + k) }, func(k int, content []byte) bool {
		request := testkit.Must(http.NewRequest(http.MethodPost, "http://"+in.http+"/v1/entries?type=KMEHR", bytes.NewReader(content)))
		request.Header.Set("Authorization", "Bearer "+token)
		request.Header.Set("Tsdesk-Sequence", fmt.Sprint(k))
		response, err := client.Do(request)
		if err != nil {
			return false
		}
		defer response.Body.Close()
		var receipt struct{ SHA256 string }
		if response.StatusCode == http.StatusOK {
			repeats.Add(1)
		}
		return json.NewDecoder(response.Body).Decode(&receipt) == nil && receipt.SHA256 == fmt.Sprintf("%x", sha256.Sum256(content))
	}}
}

func (in *intake) overMLLP() sender {
	var conn net.Conn
	return sender{func(k int) []byte { return order(k, fmt.Sprint(k)) }, func(k int, content []byte) bool {
		var err error
		if conn == nil {
			if conn, err = net.Dial("tcp", in.mllp); err != nil {
				return false
			}
		}
		fmt.Fprintf(conn, "\x0b%s\x1c\r", content)
		ack, err := bufio.NewReader(conn).ReadString(0x1c)
		if err != nil {
			_, conn = conn.Close(), nil
		}
		return err == nil && strings.Contains(ack, fmt.Sprintf("\rMSA|AA|m%d|", k))
	}}
}

// byFolder drops files. What acknowledges one is that it goes, and the test waits for all of them to.
func (in *intake) byFolder(offset int) sender {
	return sender{func(k int) []byte { return hospital.Prescription(offset + k) }, func(k int, content []byte) bool {
		time.Sleep(20 * time.Millisecond)
		return os.WriteFile(filepath.Join(in.folder, fmt.Sprint(k, ".xml")), content, 0o600) == nil
	}}
}

func TestKilledWhileSourcesHandIn(t *testing.T) {
	testkit.Tool(t, "sqlite3")
	in := newIntake(t)
	var repeats, answers atomic.Int64
	in.addSource("engine", "--address", "127.0.0.1")
	senders := []sender{in.overHTTP(in.addSource("one"), 1e6, &repeats), in.overHTTP(in.addSource("two"), 2e6, &repeats), in.overMLLP(), in.byFolder(3e6)}
	acknowledged := make([]int, len(senders))
	sending, stop := context.WithCancel(t.Context())
	defer stop()
	var running sync.WaitGroup
	for i, s := range senders {
		running.Go(func() {
			for k := 1; sending.Err() == nil; k++ {
				for !s.try(k, s.content(k)) && t.Context().Err() == nil {
					time.Sleep(5 * time.Millisecond)
				}
				if acknowledged[i] = k; i < len(senders)-1 {
					answers.Add(1)
				}
			}
		})
	}
	random := rand.New(rand.NewPCG(2, 2))
	for range *kills {
		end := in.serve()
		goal := answers.Load() + random.Int64N(100) // so that the kills fall amid the work, on any machine
		testkit.Await(t, "answers", func() bool { return answers.Load() >= goal })
		time.Sleep(time.Duration(random.IntN(100)) * time.Millisecond)
		end(os.Kill)
	}
	end := in.serve()
	stop()
	running.Wait()
	testkit.Await(t, "the folder to be empty", func() bool { return len(testkit.Must(os.ReadDir(in.folder))) == 0 })
	end(syscall.SIGTERM)
	in.want(0, in.command("sign"))
	in.want(0, in.command("verify", "--all"))

	times, total := in.archived(), 0
	for i, s := range senders {
		for k := 1; k <= acknowledged[i]; k++ {
			if n := times[fmt.Sprintf("%X", s.content(k))]; n != 1 {
				t.Errorf("entry %d of sender %d is archived %d times", k, i, n)
			}
		}
		total += acknowledged[i]
	}
	if list := in.want(0, in.command("source", "list")); len(times) != total || strings.Contains(list, "of the source") {
		t.Errorf("%d entries were acknowledged and %d archived\n%s", total, len(times), list)
	}
	t.Logf("%d kills; %v entries over HTTP (two sources), MLLP and the folder, each archived once; %d HTTP requests were repeats of an entry that was in", *kills, acknowledged, repeats.Load())
}
