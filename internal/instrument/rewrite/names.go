package rewrite

import (
	"fmt"
	"go/ast"
	"go/types"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/internal/instrument/twin"
)

func hasTwin(importPath string) bool { return importPath == "sync" || importPath == "sync/atomic" }

// importSpec swaps an import that has a twin.
func (e *editor) importSpec(spec *ast.ImportSpec) {
	imported, _ := strconv.Unquote(spec.Path.Value)
	if imported == Lintest {
		e.need("_", "hook")
	}
	if hasTwin(imported) {
		e.replace(spec.Path, strconv.Quote(twin.Module+"/"+path.Base(imported)))
	}
}

// resolve returns the package and the name of what x refers to, if that is
// declared at the top of a package. The object is nil in a package without types.
func (u *unit) resolve(x ast.Expr) (from, name string, object types.Object) {
	switch x := x.(type) {
	case *ast.SelectorExpr:
		qualifier, _ := x.X.(*ast.Ident)
		if p, ok := u.info.Uses[qualifier].(*types.PkgName); ok {
			return p.Imported().Path(), x.Sel.Name, u.info.Uses[x.Sel]
		}
	case *ast.Ident:
		if o := u.info.Uses[x]; o != nil && o.Pkg() != nil && o.Parent() == o.Pkg().Scope() {
			return o.Pkg().Path(), x.Name, o
		}
	}
	return "", "", nil
}

// markOf returns the mark for a name at the top of a package.
func (u *unit) markOf(from, name string) Mark {
	if from == u.Path {
		return u.Foreign[name]
	}
	return u.imported(from, name)
}

// name handles n, the current node, if it names something at the top of a package.
func (e *editor) name(n ast.Expr) {
	from, name, object := e.resolve(n)
	call, _ := e.parent().(*ast.CallExpr)
	switch full := from + "." + name; {
	case from == "", from == "C" && (call == nil || call.Fun != n):
	case standIn(from, name, object) != "":
		if e.editable(full) {
			e.replace(n, e.hook(standIn(from, name, object)))
			e.keepImport(n, from)
		}
	case full == "net.Pipe":
		if e.editable(full) {
			e.generic = true
			e.plan(n, plan{full, fmt.Sprintf("%s[%[2]sConn, %[2]sAddr](", e.hook("NetPipe"), qualifier(n)), ")"})
		}
	case full == Lintest+".Progress":
		e.Claims = true
	default:
		e.precede(e.markOf(from, name))
		e.originalVariable(n, object)
	}
}

// standIns lists, by package, the names that package hook has too.
var standIns = map[string][]string{
	"runtime":      {"Gosched"},
	"time":         {"Now", "Since", "Until", "Sleep", "After", "AfterFunc", "Tick", "NewTimer", "NewTicker", "Timer", "Ticker"},
	"context":      {"WithCancel", "WithCancelCause", "WithDeadline", "WithDeadlineCause", "WithTimeout", "WithTimeoutCause"},
	"reflect":      {"Select", "MakeChan"},
	"io":           {"Pipe", "PipeReader", "PipeWriter"},
	"iter":         {"Pull", "Pull2"},
	"maps":         {"All", "Keys", "Values"},
	"hash/maphash": {"MakeSeed"},
	"math/rand/v2": {"N"},
}

// standIn returns what stands in for a name of the standard library in package hook, or "".
func standIn(from, name string, object types.Object) string {
	_, isFunction := object.(*types.Func)
	draws := isFunction && !strings.HasPrefix(name, "New") && name != "Seed" && name != "Read"
	switch {
	case slices.Contains(standIns[from], name):
		return name
	case from == "context" && name == "AfterFunc":
		return "ContextAfterFunc"
	case from == "math/rand" && draws:
		return "Rand." + name
	case from == "math/rand/v2" && draws:
		return "RandV2." + name
	}
	return ""
}

// anchors has, for each package with stand-ins, a declaration that uses it.
var anchors = map[string]string{
	"runtime": "_ %sError", "time": "_ %sTime", "context": "_ %sContext", "reflect": "_ %sValue", "io": "_ %sReader",
	"iter": "_ %sSeq[func()]", "maps": "_ = %sClone[map[struct{}]func()]", "hash/maphash": "_ %sSeed",
	"math/rand": "_ %sSource", "math/rand/v2": "_ %sSource",
}

// keepImport uses the package that n came from, since its import may have no other use.
func (e *editor) keepImport(n ast.Expr, from string) {
	if use := "\nvar " + fmt.Sprintf(anchors[from], qualifier(n)); !strings.Contains(e.footer, use) {
		e.footer += use
	}
}

// qualifier returns how n names its package, with the dot, or "" after a dot import.
func qualifier(n ast.Expr) string {
	if selector, ok := n.(*ast.SelectorExpr); ok {
		return selector.X.(*ast.Ident).Name + "."
	}
	return ""
}

// reflectedChannel handles n if it selects a method of reflect.Value that uses a channel.
func (e *editor) reflectedChannel(n *ast.SelectorExpr) {
	method, ok := e.info.Uses[n.Sel].(*types.Func)
	if !ok || !slices.Contains([]string{"Send", "TrySend", "Recv", "TryRecv", "Close"}, method.Name()) || method.FullName() != "(reflect.Value)."+method.Name() {
		return
	}
	if tv := e.info.Types[n.X]; !tv.IsValue() || !types.Identical(tv.Type, method.Signature().Recv().Type()) {
		e.precede(Mark{uncontrolled, method.FullName()})
	} else if e.editable(method.FullName()) {
		e.plan(n.X, plan{"Value", e.hook("Value") + "(", ")"})
	}
}

// originalVariable gives the twin's type to a variable such as syscall.ForkLock,
// whose package is not rewritten. A twin is laid out as its original.
func (e *editor) originalVariable(n ast.Expr, object types.Object) {
	v, ok := object.(*types.Var)
	if !ok || v.Pkg() == e.types {
		return
	}
	_, rewritten := e.imports[v.Pkg().Path()]
	t, ok := v.Type().(*types.Named)
	if rewritten || !ok || t.Obj().Pkg() == nil || t.Obj().Pkg().Path() != "sync" || !e.editable(v.Name()) {
		return
	}
	e.plan(n, plan{"twin", fmt.Sprintf("(*(*%s.%s)(&", e.need(prefix+"Sync", "sync"), t.Obj().Name()), "))"})
}

// surveyFunctions marks the functions of a file that have no body in Go.
func (u *unit) surveyFunctions(f *ast.File) {
	targets := map[string]string{}
	for _, group := range f.Comments {
		for _, c := range group.List {
			if words := strings.Fields(c.Text); len(words) == 3 && words[0] == "//go:linkname" {
				targets[words[1]] = words[2]
			}
		}
	}
	for _, decl := range f.Decls {
		function, ok := decl.(*ast.FuncDecl)
		if !ok || function.Body != nil || function.Recv != nil {
			continue
		}
		name := function.Name.Name
		u.Foreign[name] = Mark{uncontrolled, "call of the assembly function " + name}
		if targets[name] != "" {
			u.Foreign[name] = linked(targets[name])
		}
	}
}

// surveyVariables passes marks on through declarations such as "var Rand = rand.Int".
func (u *unit) surveyVariables() {
	for _, init := range u.info.InitOrder {
		from, name, _ := u.resolve(init.Rhs)
		if m := u.markOf(from, name); m.Hook != "" && from != "C" && init.Lhs[0].Name() != "_" {
			u.Foreign[init.Lhs[0].Name()] = m
		}
	}
}

// surveyUses finds out whether the package is instrumented. It need not import
// package history for that.
func (u *unit) surveyUses() {
	for _, tv := range u.info.Types {
		p, ok := types.Unalias(tv.Type).(*types.Pointer)
		if !ok {
			continue
		}
		if t, ok := types.Unalias(p.Elem()).(*types.Named); ok && t.Obj().Name() == "Op" && t.Obj().Pkg().Path() == History {
			u.Instrumented = true
			return
		}
	}
}
