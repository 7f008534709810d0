// Package catalog names the algorithms that the command can run: the library's
// structures, published algorithms, and variants that are broken on purpose.
// An entry says how to call an algorithm, never what to expect of it.
//
// It may import any package of the product, and is the only one below internal
// that knows the structures.
package catalog

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/catalog/stress"
)

// A Group says why an entry is in the catalog.
type Group string

const (
	Library   Group = "library"
	Published Group = "published"
	Broken    Group = "broken"
	Mutant    Group = "mutant"
)

// Info describes an entry.
type Info struct {
	Name    string `json:"name"`
	Group   Group  `json:"group"`
	Summary string `json:"summary"`
}

// An Entry is an algorithm with its input and output types hidden.
type Entry interface {
	Info() Info
	Stress(ctx context.Context, cfg stress.Config) Stressed
	Explore(ctx context.Context, opts ...explore.Option) Explored
	Progress(ctx context.Context, opts ...explore.Option) explore.Classification
	Infer(ctx context.Context, opts ...explore.Option) explore.Inference
}

type entry[I, O any] struct {
	info    Info
	subject explore.Subject[I, O]
}

func newEntry[I, O any](name string, group Group, summary string, subject explore.Subject[I, O]) Entry {
	subject.Name = name
	return entry[I, O]{Info{name, group, summary}, subject}
}

func (e entry[I, O]) Info() Info { return e.info }

// All returns every entry.
func All() []Entry { return slices.Concat(library(), published(), counters(), broken()) }

// Find returns the entries with the given names, or the five structures if
// there are none. The error lists the names that exist.
func Find(names ...string) ([]Entry, error) {
	if len(names) == 0 {
		names = []string{"treiber", "msqueue", "hsystack", "lazyset", "flatcombine"}
	}
	all := All()
	var found []Entry
	var unknown []string
	for _, name := range names {
		if i := slices.IndexFunc(all, func(e Entry) bool { return e.Info().Name == name }); i >= 0 {
			found = append(found, all[i])
		} else {
			unknown = append(unknown, fmt.Sprintf("%q", name))
		}
	}
	if unknown == nil {
		return found, nil
	}
	var known []string
	for _, e := range all {
		known = append(known, e.Info().Name)
	}
	return found, fmt.Errorf("unknown name %s; the names are %s", strings.Join(unknown, ", "), strings.Join(known, ", "))
}
