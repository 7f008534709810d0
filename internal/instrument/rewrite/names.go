package rewrite

import (
	"fmt"
	"go/ast"
	"go/types"
	"path"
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
	case full == "runtime.Gosched", full == "time.Sleep":
		if e.editable(full) {
			e.replace(n, e.hook(name))
			e.footer += "\nvar _ = " + e.source(n.Pos(), n.End()) // the import may have no other use
		}
	case full == Lintest+".Progress":
		e.Claims = true
	default:
		e.precede(e.markOf(from, name))
		e.originalVariable(n, object)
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
