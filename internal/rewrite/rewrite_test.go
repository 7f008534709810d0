package rewrite_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/rewrite"
)

// rewritten returns the new text of a file with the given declarations, which
// begin on line 2, or "" if it has none. It checks that lines keep their numbers.
func rewritten(t *testing.T, decls string, imports map[string]rewrite.Facts) string {
	t.Helper()
	source := "package p\n" + decls + "\nvar last int"
	files, _ := rewrite.Package([]rewrite.File{{Path: "/p/p.go", Text: []byte(source)}}, imports)
	if len(files) == 0 || !files[0].Changed {
		return ""
	}
	fset := token.NewFileSet()
	f, err := parser.ParseFile(fset, "/elsewhere.go", files[0].Text, 0)
	require.NoError(t, err, "%s", files[0].Text)
	for n := range ast.Preorder(f) {
		if id, ok := n.(*ast.Ident); ok && id.Name == "last" {
			assert.Equal(t, 1+strings.Count(source, "\n"), fset.Position(id.Pos()).Line, decls)
			assert.Contains(t, fset.Position(id.Pos()).Filename, "p.go")
		}
	}
	return string(files[0].Text)
}

func TestRewrites(t *testing.T) {
	for decls, want := range map[string]string{
		`import s "sync"`:        `import s "github.com/linpoint/linpoint/twin/sync"`,
		"import . `sync/atomic`": `import . "github.com/linpoint/linpoint/twin/atomic"`,

		`import rt "runtime"; var f = rt.Gosched`:       "var f = _linpoint.Gosched",
		"import \"time\"; func f() { time.\nSleep(1) }": "_linpoint.Sleep",
		`import . "time"; func f() { Sleep(1) }`:        "_linpoint.Sleep(1)",
		"func f() { go g(1,\n2) }":                      "defer /*line /p/p.go:2:14*/ g(1,\n2); _linpointStarted()",
		"func f() { L: go func() {\ngo g()\n}() }":      "go _linpointFunc()",

		"func f() { L: for { if x {} else if <-c {} } }":   `{ _linpoint.Uncontrolled("channel receive at /p/p.go:2"); if x`,
		"func f() { L: select { case c <- 1: } }":          `_linpoint.Uncontrolled("select at /p/p.go:2"); L: select`,
		"func f() { switch { case <-c: } }":                `receive at /p/p.go:2"); switch`,
		"var f = func() {\nc <- 1 }":                       `"channel send at /p/p.go:3"); c <- 1`,
		"var c chan int; func f() { for range\nq.\nc {} }": `"range over a channel at /p/p.go:2"`,
		"func f() { for range ticker.C {} }":               "_linpoint.Range(func() interface{} { return ticker.C },",

		"import \"C\"\nfunc f() { C.g() }":                                 `"cgo call of C.g at /p/p.go:3"`,
		"func asm()\nfunc f() { asm() }":                                   `"call of the assembly function asm at /p/p.go:3"`,
		"//go:linkname r runtime.cheaprand\nfunc r()\nfunc f() { r() }":    `_linpoint.Random("runtime.cheaprand at /p/p.go:4")`,
		"//go:linkname r runtime.procPin\nfunc r()\nfunc f() { r() }":      `Uncontrolled("call of runtime.procPin by linkname`,
		`import "math/rand/v2"; func f() { rand.N(1) }`:                    `_linpoint.Random("math/rand/v2.N at`,
		`import "math/rand"; var r = rand.Int; func f() { r() }`:           `_linpoint.Random("math/rand.Int at`,
		`import "context"; func f() { context.WithTimeout(c, 1) }`:         `_linpoint.Clock("context.WithTimeout at`,
		`import "time"; func f() { time.Now() }`:                           `_linpoint.Clock("time.Now at`,
		`import "time"; func f() { time.AfterFunc(1, f) }`:                 `_linpoint.Uncontrolled("time.AfterFunc at`,
		`import "runtime/debug"; func f() { debug.SetPanicOnFault(true) }`: "_linpoint.PanicOnFault(",
	} {
		assert.Contains(t, rewritten(t, decls, nil), want)
	}
}

func TestLeavesAlone(t *testing.T) {
	for _, decls := range []string{
		`import "time"; func f(time clock) { time.Sleep(1) }`,
		`import . "time"; func f(c clock) { c.Sleep(1); Sleep := 1; _ = T{Sleep: Sleep} }`,
		"func asm()\nfunc f(asm func()) { asm(); x.asm() }",
		"//go:linkname c runtime.cmpstring\nfunc c()\nfunc f() { c() }",
		"func f() { for range s {} }",
		"var c chan int; func f() { for range g() {}; for i, v := range s {} }",
		"var v = <-c",
		`import "sync"; func broken( {`,
	} {
		assert.Empty(t, rewritten(t, decls, nil), decls)
	}
}

func TestMarksAssemblyInAnImportedPackage(t *testing.T) {
	_, facts := rewrite.Package([]rewrite.File{{Path: "/h/h.go", Text: []byte("package hash\nfunc Sum()")}}, nil)
	text := rewritten(t, `import "example.test/go-hash"; func f() { hash.Sum() }`, map[string]rewrite.Facts{"example.test/go-hash": facts})
	assert.Contains(t, text, "call of the assembly function Sum at /p/p.go:2")
}
