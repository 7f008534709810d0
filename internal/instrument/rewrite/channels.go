package rewrite

import (
	"go/ast"
	"go/types"
	"slices"
)

// channelOperation marks the current node, by passing the operand that it
// evaluates last through a hook. The mark is so reached if and only if the
// operation is.
func (e *editor) channelOperation(operand ast.Expr, what string) {
	if !e.editable(what) || e.inSelect() {
		return
	}
	e.generic = true
	e.plan(operand, plan{"operand", e.hook("Operand") + "(", ", " + e.describe(what) + ")"})
}

// lastOperand returns the value of a send, or its channel if the value takes its
// type from that.
func (e *editor) lastOperand(send *ast.SendStmt) ast.Expr {
	if e.standsAlone(send.Value) {
		return send.Value
	}
	return send.Chan
}

// selectStatement marks a select at its last case, since it evaluates the
// operands of all before it chooses.
func (e *editor) selectStatement(n *ast.SelectStmt) {
	for _, clause := range slices.Backward(n.Body.List) {
		switch op := communication(clause).(type) {
		case *ast.SendStmt:
			e.channelOperation(e.lastOperand(op), "select")
			return
		case *ast.UnaryExpr:
			e.channelOperation(op.X, "select")
			return
		}
	}
	if len(n.Body.List) == 0 {
		e.precede(Mark{uncontrolled, "select"})
	}
}

// communication returns the send or receive of a select's case, or nil.
func communication(clause ast.Stmt) ast.Node {
	switch comm := clause.(*ast.CommClause).Comm.(type) {
	case *ast.SendStmt:
		return comm
	case *ast.ExprStmt:
		return ast.Unparen(comm.X)
	case *ast.AssignStmt:
		return ast.Unparen(comm.Rhs[0])
	}
	return nil
}

// inSelect reports whether the current node is the communication of a case.
func (e *editor) inSelect() bool {
	for _, n := range slices.Backward(e.stack) {
		if clause, ok := n.(*ast.CommClause); ok {
			return communication(clause) == e.stack[len(e.stack)-1]
		}
	}
	return false
}

// isChannel reports whether t is a channel type, or constrained to some.
func isChannel(t types.Type) bool {
	if t == nil {
		return false
	}
	switch t := t.Underlying().(type) {
	case *types.Chan:
		return true
	case *types.Interface:
		return slices.ContainsFunc(slices.Collect(t.EmbeddedTypes()), isChannel)
	case *types.Union:
		return !slices.ContainsFunc(slices.Collect(t.Terms()), func(term *types.Term) bool { return !isChannel(term.Type()) })
	}
	return false
}
