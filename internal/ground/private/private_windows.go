package private

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/sys/windows"
)

// everybody is Everyone, Users, Authenticated Users, Interactive, Guests and Domain Users, in SDDL.
var everybody = []string{"WD", "BU", "AU", "IU", "BG", "DU"}

var rule = regexp.MustCompile(`\(([AD]);[A-Z]*;(\w+);;;([\w-]+)\)`)

// Exposed reports whether every user of the machine can read the file.
func Exposed(path string) (bool, error) {
	rules, err := rulesOf(path)
	return slices.ContainsFunc(rules, isForEverybody), err
}

// MkdirAll makes a folder that other users cannot enter. One that exists is left as it is.
func MkdirAll(path string) error {
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	if err := os.MkdirAll(path, 0o700); err != nil {
		return err
	}
	return errors.Join(protect(path, path, "OICI"), syncFolder(filepath.Dir(path)))
}

// rename is os.Rename with the flag that has Windows finish the move on the disk before it returns.
func rename(from, to string) error {
	source, fromErr := windows.UTF16PtrFromString(from)
	target, toErr := windows.UTF16PtrFromString(to)
	err := cmp.Or(fromErr, toErr)
	if err == nil {
		err = windows.MoveFileEx(source, target, windows.MOVEFILE_REPLACE_EXISTING|windows.MOVEFILE_WRITE_THROUGH)
	}
	if err != nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
	}
	return nil
}

// syncFolder puts a folder's list of names on the disk where that can be asked for: NTFS does it, and a share may refuse.
func syncFolder(path string) error {
	if folder, err := os.OpenFile(path, os.O_WRONLY|windows.O_FILE_FLAG_BACKUP_SEMANTICS, 0); err == nil {
		_ = flush(folder)
		return folder.Close()
	}
	return nil
}

func restrict(file *os.File, replaces string) error {
	if _, err := os.Stat(replaces); err != nil {
		replaces = file.Name()
	}
	return protect(file.Name(), replaces, "")
}

// protect gives path the rules of model, less those for everybody, plus the system, administrators and this user.
func protect(path, model, inheritance string) error {
	rules, err := rulesOf(model)
	if err != nil {
		return err
	}
	me, err := windows.GetCurrentProcessToken().GetTokenUser()
	if err != nil {
		return err
	}
	var list []string
	for _, r := range slices.DeleteFunc(rules, isForEverybody) {
		list = append(list, "("+r[1]+";"+inheritance+";"+r[2]+";;;"+r[3]+")")
	}
	for _, who := range []string{"SY", "BA", me.User.Sid.String()} {
		if full := "(A;" + inheritance + ";FA;;;" + who + ")"; !slices.Contains(list, full) {
			list = append(list, full)
		}
	}
	descriptor, err := windows.SecurityDescriptorFromString("D:P" + strings.Join(list, ""))
	if err != nil {
		return err
	}
	acl, _, err := descriptor.DACL()
	if err != nil {
		return err
	}
	return windows.SetNamedSecurityInfo(path, windows.SE_FILE_OBJECT,
		windows.DACL_SECURITY_INFORMATION|windows.PROTECTED_DACL_SECURITY_INFORMATION, nil, nil, acl, nil)
}

// rulesOf gives the matches of rule in a file's access list.
func rulesOf(path string) ([][]string, error) {
	descriptor, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION)
	if err != nil {
		return nil, err
	}
	return rule.FindAllStringSubmatch(descriptor.String(), -1), nil
}

func isForEverybody(r []string) bool { return r[1] == "A" && slices.Contains(everybody, r[3]) }
