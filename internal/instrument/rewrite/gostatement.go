package rewrite

import (
	"fmt"
	"go/ast"
	"go/types"
	"hash/crc32"
	"path/filepath"
	"strings"
)

// The names that the text of a go statement declares.
const (
	threadName   = prefix + "Thread"
	functionName = prefix + "Func"
)

// A launch is a go statement that is being rewritten.
type launch struct {
	// function is what it calls, written as a value, if isValue; or "" if that
	// is how it is written.
	function string
	isValue  bool
	literals []string // declarations of the function literals in its call
}

// enterGo decides how a go statement is to be rewritten.
func (e *editor) enterGo(n *ast.GoStmt) {
	const what = "go statement"
	if !e.editable(what) {
		return
	}
	function, isValue := e.functionValue(n)
	if !e.known(n.Call.Fun) || !isValue && !e.separable(n.Call.Args) {
		e.precede(Mark{uncontrolled, what})
		return
	}
	e.launches[n] = &launch{function: function, isValue: isValue}
}

// nameLiteral moves a function literal out of a go statement, whose call is
// written twice.
func (e *editor) nameLiteral(n *ast.FuncLit) {
	if l := e.launches[e.statement()]; l != nil {
		name := fmt.Sprint(prefix, "Literal", len(l.literals))
		l.literals = append(l.literals, name+" := "+e.text(n)+"; ")
		e.replace(n, name)
	}
}

// leaveGo makes a go statement start a thread if it runs on one. From
// "go f(x, 1)" it makes
//
//	if !Controlled() { go f(x, 1) } else { t := NewThread(); g, v := f, x; t.Intercept(&g); g(v, 1) }
//
// Intercept swaps g for a function of the same type that hands its arguments to
// the thread, so it is the compiler that converts them and packs a variadic call.
func (e *editor) leaveGo(n *ast.GoStmt) {
	l := e.launches[n]
	if l == nil {
		return
	}
	var start string
	if l.isValue {
		start = e.intercepted(n.Call, l.function)
	} else {
		start = e.enclosed(n.Call)
	}
	here := e.lineDirective(n.Pos())
	e.replace(n, fmt.Sprintf("{ %s%sif !%s() { %s } else { %s%s := %s(); %s } }",
		strings.Join(l.literals, ""), here, e.hook("Controlled"), e.text(n), here, threadName, e.hook("NewThread"), start))
}

// functionValue returns a way to write what n calls as a value, if there is one.
func (e *editor) functionValue(n *ast.GoStmt) (text string, ok bool) {
	if e.info.Types[n.Call.Fun].IsBuiltin() {
		return e.declareBuiltin(n)
	}
	generic, id := instantiated(n.Call.Fun)
	if f, ok := e.info.Uses[id].(*types.Func); !ok || f.Signature().TypeParams() == nil {
		return "", true
	}
	instance, ok := e.info.Instances[id]
	if !ok {
		return "", false // an argument has a type from C
	}
	var args []string
	for t := range instance.TypeArgs.Types() {
		arg, ok := e.spell(t, n.Pos())
		if !ok {
			return "", false
		}
		args = append(args, arg)
	}
	return e.text(generic) + "[" + strings.Join(args, ", ") + "]", true
}

// declareBuiltin declares a function that calls the built-in one of n, for the
// types that it has there, and returns its name.
func (e *editor) declareBuiltin(n *ast.GoStmt) (name string, ok bool) {
	signature, ok := e.info.TypeOf(n.Call.Fun).(*types.Signature)
	if !ok {
		return "", false
	}
	var params, args []string
	for param := range signature.Params().Variables() {
		spelled, ok := e.spell(param.Type(), e.syntax.Name.Pos())
		if !ok {
			return "", false
		}
		arg := fmt.Sprint(prefix, len(args))
		args = append(args, arg)
		params = append(params, arg+" "+spelled)
	}
	name = fmt.Sprintf("%sGo%x_%d", prefix, crc32.ChecksumIEEE([]byte(filepath.Base(e.file.Path))), e.offset(n.Pos()))
	function := e.text(n.Call.Fun)
	if e.builtinName(n.Call) == "close" {
		function = e.hook("Close")
	}
	e.footer += fmt.Sprintf("\nfunc %s(%s) { %s(%s) }", name, strings.Join(params, ", "), function, strings.Join(args, ", "))
	return name, true
}

// intercepted returns the statements that give the thread a call of a function
// value. Where it can, it evaluates all the operands in one assignment as the
// compiler does, which settles what the language leaves open: whether a variable
// is read before or after a call beside it.
func (e *editor) intercepted(call *ast.CallExpr, function string) string {
	if function == "" {
		function = e.text(call.Fun)
	}
	var names, values []string
	args := e.between(call.Lparen, call.End())
	if e.separable(call.Args) && e.results(call.Args) == nil {
		names, values, args = e.separate(call)
	}
	return fmt.Sprintf("%s := %s; %s%s.Intercept(&%s); %[3]s%[5]s%s",
		strings.Join(append([]string{functionName}, names...), ", "), strings.Join(append([]string{function}, values...), ", "),
		e.lineDirective(call.Pos()), threadName, functionName, args)
}

// enclosed returns the statements that give the thread a call of a generic or
// built-in function whose types cannot be written here. It takes a function
// literal after all, which captures only its own variables.
func (e *editor) enclosed(call *ast.CallExpr) (text string) {
	names, values, args := e.separate(call)
	if len(names) > 0 {
		text = strings.Join(names, ", ") + " := " + strings.Join(values, ", ") + "; "
	}
	return fmt.Sprintf("%s%s%s.Start(func() { %s%s })", text, e.lineDirective(call.Pos()), threadName, e.text(call.Fun), args)
}

// results returns the values of f(), if args are those of g(f()) and there are several.
func (e *editor) results(args []ast.Expr) *types.Tuple {
	if len(args) != 1 {
		return nil
	}
	tuple, _ := e.info.TypeOf(args[0]).(*types.Tuple)
	return tuple
}

// separable reports whether args can be evaluated apart from their call.
func (e *editor) separable(args []ast.Expr) bool {
	for _, arg := range args {
		if !e.static(arg) && !e.standsAlone(arg) && e.results(args) == nil {
			return false
		}
	}
	return true
}

// separate returns the two sides of an assignment that evaluates the arguments
// of call, and the argument list that then stands for them.
func (e *editor) separate(call *ast.CallExpr) (names, values []string, list string) {
	var args []string
	for _, arg := range call.Args {
		if e.static(arg) {
			args = append(args, e.text(arg))
			continue
		}
		values = append(values, e.text(arg))
		for range max(e.results(call.Args).Len(), 1) {
			name := fmt.Sprint(prefix, "Arg", len(names))
			names = append(names, name)
			args = append(args, name)
		}
	}
	list = strings.Join(args, ", ")
	if call.Ellipsis.IsValid() {
		list += "..."
	}
	return names, values, "(" + list + ")"
}
