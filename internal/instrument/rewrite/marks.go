package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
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
	case "os/signal.Notify", "os/signal.NotifyContext", "runtime.LockOSThread":
		m.Hook = uncontrolled
	case "runtime/debug.SetPanicOnFault":
		m.Hook = "PanicOnFault"
	case "hash/maphash.Hash", "math/rand.Read":
		m.Hook = random
	}
	switch from {
	case "crypto/rand":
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

// precede has the mark's hook called ahead of the current node, as close to it
// as can be had without touching the call that it may be part of: ahead of the
// condition or else the statement around it. Outside functions there is none, and
// no scheduler.
func (e *editor) precede(m Mark) {
	if m.Hook == "" {
		return
	}
	for i := len(e.stack) - 1; i > 0; i-- {
		n, parent := e.stack[i], e.stack[i-1]
		var before, after string
		switch outer, _ := parent.(*ast.IfStmt); {
		case e.isCondition(i):
			before, after = "(%s == (0 == 0) && (", "))" // a comparison suits any boolean type, and "true" may be shadowed
		case outer != nil && outer.Else == n:
			before, after = "{ %s; ", " }"
		case startsInList(n, parent):
			before = "%s;\n" // the compiler loses count of the columns on a long line
		default:
			continue
		}
		e.plan(n, plan{m.Hook, fmt.Sprintf(before, e.hook(m.Hook)+"("+e.describe(m.What)+")"), after})
		return
	}
}

// isCondition reports whether the node at the given depth is a boolean expression
// that may be evaluated more or less often than its statement.
func (e *editor) isCondition(depth int) bool {
	n, ok := e.stack[depth].(ast.Expr)
	if !ok || e.info.Types[n].Value != nil || e.broken[e.statement()] {
		return false
	}
	switch parent := e.stack[depth-1].(type) {
	case *ast.BinaryExpr:
		return parent.Y == n && (parent.Op == token.LAND || parent.Op == token.LOR)
	case *ast.IfStmt, *ast.ForStmt:
		return true
	case *ast.CaseClause:
		s, ok := e.stack[depth-3].(*ast.SwitchStmt)
		return ok && s.Tag == nil
	}
	return false
}

// startsInList reports whether another statement can be put ahead of n.
func startsInList(n, parent ast.Node) bool {
	switch n.(type) {
	case ast.Expr, *ast.CaseClause, *ast.CommClause:
		return false
	}
	switch parent := parent.(type) {
	case *ast.BlockStmt, *ast.CaseClause:
		return true
	case *ast.CommClause:
		return parent.Comm != n
	case *ast.LabeledStmt: // a goto must reach the mark, but a break needs its label
		switch n := n.(type) {
		case *ast.ForStmt, *ast.RangeStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt:
			return false
		case *ast.SelectStmt:
			return len(n.Body.List) == 0
		}
		return true
	}
	return false
}
