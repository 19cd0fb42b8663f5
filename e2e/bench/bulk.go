//go:build linux

package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
)

//go:embed Verify.java
var javaSource []byte

const javaLibraries = "/usr/share/java/bcprov.jar:/usr/share/java/bcutil.jar:/usr/share/java/bcpkix.jar:/usr/share/java/sqlite-jdbc.jar:/usr/share/java/slf4j-api.jar"

// verifying measures verify beside Java and OpenSSL, in turns, with the file in the page cache.
func (b *bench) verifying(ctx context.Context, s site) error {
	b.table.heading(s)
	source := filepath.Join(b.dir, "Verify.java")
	if err := os.WriteFile(source, javaSource, 0o600); err != nil {
		return err
	}
	if _, err := measure(ctx, "javac", "-cp", javaLibraries, source); err != nil {
		return err
	}
	commands := [][]string{
		{"openssl", "dgst", "-sha256", s.archive()},
		{b.server, "verify", "--offline", "--all", "--config", s.dir},
		{"java", "-cp", javaLibraries + ":" + b.dir, "Verify", s.archive(), filepath.Join(s.dir, "sandbox", "authority.pem")},
	}
	log.Printf("verifying %s", filepath.Base(s.dir))
	runs, err := b.inTurns(ctx, commands...)
	if err != nil {
		return err
	}
	hash, ours, java := runs[0], runs[1], runs[2]
	if counts := strings.TrimSpace(java[0].output); counts == "" || !strings.Contains(ours[0].output, counts) {
		return fmt.Errorf("the two did not check the same: %s%s", java[0].output, ours[0].output)
	}
	faster := java.time().Seconds() / ours.time().Seconds()
	b.table.add("`verify --offline`", show(ours.time()), "Java: "+show(java.time()), fmt.Sprintf("%.1f× faster", faster), "3× faster", faster >= 3)
	b.table.atMost("The same", ours.time(), "`openssl dgst`", hash.time(), 1.3)
	b.table.memory("Memory of `verify`", ours.peak(), 150)
	return nil
}

// signing measures a sign run over a backlog of all of a site's entries, beside the sqlite3 shell copying them. The
// archive that this makes has few and large bags, and is verified too.
func (b *bench) signing(ctx context.Context, sites [2]site) (err error) {
	dir := filepath.Join(b.dir, "backlog")
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	var ours [2]series
	for i, s := range sites {
		var shell series
		rounds := []int{b.repeats, 1}[i]
		for round := range rounds {
			log.Printf("signing %s: round %d of %d", filepath.Base(s.dir), round+1, rounds)
			signed, copied, err := b.signBacklog(ctx, s, dir)
			if err != nil {
				return err
			}
			ours[i], shell = append(ours[i], signed), append(shell, copied)
		}
		b.table.title(fmt.Sprintf("A backlog of %d entries, in bags of 1,000", s.entries()))
		b.table.atMost("`sign`", ours[i].time(), "`sqlite3` copy", shell.time(), 6)
		if i > 0 {
			b.table.atMost("The same", ours[i].time(), "the smaller backlog", ours[0].time(), 1.1*float64(s.days/sites[0].days))
		}
		b.table.memory("Memory of `sign`", ours[i].peak(), 150)
		runs, err := b.inTurns(ctx, []string{"openssl", "dgst", "-sha256", filepath.Join(dir, "archive.db")}, []string{b.server, "verify", "--offline", "--all", "--config", dir})
		if err != nil {
			return err
		}
		b.table.atMost("`verify --offline`", runs[1].time(), "`openssl dgst`", runs[0].time(), 1.3)
	}
	return nil
}

func (b *bench) signBacklog(ctx context.Context, s site, dir string) (signed, copied usage, err error) {
	if err := os.RemoveAll(dir); err != nil {
		return signed, copied, err
	}
	attach := func(path string) string { return "ATTACH '" + strings.ReplaceAll(path, "'", "''") + "' AS source; " }
	buffer, copyFile := filepath.Join(dir, "buffer.db"), filepath.Join(dir, "copy.db")
	for _, command := range [][]string{
		{b.server, "init", "--sandbox", "--config", dir},
		{"sqlite3", buffer, "PRAGMA journal_mode = OFF; " + attach(s.archive()) +
			"INSERT INTO JOURNAL_STAGING (Content, Type) SELECT Content, Type FROM source.JOURNAL_ARCHIVE WHERE Type = 'KMEHR'; PRAGMA main.journal_mode = WAL"},
		{"sync"},
	} {
		if _, err := measure(ctx, command...); err != nil {
			return signed, copied, err
		}
	}
	// The shell's own defaults: one transaction, a rollback journal, and a full sync.
	if copied, err = measure(ctx, "sqlite3", copyFile, attach(buffer)+"CREATE TABLE copy (Id INTEGER PRIMARY KEY, Content BLOB, Type TEXT); "+
		"INSERT INTO copy SELECT Id, Content, Type FROM source.JOURNAL_STAGING"); err != nil {
		return signed, copied, err
	}
	if err := os.Remove(copyFile); err != nil {
		return signed, copied, err
	}
	signed, err = measure(ctx, b.server, "sign", "--config", dir)
	if err == nil && !strings.Contains(signed.output, fmt.Sprint(s.entries(), " entries")) {
		err = fmt.Errorf("sign did not take the whole backlog: %s", signed.output)
	}
	return signed, copied, err
}
