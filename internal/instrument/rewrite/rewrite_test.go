package rewrite_test

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/instrument/rewrite"
)

// imports finds the given packages, and the standard library.
type imports map[string]*types.Package

var standard = importer.Default()

func (im imports) Import(path string) (*types.Package, error) {
	if p := im[path]; p != nil {
		return p, nil
	}
	return standard.Import(path)
}

func source(path, text string, im imports) rewrite.Package {
	return rewrite.Package{Path: path, Language: "go1.26", Importer: im, Files: []rewrite.File{{Path: "/p/p.go", Text: []byte(text)}}}
}

var directive = regexp.MustCompile(` /\*line [^*]*\*/`)

// plain returns a rewritten file without its line directives, or "" if it has no changes.
func plain(files []rewrite.File) string {
	if len(files) == 0 || !files[0].Changed {
		return ""
	}
	return strings.ReplaceAll(directive.ReplaceAllString(string(files[0].Text), ""), ";\n", "; ")
}

// named returns the position of every identifier called "here".
func named(t *testing.T, path string, text []byte) (places []string) {
	t.Helper()
	fset := token.NewFileSet()
	f, err := parser.ParseFile(fset, path, text, 0)
	require.NoError(t, err, "%s", text)
	for n := range ast.Preorder(f) {
		if id, ok := n.(*ast.Ident); ok && id.Name == "here" {
			places = append(places, filepath.ToSlash(fset.Position(id.Pos()).String()))
		}
	}
	return places
}

// rewritten returns the new text of a file with the given declarations, which
// begin on line 2, or "" if it has none. It checks that tokens keep their places.
func rewritten(t *testing.T, decls string) string {
	t.Helper()
	text := "package p\n" + decls + "\nvar c chan int; var b chan bool; var x bool; func g(...int) {}; var here int"
	files, _ := source("p", text, nil).Rewrite(nil)
	if len(files) > 0 {
		before, after := named(t, "/p/p.go", []byte(text)), named(t, "/elsewhere.go", files[0].Text)
		assert.Subset(t, before, after, decls)
		assert.Subset(t, after, before, decls)
	}
	return plain(files)
}

func TestRewrites(t *testing.T) {
	for decls, want := range map[string]string{
		`import s "sync"`:        `import s "github.com/linpoint/linpoint/twin/sync"`,
		"import . `sync/atomic`": `import . "github.com/linpoint/linpoint/twin/atomic"`,

		`import rt "runtime"; var f = rt.Gosched`:       "var f = _linpoint.Gosched",
		"import \"time\"; func f() { time.\nSleep(1) }": "_linpoint.Sleep",
		`import . "time"; func f() { Sleep(1) }`:        "_linpoint.Sleep(1)",

		"func f() { go g(1,\nhere) }":                                     "_linpointFunc(1, _linpointArg0)",
		"func f() { L: go func() {\ngo g(here)\ngoto M; M: }(); goto L }": "go _linpointLiteral0()",
		"func f() { go g(<-func() chan int { here++; return c }()) }":     `go g(<-_linpoint.From(_linpointLiteral0()))`,
		"import \"C\"\nfunc h[T any](T) {}; func f() { go h(C.one) }":     `Uncontrolled("go statement at /p/p.go:3")`,
		"import \"C\"\nfunc f() { go C.g() }":                             `Uncontrolled("go statement at /p/p.go:3")`,

		"func f() { _ = x && <-b }":                                              `x && <-_linpoint.From(b)`,
		"func f() { _ = 1/<-c/here }":                                            `1/<-_linpoint.From(c)/here`,
		"func f() { c <- here }":                                                 `_linpoint.SendOn(c, here)`,
		"func f() { c <- 1 }":                                                    `_linpoint.To(c).Send(1)`,
		"func f() { select { case c <- here: here++; case (<-b): } }":            `case _linpointCase0.Chan() <- _linpointCase0.Value: here++; case (<-_linpointCase1.Chan()):`,
		"func f() { goto L; L: select {} }":                                      `L: switch { default:`,
		"func f(q func() <-chan int) { for here = range q() { here++ } }":        `:= _linpoint.First(q());`,
		"func f(m map[int]int) { L: for k := range m { here = k; continue L } }": "_linpoint.Range(m)\nL: for k := range _linpointRange.Map",
		"func f(m map[*int]int) { m[&here] = 1 }":                                "m[_linpoint.Key(&here)] = 1",

		"import \"C\"\nfunc f() { C.g() }":                                           `"cgo call of C.g at /p/p.go:3"`,
		"func asm()\nfunc f() { asm() }":                                             `"call of the assembly function asm at /p/p.go:3"`,
		"func asm() bool\nfunc f() { _ = x || asm() }":                               `x || (_linpoint.Uncontrolled(`,
		"func asm() bool\nfunc f() { switch { case x: case asm(): } }":               `case (_linpoint.Uncontrolled(`,
		"func asm()\nfunc f() { if x {} else if asm(); x {} }":                       `else { _linpoint.Uncontrolled(`,
		"//go:linkname r runtime.cheaprand\nfunc r()\nfunc f() { r() }":              `_linpoint.Random("runtime.cheaprand at /p/p.go:4")`,
		"//go:linkname r runtime.procPin\nfunc r()\nfunc f() { r() }":                `Uncontrolled("call of runtime.procPin by linkname`,
		`import "math/rand/v2"; func f() { rand.IntN(here) }`:                        `_linpoint.RandV2.IntN(here)`,
		`import "crypto/rand"; var r, q = s, 1; var s = rand.Text; func f() { r() }`: `_linpoint.Random("crypto/rand.Text at`,
		`import "context"; func f() { context.AfterFunc(nil, f) }`:                   `_linpoint.ContextAfterFunc(nil, f)`,
		`import "time"; var t *time.Timer`:                                           `var t *_linpoint.Timer`,
		`import "net"; func f() { net.Pipe() }`:                                      `_linpoint.NetPipe[net.Conn, net.Addr](net.Pipe)()`,
		`import "runtime/debug"; func f() { debug.SetPanicOnFault(true) }`:           "_linpoint.PanicOnFault(",
	} {
		assert.Contains(t, rewritten(t, decls), want)
	}
}

func TestLeavesAlone(t *testing.T) {
	for _, decls := range []string{
		`import "time"; type clock struct{ Sleep func(int) }; func f(time clock) { time.Sleep(1) }`,
		`import . "time"; type T struct{ Sleep int }; func f() { Sleep := 1; _ = T{Sleep: Sleep} }`,
		"func asm()\nfunc f(asm func()) { asm() }",
		"//go:linkname cmp runtime.cmpstring\nfunc cmp()\nfunc f() { cmp() }",
		"func f(ticker struct{ C []int }) { for range ticker.C {} }",
		"func f[S ~[]chan int](s S) { for range s {} }",
		"func f() { select { default: } }",
		"func f(m map[int]int) { L: for k := range m { m[k]++; goto L } }",
		`import "sync"; func broken( {`,
	} {
		assert.Empty(t, rewritten(t, decls), decls)
	}
}

func TestAStatementWithATypeErrorStaysAsWritten(t *testing.T) {
	for _, statement := range []string{"var _ string = <-c", `go g("one")`, `time.Sleep("long")`} {
		text := rewritten(t, `import "time"; func f() { `+statement+" }")
		assert.Regexp(t, `Uncontrolled\("[^"]*"\); `+regexp.QuoteMeta(statement), text)
	}
}

func TestAMarkInAConditionNamesNothingThatCanBeShadowed(t *testing.T) {
	assert.NotContains(t, rewritten(t, "func asm() bool\nfunc f() { if asm() {} }"), "true")
}

func TestMarksAssemblyInAnImportedPackage(t *testing.T) {
	const path = "example.test/go-hash"
	hash := source(path, "package hash\nfunc Sum()", nil)
	_, facts := hash.Rewrite(nil)
	user := source("p", "package p\nimport \""+path+"\"; func f() { hash.Sum() }", imports{path: hash.Declarations()})
	files, _ := user.Rewrite(map[string]rewrite.Facts{path: facts})
	assert.Contains(t, plain(files), "call of the assembly function Sum at /p/p.go:2")
}

func TestAnOldFileIsRaisedToGenericsOnlyIfItNeedsThem(t *testing.T) {
	const header = "//go:build linux\n// +build linux\n\npackage p\n"
	old := source("p", header+"func f(c chan int) { <-c }", nil)
	old.Language = "go1.13"
	files, _ := old.Rewrite(nil)
	assert.True(t, strings.HasPrefix(plain(files), "//go:build go1.21\n"), plain(files))
	assert.NotContains(t, plain(files), "linux")

	old.Files[0].Text = []byte(header + "func f() { go f() }")
	files, _ = old.Rewrite(nil)
	assert.True(t, strings.HasPrefix(plain(files), "//go:build linux\n"), plain(files))
}

func TestAProbeThatFindsNoFunctionSaysSo(t *testing.T) {
	probe := rewrite.Probes[0]
	_, err := probe.Apply([]byte("package sync\nfunc Unlock() {}"))
	assert.ErrorContains(t, err, probe.File+" has no function Lock")
}
