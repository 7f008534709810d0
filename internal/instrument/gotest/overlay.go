package gotest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
)

// An overlay is the file that the go command's -overlay flag takes.
type overlay struct {
	// Replace maps the path that the go command asks for to the one that it reads.
	Replace map[string]string
}

func readOverlay(path string, abs func(string) string) (overlay, error) {
	var given overlay
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &given)
	}
	if err != nil {
		return given, fmt.Errorf("reading the overlay %s: %w", path, err)
	}
	o := overlay{map[string]string{}}
	for from, to := range given.Replace {
		if to != "" {
			to = abs(to)
		}
		o.Replace[abs(from)] = to
	}
	return o, nil
}

func (o overlay) write(path string) error {
	text, err := json.Marshal(o)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}

func (o overlay) actual(path string) string { return cmp.Or(o.Replace[path], path) }
