package audit

import (
	"context"
	"os/exec"
	"os/user"
	"runtime"

	"tsdesk/core/internal/base/account"
)

// Account gives the system account of this process, as records and the custody settings name it. Under sudo it is
// the account that called sudo.
func Account() string { return account.Name() }

// KnownAccount reports whether this machine knows a system account of that name.
func KnownAccount(ctx context.Context, name string) bool {
	if runtime.GOOS == "windows" {
		_, err := user.Lookup(name)
		return err == nil
	}
	return exec.CommandContext(ctx, "/usr/bin/id", "-u", "--", name).Run() == nil
}

// SameAccount reports whether two names are one account. A name without a Windows domain stands for it in any domain.
func SameAccount(a, b string) bool { return account.Same(a, b) }
