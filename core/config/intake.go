package config

import (
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"tsdesk/internal/ground/say"
)

// The keys of the ways in which sources hand in entries.
const (
	KeyIntakeHTTP        = "intake.http"
	KeyIntakeMLLP        = "intake.mllp"
	KeyIntakeMLLPTLS     = "intake.mllp.tls"
	KeyIntakeFolder      = "intake.folder"
	keyIntakeSettle      = "intake.folder.settle"
	KeyIntakeCertificate = "intake.tls.certificate.file"
	KeyIntakeKey         = "intake.tls.key.file"
	KeyIntakePassword    = "intake.tls.password"
	keyIntakeRate        = "intake.max.rate"
	keyIntakeConnections = "intake.max.connections"
	keyIntakeIdle        = "intake.max.idle"
)

// Intake says how the service takes entries from sources. Each way in is off while its field is empty.
type Intake struct {
	HTTP, MLLP  string // host:port
	MLLPOverTLS bool
	Folder      string
	Settle      time.Duration // how long a file has to stay unchanged before it is taken

	// Certificate is the service's own: PEM, with its key in the same file or in Key, or a key store with its Password.
	// With it, HTTP is served over TLS.
	Certificate, Key, Password string

	MaxRate        int // entries a second from one source
	MaxConnections int // to each of HTTP and MLLP
	MaxIdle        time.Duration
}

var intakeTopic = topic{
	keys: []string{
		KeyIntakeHTTP, KeyIntakeMLLP, KeyIntakeMLLPTLS, KeyIntakeFolder, keyIntakeSettle, KeyIntakeCertificate, KeyIntakeKey,
		KeyIntakePassword, keyIntakeRate, keyIntakeConnections, keyIntakeIdle,
	},
	read: func(r *reader, c *Config) { c.Intake = r.intake() },
}

func (r *reader) intake() Intake {
	in := Intake{
		HTTP: r.intakeAddress(KeyIntakeHTTP), MLLP: r.intakeAddress(KeyIntakeMLLP), MLLPOverTLS: r.flag(KeyIntakeMLLPTLS, false),
		Settle:      r.duration(keyIntakeSettle, 5*time.Second, 10*time.Millisecond),
		Certificate: r.path(KeyIntakeCertificate, ""), Key: r.path(KeyIntakeKey, ""), Password: r.text(KeyIntakePassword),
		MaxRate:        r.number(keyIntakeRate, 5000, 1, 1_000_000),
		MaxConnections: r.number(keyIntakeConnections, 256, 1, 10_000),
		MaxIdle:        r.duration(keyIntakeIdle, time.Hour, 100*time.Millisecond),
	}
	if r.text(KeyIntakeFolder) != "" {
		in.Folder = r.ownPath(KeyIntakeFolder, "")
		// What is in the drop folder is stamped and removed, which must never happen to keys and databases.
		if Relative(in.Folder, r.dir) != r.dir || in.Folder == r.dir {
			r.fail(KeyIntakeFolder, say.T("tsdesk removes the files in this folder, so it cannot hold the settings; choose a folder of its own"))
			in.Folder = ""
		}
	}
	if in.Certificate == "" && in.HTTP != "" && !onlyThisMachine(in.HTTP) {
		r.fail(KeyIntakeHTTP, say.T("other machines can reach %s, so it needs TLS; set %s first, or listen on 127.0.0.1", in.HTTP, KeyIntakeCertificate))
		in.HTTP = ""
	}
	if in.Certificate == "" && in.MLLPOverTLS {
		r.fail(KeyIntakeMLLPTLS, say.T("TLS needs the service's certificate; set %s first", KeyIntakeCertificate))
	}
	return in
}

func (r *reader) intakeAddress(key string) string {
	value := r.text(key)
	_, port, err := net.SplitHostPort(value)
	if n, portErr := strconv.ParseUint(port, 10, 16); value != "" && (err != nil || portErr != nil || n == 0) {
		r.fail(key, say.T("%q is not an address to listen on; write a host and a port, such as 127.0.0.1:8471", value))
		return ""
	}
	return value
}

func onlyThisMachine(address string) bool {
	host, _, _ := net.SplitHostPort(address) // it has been checked
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}
