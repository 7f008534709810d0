package rewrite

import (
	"go/ast"
	"maps"
	"slices"
	"strings"
)

// A Mark says which function of package hook to call ahead of something, if
// any, and how to name that thing.
type Mark struct{ Hook, What string }

const (
	uncontrolled = "Uncontrolled"
	random       = "Random"
	clock        = "Clock"
)

// imported returns the mark for a name in another package, or in cgo's package C.
func (u *unit) imported(from, name string) Mark {
	if m, ok := u.imports[from].Foreign[name]; ok {
		return m
	}
	m := Mark{What: from + "." + name}
	switch m.What {
	case "time.AfterFunc", "context.AfterFunc", "iter.Pull", "iter.Pull2", "io.Pipe",
		"reflect.Select", "runtime.LockOSThread":
		m.Hook = uncontrolled
	case "runtime/debug.SetPanicOnFault":
		m.Hook = "PanicOnFault"
	case "time.Now", "time.Since", "time.Until",
		"context.WithTimeout", "context.WithTimeoutCause", "context.WithDeadline", "context.WithDeadlineCause":
		m.Hook = clock
	case "hash/maphash.MakeSeed", "hash/maphash.Hash":
		m.Hook = random
	}
	switch from {
	case "math/rand", "math/rand/v2", "crypto/rand":
		m.Hook = random
	case "C":
		m = Mark{uncontrolled, "cgo call of " + m.What}
	}
	return m
}

// pure lists the functions of the runtime that packages link to, and that
// neither wait nor touch memory that is shared.
var pure = []string{
	"cmpstring", "memequal", "memmove", "memclrNoHeapPointers", "typedmemmove", "typedmemclr",
	"mallocgc", "noescape", "procyield",
}

// linked returns the mark for a function that is linked to target.
func linked(target string) Mark {
	name := target[strings.LastIndex(target, ".")+1:]
	switch {
	case strings.Contains(name, "rand"), strings.Contains(name, "hash"):
		return Mark{random, target}
	case strings.Contains(name, "nanotime"), name == "walltime", name == "now", name == "cputicks":
		return Mark{clock, target}
	case slices.Contains(pure, name):
		return Mark{}
	}
	return Mark{uncontrolled, "call of " + target + " by linkname"}
}

// survey adds what a file declares to the facts of its package.
func (u *unit) survey(f *ast.File) {
	u.Name = f.Name.Name
	targets := map[string]string{}
	for _, group := range f.Comments {
		for _, c := range group.List {
			if words := strings.Fields(c.Text); len(words) == 3 && words[0] == "//go:linkname" {
				targets[words[1]] = words[2]
			}
		}
	}
	for n := range ast.Preorder(f) {
		switch n := n.(type) {
		case *ast.ChanType:
			u.channels = true
		case *ast.FuncDecl:
			if name := n.Name.Name; n.Body == nil && targets[name] != "" {
				u.Foreign[name] = linked(targets[name])
			} else if n.Body == nil && n.Recv == nil {
				u.Foreign[name] = Mark{uncontrolled, "call of the assembly function " + name}
			}
		}
	}
}

// surveyVariables passes marks on through declarations such as "var Rand = rand.Int".
func (e *editor) surveyVariables() {
	for _, name := range slices.Sorted(maps.Keys(e.syntax.Scope.Objects)) {
		object := e.syntax.Scope.Objects[name]
		spec, ok := object.Decl.(*ast.ValueSpec)
		if !ok || object.Kind != ast.Var || len(spec.Values) != 1 {
			continue
		}
		var m Mark
		switch value := spec.Values[0].(type) {
		case *ast.Ident:
			m = e.Foreign[value.Name]
		case *ast.SelectorExpr:
			if x, ok := value.X.(*ast.Ident); ok && e.paths[x.Name] != "C" {
				m = e.imported(e.paths[x.Name], value.Sel.Name)
			}
		}
		if m.Hook != "" {
			e.Foreign[name] = m
		}
	}
}
