package main

import (
	"archive/zip"
	"errors"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"tsdesk/internal/testkit/hospital"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"tsdesk": main})
}

// TestScripts runs testdata/*.txtar. Besides testscript's own commands, a script has:
//
//	exits CODE ARGS...   run tsdesk, and expect that exit code
//	hospital DIR         make a sandbox settings folder, quicker than init does
//	unzip FILE           unpack a bundle into the current folder
//	tamper FILE SQL      run SQL on a SQLite file, with its triggers dropped
//	remember VAR REGEXP  set a variable to the expression's group in the last output
//
// TSDESK_CONFIG is $WORK/home, and the condition [reference] says whether $TSDESK_REFERENCE is set. With [root], a script
// can act in any account's name through SUDO_USER.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("TSDESK_CONFIG", env.WorkDir+"/home")
			env.Setenv("TSDESK_REFERENCE", os.Getenv("TSDESK_REFERENCE"))
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name == "root" {
				return os.Geteuid() == 0, nil
			}
			if name != "reference" {
				return false, errors.New("unknown condition")
			}
			return os.Getenv("TSDESK_REFERENCE") != "", nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":    exits,
			"hospital": func(ts *testscript.TestScript, _ bool, args []string) { ts.Check(hospital.Create(ts.MkAbs(args[0]))) },
			"unzip":    unzip,
			"remember": remember,
			"tamper": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Check(hospital.Tamper(ts.MkAbs(args[0]), args[1]))
			},
		},
	})
}

func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	if err := ts.Exec("tsdesk", args[1:]...); err != nil {
		exit, ok := errors.AsType[*exec.ExitError](err)
		if !ok {
			ts.Fatalf("%v", err)
		}
		code = exit.ExitCode()
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

func remember(ts *testscript.TestScript, _ bool, args []string) {
	found := regexp.MustCompile(args[1]).FindStringSubmatch(ts.ReadFile("stdout"))
	if found == nil {
		ts.Fatalf("no match for %s", args[1])
	}
	ts.Setenv(args[0], found[1])
}

func unzip(ts *testscript.TestScript, _ bool, args []string) {
	archive, err := zip.OpenReader(ts.MkAbs(args[0]))
	ts.Check(err)
	defer archive.Close()
	ts.Check(os.CopyFS(ts.MkAbs("."), archive))
}
