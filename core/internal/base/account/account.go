// Package account says under which system account this process acts.
package account

import (
	"context"
	"os"
	"os/exec"
	"os/user"
	"runtime"
	"strconv"
	"strings"
	"sync"
)

// Unproven stands for the account of a process whose user id says nothing about who started it. No account has this name.
const Unproven = "(user namespace)"

// Name gives the system account of this process, as records and the custody settings name it. Under sudo it is the
// account that called sudo. In a user namespace that a user could have made, it is Unproven.
func Name() string { return current().name }

// ByRoot reports whether root acts under another's name, so that Name rests on root's word alone.
func ByRoot() bool { return current().byRoot }

type identity struct {
	name   string
	byRoot bool
}

var current = sync.OnceValue(func() identity {
	if runtime.GOOS == "windows" {
		if me, err := user.Current(); err == nil {
			return identity{name: me.Username}
		}
		return identity{name: "unknown"}
	}
	if !idsAreTheMachines() {
		return identity{name: Unproven}
	}
	// Only root's word is taken for this, and root can be anyone.
	if caller := os.Getenv("SUDO_USER"); caller != "" && os.Geteuid() == 0 {
		return identity{name: caller, byRoot: caller != "root"}
	}
	return identity{name: ownName()}
})

// ownName asks id, because without cgo os/user believes $USER for an account that is in a directory service.
func ownName() string {
	id := exec.CommandContext(context.Background(), "/usr/bin/id", "-un")
	id.Env = []string{} // LD_PRELOAD would let the caller choose the answer
	if name, err := id.Output(); err == nil {
		return strings.TrimSpace(string(name))
	}
	return strconv.Itoa(os.Geteuid())
}

// Same reports whether two names are one account. A name without a Windows domain stands for it in any domain.
func Same(a, b string) bool {
	if a == "" || b == "" || a == Unproven || b == Unproven {
		return false
	}
	return strings.EqualFold(a, b) || strings.EqualFold(a, WithoutDomain(b)) || strings.EqualFold(WithoutDomain(a), b)
}

// WithoutDomain leaves a Windows domain out of a name.
func WithoutDomain(name string) string { return name[strings.LastIndexByte(name, '\\')+1:] }
