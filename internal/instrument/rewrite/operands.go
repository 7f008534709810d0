package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
)

// known reports whether the type of x was found. That of a name in C is not.
func (e *editor) known(x ast.Expr) bool {
	t := e.info.TypeOf(x)
	return t != nil && t != types.Typ[types.Invalid]
}

// static reports whether x has one value for all time, so that it does not
// matter when it is evaluated: a constant, nil or the name of a function.
func (e *editor) static(x ast.Expr) bool {
	if tv := e.info.Types[x]; tv.Value != nil || tv.IsNil() {
		return true
	}
	_, id := instantiated(x)
	f, ok := e.info.Uses[id].(*types.Func)
	return ok && f.Signature().Recv() == nil
}

// standsAlone reports whether x is one value that keeps its type when it is
// taken out of its context, as in "v := x".
func (e *editor) standsAlone(x ast.Expr) bool {
	if _, many := e.info.TypeOf(x).(*types.Tuple); many || !e.known(x) || e.static(x) {
		return false
	}
	// A comparison, and the shift of a constant, may have got their types from outside.
	return !e.untyped(x) || e.info.TypeOf(x) == types.Typ[types.Bool]
}

// untyped reports whether x may be untyped in itself.
func (e *editor) untyped(x ast.Expr) bool {
	switch x := ast.Unparen(x).(type) {
	case *ast.UnaryExpr:
		return x.Op != token.ARROW && x.Op != token.AND && e.untyped(x.X)
	case *ast.BinaryExpr:
		switch x.Op {
		case token.EQL, token.NEQ, token.LSS, token.LEQ, token.GTR, token.GEQ:
			return true
		case token.SHL, token.SHR:
			return e.untyped(x.X)
		}
		return e.untyped(x.X) && e.untyped(x.Y)
	}
	return e.info.Types[x].Value != nil || !e.known(x)
}

// instantiated returns x without parentheses and type arguments, and the
// identifier that it then ends in, if any.
func instantiated(x ast.Expr) (ast.Expr, *ast.Ident) {
	switch x := ast.Unparen(x).(type) {
	case *ast.IndexExpr:
		return instantiated(x.X)
	case *ast.IndexListExpr:
		return instantiated(x.X)
	case *ast.SelectorExpr:
		return x, x.Sel
	case *ast.Ident:
		return x, x
	}
	return x, nil
}

// standInType matches the types for which rewritten code has others.
var standInType = regexp.MustCompile(`\b(time\.(Timer|Ticker)|io\.Pipe(Reader|Writer))\b`)

// spell returns how t is written at a place in this file, if it can be.
func (e *editor) spell(t types.Type, at token.Pos) (string, bool) {
	if standInType.MatchString(types.TypeString(t, nil)) {
		return "", false
	}
	text := types.TypeString(t, func(p *types.Package) string {
		for _, spec := range e.syntax.Imports {
			if name := e.info.PkgNameOf(spec); name != nil && name.Imported() == p && name.Name() != "." && name.Name() != "_" {
				return name.Name()
			}
		}
		return ""
	})
	e.generic = true // it may say "any"
	meant, err := types.Eval(e.fset, e.types, at, text)
	return text, err == nil && meant.IsType() && types.Identical(meant.Type, t)
}
