package twin_test

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"path/filepath"
	"reflect"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	twinatomic "github.com/linpoint/linpoint/internal/instrument/twin/atomic"
	twinsync "github.com/linpoint/linpoint/internal/instrument/twin/sync"
)

// exported returns the names that a package exports at its top level.
func exported(t *testing.T, path string) (names []string) {
	p, err := build.Import(path, ".", 0)
	require.NoError(t, err)
	for _, name := range p.GoFiles {
		f, err := parser.ParseFile(token.NewFileSet(), filepath.Join(p.Dir, name), nil, 0)
		require.NoError(t, err)
		for name := range f.Scope.Objects {
			if ast.IsExported(name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func TestTwinsExportWhatTheOriginalsDo(t *testing.T) {
	assert.ElementsMatch(t, exported(t, "sync"), exported(t, "./sync"))
	assert.ElementsMatch(t, exported(t, "sync/atomic"), exported(t, "./atomic"))
}

func alike[Original, Twin any](t *testing.T) {
	describe := func(typ reflect.Type) []any {
		facts := []any{typ.String(), typ.Size(), typ.FieldAlign(), typ.Comparable()}
		for m := range reflect.PointerTo(typ).Methods() {
			facts = append(facts, m.Name, m.Type.String())
		}
		return facts
	}
	assert.Equal(t, describe(reflect.TypeFor[Original]()), describe(reflect.TypeFor[Twin]()))
}

func TestTwinsHaveTheSizesAndMethodsOfTheOriginals(t *testing.T) {
	alike[sync.Mutex, twinsync.Mutex](t)
	alike[sync.RWMutex, twinsync.RWMutex](t)
	alike[sync.Cond, twinsync.Cond](t)
	alike[sync.Once, twinsync.Once](t)
	alike[sync.WaitGroup, twinsync.WaitGroup](t)
	alike[sync.Pool, twinsync.Pool](t)
	alike[sync.Map, twinsync.Map](t)
	alike[atomic.Bool, twinatomic.Bool](t)
	alike[atomic.Int32, twinatomic.Int32](t)
	alike[atomic.Int64, twinatomic.Int64](t)
	alike[atomic.Uint32, twinatomic.Uint32](t)
	alike[atomic.Uint64, twinatomic.Uint64](t)
	alike[atomic.Uintptr, twinatomic.Uintptr](t)
	alike[atomic.Pointer[int], twinatomic.Pointer[int]](t)
	alike[atomic.Value, twinatomic.Value](t)
}
