package rewrite

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A Probe makes functions of the standard library report their calls to the
// function that is given to sync.LinpointWatch, which the probes add.
//
// The standard library is not rewritten, but a claim that code never blocks has
// to see the locks in it. No analysis of calls could tell a bytes.Buffer behind
// an io.Writer from a file, so the locks themselves say when they are taken.
type Probe struct {
	File      string   // with slashes, below GOROOT/src
	functions []string // a method by its name alone, or as Type.Name
	// from is the package in which the file finds LinpointLocking, and adds what
	// it declares.
	from, adds string
}

// Probes cover the ways into Go's semaphores, and timers. The other methods of
// package sync that can block, such as Once.Do and RWMutex.Lock, lock a Mutex.
var Probes = []Probe{
	{File: "internal/sync/mutex.go", functions: []string{"Lock"}, adds: "var LinpointLocking = func() {}"},
	{File: "sync/waitgroup.go", functions: []string{"Wait"}, from: "internal/sync"},
	{File: "sync/rwmutex.go", functions: []string{"RLock"}, from: "internal/sync",
		adds: "func LinpointWatch(f func()) { " + prefix + ".LinpointLocking = f }"},
	// Every use of a file or a connection comes by here.
	{File: "internal/poll/fd_mutex.go", functions: []string{"rwlock", "incref"}, from: "internal/sync"},
	// These lock the runtime's heap of timers.
	{File: "time/sleep.go", functions: []string{"NewTimer", "Reset", "Stop"}, from: "internal/sync"},
	{File: "time/tick.go", functions: []string{"NewTicker", "Reset", "Stop"}, from: "internal/sync"},
	// This is the one loop around a CAS that takes no lock and is not for set-up.
	{File: "expvar/expvar.go", functions: []string{"Float.Add"}, from: "internal/sync"},
}

// Apply returns the text of the probe's file with the probe in it.
func (p Probe) Apply(text []byte) ([]byte, error) {
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, p.File, text, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	imports, call := "", "LinpointLocking();"
	if p.from != "" {
		imports = fmt.Sprintf("; import %s %q", prefix, p.from)
		call = prefix + "." + call
	}
	done := fset.Position(syntax.Name.End()).Offset
	out := slices.Concat(text[:done], []byte(imports))
	missing := slices.Clone(p.functions)
	for _, decl := range syntax.Decls {
		f, ok := decl.(*ast.FuncDecl)
		if !ok || f.Body == nil {
			continue
		}
		i := slices.IndexFunc(missing, func(name string) bool { return name == f.Name.Name || name == methodName(f) })
		if i < 0 {
			continue
		}
		body := fset.Position(f.Body.Lbrace).Offset + 1
		out = slices.Concat(out, text[done:body], []byte(call))
		done = body
		missing = slices.Delete(missing, i, i+1)
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("%s has no function %s", p.File, missing[0])
	}
	return slices.Concat(out, text[done:], []byte("\n"+p.adds)), nil
}

// methodName returns Type.Name, or "" if f is no method.
func methodName(f *ast.FuncDecl) string {
	if f.Recv == nil {
		return ""
	}
	return strings.TrimPrefix(types.ExprString(f.Recv.List[0].Type), "*") + "." + f.Name.Name
}
