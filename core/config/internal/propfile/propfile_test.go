package propfile

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"tsdesk/internal/testkit"
)

func asJava(string) bool { return false }

func values(f *File) map[string]string {
	all := map[string]string{}
	for _, line := range f.Settings() {
		all[line.Key] = line.Value
	}
	return all
}

const javaReader = `
import java.io.*; import java.util.*;
class Read { public static void main(String[] files) throws Exception {
	for (String file : files) {
		Properties p = new Properties(); p.load(new FileInputStream(file));
		for (String k : p.stringPropertyNames()) if (!k.isEmpty()) System.out.print(hex(k) + "=" + hex(p.getProperty(k)) + " ");
		System.out.println();
	}}
	static String hex(String s) throws Exception { return HexFormat.of().formatHex(s.getBytes("UTF-8")); }
}`

// Java itself reads the files, after an edit, so this covers what we write too.
func TestAgreesWithJava(t *testing.T) {
	pieces := []string{"a", "b", "c.d", "=", ":", " x", "\tx", "\n", "\r\n", "\r", "\\\nx", "\\\r\n   x", `\\`, `\=`, `\ `, `\t`, `\q`, `\u00e9`, `\ud83d\ude00`, "#", "!", "\xe9"}
	random, dir := rand.New(rand.NewPCG(4, 2)), t.TempDir()
	args := []string{testkit.Write(t, "Read.java", []byte(javaReader))}
	var want []map[string]string
	for i := range 400 {
		var text strings.Builder
		for range 25 {
			text.WriteString(pieces[random.IntN(len(pieces))])
		}
		f, err := Parse([]byte(text.String()), asJava)
		if err != nil {
			t.Fatal(err)
		}
		f.Set("a new:key", " =é€😀\\\n# ")
		args, want = append(args, filepath.Join(dir, fmt.Sprint(i))), append(want, values(f))
		if err := os.WriteFile(args[i+1], f.Bytes(), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	lines := strings.Split(testkit.Run(t, "java", args...), "\n")
	for i, ours := range want {
		theirs := map[string]string{}
		for _, pair := range strings.Fields(lines[i]) {
			var key, value []byte
			_, _ = fmt.Sscanf(pair, "%x=%x", &key, &value) // an empty value ends the scan early
			theirs[string(key)] = string(value)
		}
		if !maps.Equal(ours, theirs) {
			t.Errorf("%q\nours %q\njava %q", testkit.Read(t, args[i+1]), ours, theirs)
		}
	}
}

func TestWindowsPaths(t *testing.T) {
	for typed, want := range map[string]string{
		`C:\tsa\new\users`:             `C:\tsa\new\users`,
		`C:\tsa\keystores\`:            `C:\tsa\keystores\`,
		`C:\tsa\keystores\  `:          `C:\tsa\keystores\`,
		`C\:\\tsa\\keystores\\`:        `C:\tsa\keystores\`,
		`C:\h\u00f4pital`:              `C:\hôpital`,
		`\\files\tsa`:                  `\\files\tsa`,
		`\\\\files\\tsa`:               `\\files\tsa`,
		"C:/tsa/\\\r\n  keys":          `C:/tsa/keys`,
		"jdbc:x://db\\ts;\\\r\n  a=b ": `jdbc:x://db\ts;a=b`,
	} {
		f, err := Parse([]byte("path="+typed+"\r\nnext=1"), func(string) bool { return true })
		if err != nil || !maps.Equal(values(f), map[string]string{"path": want, "next": "1"}) {
			t.Errorf("%s: %q, %v", typed, values(f), err)
		}
	}
}

func TestEachLineMayHaveItsOwnEncoding(t *testing.T) {
	f, err := Parse([]byte("a=Li\xe8ge \x80\nb=Liège €"), asJava)
	if err != nil || values(f)["a"] != "Liège €" || values(f)["b"] != "Liège €" {
		t.Errorf("%q, %v", values(f), err)
	}
}

func FuzzEdit(f *testing.F) {
	f.Add([]byte("# note\r\na = b\\\r\n c\nlast=x\\"), " v\\ ")
	f.Add([]byte("\xff\xfea\x00=\x00\xe9\x00"), "é")
	f.Add([]byte("a=\x80\x81\xe9\\\r"), "=")
	f.Fuzz(func(t *testing.T, data []byte, value string) {
		windows := func(key string) bool { return len(key)%2 == 1 }
		file, err := Parse(data, windows)
		if err != nil || !utf8.ValidString(value) {
			return
		}
		if file.encoding.order == nil && !bytes.Equal(file.Bytes(), data) {
			t.Fatalf("unedited, it became %q", file.Bytes())
		}
		file.Set("key", value)
		again, err := Parse(file.Bytes(), windows)
		if err != nil || values(again)["key"] != value || len(values(again)) != len(values(file)) {
			t.Fatalf("%q read back wrongly: %v", file.Bytes(), err)
		}
	})
}
