package audit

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

// Account gives the system account of this process, as records and the custody settings name it. Under sudo it is
// the account that called sudo.
func Account() string { return account() }

var account = sync.OnceValue(func() string {
	if runtime.GOOS == "windows" {
		if me, err := user.Current(); err == nil {
			return me.Username
		}
		return "unknown"
	}
	// Only root's word is taken for this, and root can be anyone.
	if caller := os.Getenv("SUDO_USER"); caller != "" && os.Geteuid() == 0 {
		return caller
	}
	// Without cgo, os/user believes $USER for an account that is in a directory service.
	if name, err := exec.CommandContext(context.Background(), "/usr/bin/id", "-un").Output(); err == nil {
		return strings.TrimSpace(string(name))
	}
	return strconv.Itoa(os.Geteuid())
})

// KnownAccount reports whether this machine knows a system account of that name.
func KnownAccount(ctx context.Context, name string) bool {
	if runtime.GOOS == "windows" {
		_, err := user.Lookup(name)
		return err == nil
	}
	return exec.CommandContext(ctx, "/usr/bin/id", "-u", "--", name).Run() == nil
}

// SameAccount reports whether two names are one account. A name without a Windows domain stands for it in any domain.
func SameAccount(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	return strings.EqualFold(a, b) || strings.EqualFold(a, withoutDomain(b)) || strings.EqualFold(withoutDomain(a), b)
}

func withoutDomain(account string) string { return account[strings.LastIndexByte(account, '\\')+1:] }
