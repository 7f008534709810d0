package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// wrap has n passed through a generic function of package hook.
func (e *editor) wrap(n ast.Node, hook string) {
	e.generic = true
	e.plan(n, plan{hook, e.hook(hook) + "(", ")"})
}

// channelOperation reports whether the current node, an operation on ch, is to be
// rewritten by itself. That of a case is rewritten with its select.
func (e *editor) channelOperation(ch ast.Expr, what string) bool {
	if e.inSelect() || !e.editable(what) {
		return false
	}
	if !e.known(ch) {
		e.precede(Mark{uncontrolled, what})
	}
	return e.known(ch)
}

// leaveSend makes "SendOn(ch, v)" of a send, or "To(ch).Send(v)" if v has to be converted.
func (e *editor) leaveSend(n *ast.SendStmt) {
	if !e.channelOperation(n.Chan, "channel send") {
		return
	}
	e.generic = true
	if t, ok := e.info.TypeOf(n.Chan).Underlying().(*types.Chan); ok && e.standsAlone(n.Value) && types.Identical(t.Elem(), e.info.TypeOf(n.Value)) {
		e.replace(n, fmt.Sprintf("%s(%s, %s)", e.hook("SendOn"), e.text(n.Chan), e.text(n.Value)))
	} else {
		e.replace(n, fmt.Sprintf("%s(%s)%s.Send(%s)", e.hook("To"), e.text(n.Chan), e.lineDirective(n.Arrow), e.text(n.Value)))
	}
}

// builtin handles a call of make, len, cap or close on a channel.
func (e *editor) builtin(call *ast.CallExpr) {
	switch name := e.builtinName(call); {
	case name == "make" && isChannel(e.info.TypeOf(call)) && !e.broken[e.statement()]:
		e.wrap(call, "Made")
	case name == "len" && isChannel(e.info.TypeOf(call.Args[0])) && e.editable("len of a channel"):
		e.wrap(call.Args[0], "Len")
	case name == "cap" && isChannel(e.info.TypeOf(call.Args[0])) && !e.broken[e.statement()]:
		e.wrap(call.Args[0], "Cap")
	case name == "close" && e.editable("close"):
		e.replace(call.Fun, e.hook("Close"))
	}
}

// builtinName returns the name of the built-in function that call gives arguments to, or "".
func (e *editor) builtinName(call *ast.CallExpr) string {
	id, _ := ast.Unparen(call.Fun).(*ast.Ident)
	if b, ok := e.info.Uses[id].(*types.Builtin); ok && len(call.Args) > 0 {
		return b.Name()
	}
	return ""
}

// leaveChannelRange makes of "for v := range ch { body }"
//
//	for c, v, ok := First(ch); ok; v, ok = Next(c, v) { body }
//
// whose v is shared by the rounds or not, as the file's version of Go has it.
func (e *editor) leaveChannelRange(n *ast.RangeStmt) {
	if !e.channelOperation(n.X, "range over a channel") {
		return
	}
	e.generic = true
	value, body := prefix+"Value", e.text(n.Body)
	if id, _ := n.Key.(*ast.Ident); n.Tok == token.DEFINE && id.Name != "_" {
		value = id.Name
	} else if n.Tok == token.ASSIGN {
		body = fmt.Sprintf("{ %s = %s; %s }", e.text(n.Key), value, body)
	}
	e.replace(n, fmt.Sprintf("for %[1]sChan, %[2]s, %[1]sOK := %[3]s(%[4]s); %[1]sOK; %[2]s, %[1]sOK = %[5]s%[6]s(%[1]sChan, %[2]s) %[7]s",
		prefix, value, e.hook("First"), e.text(n.X), e.lineDirective(n.Pos()), e.hook("Next"), body))
}

// leaveSelect evaluates the operands of a select ahead of it, once and in their order, and
// has the scheduler choose. From "select { case v := <-a: …; case b <- x: … }" it makes
//
//	switch { default:
//		c := NewChoice(); r := Receiving(c, a); s := To(b).Sending(c, x); c.Run(false)
//		select { case v := <-r.Chan(): …; case s.Chan() <- s.Value: … }
//	}
//
// A label stays with the switch, which a break leaves as it left the select.
func (e *editor) leaveSelect(n *ast.SelectStmt) {
	if !e.editable("select") {
		return
	}
	hasDefault := false
	for _, clause := range n.Body.List {
		comm := clause.(*ast.CommClause).Comm
		hasDefault = hasDefault || comm == nil
		if comm != nil && (e.broken[comm] || !e.known(channelOf(communication(clause)))) {
			e.precede(Mark{uncontrolled, "select"})
			return
		}
	}
	if hasDefault && len(n.Body.List) == 1 {
		return
	}
	e.generic = true
	const choice = prefix + "Choice"
	var operands strings.Builder
	for i, clause := range n.Body.List {
		name := fmt.Sprint(prefix, "Case", i)
		switch op := communication(clause).(type) {
		case *ast.SendStmt:
			fmt.Fprintf(&operands, "%s := %s(%s).Sending(%s, %s)\n", name, e.hook("To"), e.text(op.Chan), choice, e.text(op.Value))
			e.replace(op.Chan, name+".Chan()")
			e.replace(op.Value, name+".Value")
		case *ast.UnaryExpr:
			fmt.Fprintf(&operands, "%s := %s(%s, %s)\n", name, e.hook("Receiving"), choice, e.text(op.X))
			e.replace(op.X, name+".Chan()")
		}
	}
	truth := map[bool]string{true: "0 == 0", false: "0 != 0"} // "true" may be shadowed
	e.replace(n, fmt.Sprintf("switch { default: %s := %s()\n%s%s%[1]s.Run(%[5]s)\n%s }",
		choice, e.hook("NewChoice"), &operands, e.lineDirective(n.Pos()), truth[hasDefault], e.text(n)))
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

func channelOf(op ast.Node) ast.Expr {
	if receive, ok := op.(*ast.UnaryExpr); ok {
		return receive.X
	}
	return op.(*ast.SendStmt).Chan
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
func isChannel(t types.Type) bool { return hasCore[*types.Chan](t) }

// hasCore reports whether t is a T underneath, or constrained to types that are.
func hasCore[T types.Type](t types.Type) bool {
	if t == nil {
		return false
	}
	switch t := t.Underlying().(type) {
	case T:
		return true
	case *types.Interface:
		return slices.ContainsFunc(slices.Collect(t.EmbeddedTypes()), hasCore[T])
	case *types.Union:
		return !slices.ContainsFunc(slices.Collect(t.Terms()), func(term *types.Term) bool { return !hasCore[T](term.Type()) })
	}
	return false
}
