package say

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"sync"

	"tsdesk/assets"
)

type versions struct {
	English string `json:"en,omitempty"`
	Dutch   string `json:"nl"`
	French  string `json:"fr"`
}

func (v versions) in(l Language) string {
	switch {
	case l == Dutch && v.Dutch != "":
		return v.Dutch
	case l == French && v.French != "":
		return v.French
	}
	return v.English
}

// catalogue is read on first use, so a program that speaks only English never pays for it.
var catalogue = sync.OnceValues(func() (map[string]versions, error) {
	all := map[string]versions{}
	names, err := fs.Glob(assets.Translations, "translations/*.json")
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		data, err := assets.Translations.ReadFile(name)
		if err != nil {
			return nil, err
		}
		var area map[string]versions
		if err := json.Unmarshal(data, &area); err != nil {
			return nil, fmt.Errorf("reading %s: %w", name, err)
		}
		maps.Copy(all, area)
	}
	return all, nil
})

func translate(english string, l Language) string {
	if l == English {
		return english
	}
	all, _ := catalogue() // a broken catalogue fails the tests; users then still get English
	v := all[english]
	v.English = english
	return v.in(l)
}
