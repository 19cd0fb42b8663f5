package sources

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/internal/upkeep/intake/ways"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Check is the outcome of trying one way in for a source.
type Check struct {
	Way    say.Text
	Result verify.Result
	Detail say.Text
}

// Test tries each way in that is set, against the running service, without handing anything in. The token may be
// empty, since only the source itself has it; whether HTTP admits the source is then not checked.
func (r Registry) Test(ctx context.Context, name, token string) ([]Check, error) {
	e, err := r.existing(ctx, name)
	if err != nil {
		return nil, err
	}
	if e.source.Revoked != 0 {
		return []Check{{say.Verbatim(e.source.Name), verify.Failed, say.T("The source %s was revoked. Add it again to use it.", e.source.Name)}}, nil
	}
	in := r.Config.Intake
	var checks []Check
	add := func(way say.Text, on string, try func() (verify.Result, say.Text)) {
		if on != "" {
			result, detail := try()
			checks = append(checks, Check{way, result, detail})
		}
	}
	add(say.Verbatim("HTTP"), in.HTTP, func() (verify.Result, say.Text) { return tryHTTP(ctx, in, e.source.Name, strings.TrimSpace(token)) })
	add(say.Verbatim("MLLP"), in.MLLP, func() (verify.Result, say.Text) { return e.tryMLLP(ctx) })
	add(say.T("Drop folder"), in.Folder, func() (verify.Result, say.Text) { return tryFolder(in.Folder, e.source.Name) })
	if len(checks) == 0 {
		return []Check{{say.T("Ways in"), verify.Failed, say.T("No way in is switched on. Set intake.http, intake.mllp or intake.folder.")}}, nil
	}
	return checks, nil
}

func unanswered(address string, cause error) (verify.Result, say.Text) {
	return verify.Failed, say.T("The service does not answer at %s: %w. Start it, and look at Today or in its log.", address, cause)
}

func tryHTTP(ctx context.Context, in config.Intake, name, token string) (verify.Result, say.Text) {
	switch admitted, err := ways.TryHTTP(ctx, in, token); {
	case err != nil:
		return unanswered(in.HTTP, err)
	case token == "":
		return verify.NotChecked, say.T("The service answers at %s. Give the source's token to try that too.", in.HTTP)
	case admitted != name:
		return verify.Failed, say.T("The service answers at %s, but this is not the token of %s.", in.HTTP, name)
	}
	return verify.Passed, say.T("The service answers at %s, and takes the token.", in.HTTP)
}

func (e *edit) tryMLLP(ctx context.Context) (verify.Result, say.Text) {
	in := e.Config.Intake
	admitted, from, err := ways.TryMLLP(ctx, in, e.source.Name)
	if err != nil {
		return unanswered(in.MLLP, err)
	}
	switch as, _ := e.all.ByAddress(from, nil, e.source.Name, e.Site.Now()); {
	case admitted && as.Name == e.source.Name:
		return verify.Passed, say.T("The service answers at %s, and admits this machine as the source.", in.MLLP)
	case len(e.source.Addresses) == 0 && e.source.Fingerprint == "":
		return verify.NotChecked, say.T("The service answers at %s. This source cannot use MLLP until it has an address.", in.MLLP)
	}
	return verify.NotChecked, say.T("The service answers at %s. Whether it admits the source can only be tried from the source's machine.", in.MLLP)
}

func tryFolder(root, name string) (verify.Result, say.Text) {
	if _, err := os.ReadDir(root); err != nil {
		return verify.Failed, say.T("The folder cannot be read: %w.", err)
	}
	dir := filepath.Join(root, name)
	if name == intake.FolderSource {
		dir = root
	} else if _, err := os.Stat(dir); err != nil {
		return verify.NotChecked, say.T("To hand in files, make the folder %s.", dir)
	}
	file, err := os.CreateTemp(dir, ".tsdesk-test-*") // hidden, so never taken
	if err == nil {
		_ = file.Close() // it is empty
		err = os.Remove(file.Name())
	}
	if err != nil {
		return verify.Failed, say.T("This account cannot add and remove files in %s: %w.", dir, err)
	}
	return verify.Passed, say.T("This account can add and remove files in %s.", dir)
}
