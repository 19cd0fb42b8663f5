package checking

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"tsdesk/core/bundle"
	"tsdesk/core/entry"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/evidence"
	"tsdesk/ui/internal/record"
)

// result is a file that was checked. A bundle is shown as a dossier of one entry, without a cover.
type result struct {
	bundle.Checked
	path        string
	checker     *token.Checker
	cover       bundle.Cover
	fingerprint string
	rows        []row            // those that are not proven first
	single      *verify.Evidence // of a bundle
}

// row describes an entry from its own file, and not from the dossier's PDF, which could have been rewritten.
type row struct {
	bundle.Item
	patients, what say.Text
}

func rowOf(item bundle.Item, content []byte) row {
	if content == nil {
		return row{Item: item, what: item.Why}
	}
	r := entry.Read(content, entry.Options{At: item.Stamped})
	return row{item, record.Names(r.Patients), evidence.What(r)}
}

func check(ctx context.Context, path string, trusted *trust.Store, progress func(float64)) (result, error) {
	d, err := bundle.OpenDossier(path)
	if errors.Is(err, bundle.ErrNoDossier) {
		return checkBundle(path, trusted)
	} else if err != nil {
		return result{}, unusable(path, err)
	}
	defer d.Close()
	r := result{path: path, checker: d.Lists().Checker(trusted), cover: d.Cover, fingerprint: d.Fingerprint}
	r.Checked, err = d.Check(ctx, r.checker, func(item bundle.Item, content []byte) {
		r.rows = append(r.rows, rowOf(item, content))
		progress(float64(len(r.rows)) / float64(d.Len()))
	})
	rank := map[verify.Result]int{verify.Failed: 0, verify.NotChecked: 1, verify.Passed: 2}
	slices.SortStableFunc(r.rows, func(a, b row) int { return cmp.Compare(rank[a.Result], rank[b.Result]) })
	return r, err
}

func checkBundle(path string, trusted *trust.Store) (result, error) {
	file, err := os.Open(path)
	if err != nil {
		return result{}, say.Errorf("%s cannot be read: %w", path, err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, bundle.MaxSize+1))
	if err != nil {
		return result{}, unusable(path, err)
	}
	e, err := bundle.Read(data)
	if err != nil {
		return result{}, unusable(path, err)
	}
	r := result{path: path, checker: bundle.ReadLists(data).Checker(trusted), single: &e}
	p := verify.Prove(e, r.checker)
	var lists bundle.Lists
	lists.Note(p, r.checker)
	r.rows, r.Sandbox, r.Revocation = []row{rowOf(bundle.ItemOf(p), e.Entry)}, p.Sandbox, lists.Reasons()
	r.Count(r.rows[0].Item)
	return r, nil
}

func unusable(path string, cause error) error {
	return say.Errorf("%s is not a usable bundle or dossier: %w. Choose the zip file as the hospital saved it.", filepath.Base(path), cause)
}

// prove takes the steps for one entry anew, from the file.
func (r result) prove(item bundle.Item) (verify.Proof, error) {
	if r.single != nil {
		return verify.Prove(*r.single, r.checker), nil
	}
	d, err := bundle.OpenDossier(r.path)
	if err != nil {
		return verify.Proof{}, unusable(r.path, err)
	}
	defer d.Close()
	e, err := d.Evidence(item)
	return verify.Prove(e, r.checker), err
}
