package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// leaveMapRange takes the order of a range over a map from the scheduler. Of
// "for k, v := range m { body }" it makes
//
//	{ r := Range(m); for k, v := range r.Map {
//		if r.Ordered { a, b, ok := r.Next(); if !ok { continue }; k, v = a, b }
//		{ body }
//	} }
//
// The block goes around the statement's labels, so one that a goto needs rules it out.
func (e *editor) leaveMapRange(n *ast.RangeStmt) {
	var outer ast.Node = n
	for _, parent := range slices.Backward(e.stack[:len(e.stack)-1]) {
		labeled, ok := parent.(*ast.LabeledStmt)
		if !ok {
			break
		}
		if e.isJumpedTo(labeled.Label) {
			return
		}
		outer = labeled
	}
	if n.Tok != token.DEFINE || e.broken[n] {
		return
	}
	e.generic = true
	value := "_"
	if n.Value != nil {
		value = n.Value.(*ast.Ident).Name
	}
	e.plan(outer, plan{"range", fmt.Sprintf("{ %sRange := %s(%s)\n", prefix, e.hook("Range"), e.text(n.X)), " }"})
	e.replace(n.X, prefix+"Range.Map")
	e.replace(n.Body, fmt.Sprintf("{ if %[1]sRange.Ordered { %[1]sK, %[1]sV, %[1]sOK := %[1]sRange.Next(); if !%[1]sOK { continue }; %s, %s = %[1]sK, %[1]sV }\n%[4]s }",
		prefix, n.Key.(*ast.Ident).Name, value, e.text(n.Body)))
}

func (e *editor) isJumpedTo(label *ast.Ident) (jumped bool) {
	ast.Inspect(e.stack[1], func(n ast.Node) bool {
		if b, ok := n.(*ast.BranchStmt); ok && b.Tok == token.GOTO && b.Label.Name == label.Name {
			jumped = true
		}
		return !jumped
	})
	return jumped
}

// storedKeys lets the scheduler see the keys that n stores in maps, if only
// the order in which they came can order them.
func (e *editor) storedKeys(n *ast.AssignStmt) {
	for _, target := range n.Lhs {
		entry, ok := target.(*ast.IndexExpr)
		if ok && hasCore[*types.Map](e.info.TypeOf(entry.X)) && e.standsAlone(entry.Index) && !e.broken[n] && holdsPointer(e.info.TypeOf(entry.Index)) {
			e.wrap(entry.Index, "Key")
		}
	}
}

// holdsPointer reports whether a key of type t may.
func holdsPointer(t types.Type) bool {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return t.Kind() == types.UnsafePointer
	case *types.Array:
		return holdsPointer(t.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(t.Fields()), func(f *types.Var) bool { return holdsPointer(f.Type()) })
	}
	return true
}
