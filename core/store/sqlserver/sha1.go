package sqlserver

import (
	"os"
	"sync"
)

// sha1Parameter in a database's address says that its server may sign the TLS handshake with SHA-1.
const sha1Parameter = "tlssha1"

// sha1Logins counts the logins to such servers that are under way. Go has only a switch for the whole process, which
// it reads again when GODEBUG changes, so that is on for no longer than they take.
var sha1Logins struct {
	sync.Mutex
	count  int
	before string
}

func allowSHA1() (done func()) {
	l := &sha1Logins
	l.Lock()
	defer l.Unlock()
	if l.count++; l.count == 1 {
		l.before = os.Getenv("GODEBUG")
		_ = os.Setenv("GODEBUG", l.before+",tlssha1=1") // if this fails, so does the login, and it says why
	}
	return func() {
		l.Lock()
		defer l.Unlock()
		if l.count--; l.count == 0 {
			_ = os.Setenv("GODEBUG", l.before)
		}
	}
}
