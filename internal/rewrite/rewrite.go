// Package rewrite makes Go source use the twins of package twin.
//
// It needs no types, and so no compiled dependencies. It edits the text and
// keeps every token on its line, so that positions, build constraints and
// directives stay as they are.
package rewrite

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/internal/twin"
)

// A File is a source file and its absolute path.
type File struct {
	Path string
	Text []byte
	// Changed says of a rewritten file that it does more than the original. If
	// not, it only names its Path in positions, wherever it is put.
	Changed bool
}

// Lintest is the import path of package lintest. A file that imports it is made
// to import package hook too, which tells lintest that the program is rewritten.
const Lintest = "github.com/linpoint/linpoint/history/lintest"

// Facts are what the importers of a package need to know of it.
type Facts struct {
	Name string
	// Foreign has the functions without a body in Go, and the variables that are
	// declared to hold a function with a mark.
	Foreign map[string]Mark
}

// Package rewrites the files of one package, given the facts of those that it
// imports, by path. A file that does not parse is left out.
func Package(files []File, imports map[string]Facts) (rewritten []File, facts Facts) {
	pkg := &unit{fset: token.NewFileSet(), imports: imports, Facts: Facts{Foreign: map[string]Mark{}}}
	var editors []*editor
	for _, f := range files {
		if syntax, err := parser.ParseFile(pkg.fset, f.Path, f.Text, parser.ParseComments); err == nil {
			pkg.survey(syntax)
			editors = append(editors, &editor{unit: pkg, File: f, syntax: syntax})
		}
	}
	for _, e := range editors {
		e.readImports()
		e.surveyVariables()
	}
	for _, e := range editors {
		e.rewrite()
		changed := len(e.edits) > 0
		rewritten = append(rewritten, File{e.Path, e.render(), changed})
	}
	return rewritten, pkg.Facts
}

// A unit is the package being rewritten.
type unit struct {
	Facts
	fset     *token.FileSet
	imports  map[string]Facts
	channels bool // it mentions a channel type
}

// An editor rewrites one file.
type editor struct {
	*unit
	File
	syntax *ast.File
	paths  map[string]string // of the imports, by their names in this file
	dots   []string          // the paths of the dot imports
	edits  []edit
	marked map[marking]bool
	hooked bool
	footer string
}

// An edit replaces the text from start to end.
type edit struct {
	start, end token.Pos
	text       string
}

type marking struct {
	statement ast.Node
	hook      string
}

// hook is the name under which rewritten files import package hook.
const hook = "_linpoint"

func (e *editor) insert(at token.Pos, text string) { e.edits = append(e.edits, edit{at, at, text}) }

// readImports notes the file's imports, and swaps those that have twins.
func (e *editor) readImports() {
	e.paths, e.marked = map[string]string{}, map[marking]bool{}
	for _, spec := range e.syntax.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value)
		name := cmp.Or(e.imports[imported].Name, path.Base(strings.TrimSuffix(imported, "/v2")))
		if spec.Name != nil {
			name = spec.Name.Name
		}
		if e.paths[name] = imported; name == "." {
			e.dots = append(e.dots, imported)
		}
		if imported == Lintest {
			e.insert(e.syntax.Name.End(), fmt.Sprintf("; import _ %q", twin.Module+"/hook"))
		}
		if imported == "sync" || imported == "sync/atomic" {
			e.edits = append(e.edits, edit{spec.Path.Pos(), spec.Path.End(), strconv.Quote(twin.Module + "/" + path.Base(imported))})
		}
	}
}

func (e *editor) rewrite() {
	ast.PreorderStack(e.syntax, nil, func(n ast.Node, stack []ast.Node) bool {
		switch n := n.(type) {
		case *ast.GoStmt:
			e.goStatement(n)
		case *ast.SelectStmt:
			e.mark(n, stack, Mark{uncontrolled, "select"})
		case *ast.SendStmt:
			e.mark(n, stack, Mark{uncontrolled, "channel send"})
		case *ast.UnaryExpr:
			if n.Op == token.ARROW {
				e.mark(n, stack, Mark{uncontrolled, "channel receive"})
			}
		case *ast.RangeStmt:
			e.rangeStatement(n, stack)
		case *ast.SelectorExpr:
			if x, ok := n.X.(*ast.Ident); ok && x.Obj == nil && e.paths[x.Name] != "" {
				e.qualified(n, stack, e.paths[x.Name], n.Sel.Name)
			}
		case *ast.Ident:
			e.identifier(n, stack)
		}
		return true
	})
}

// qualified handles n, which refers to the given name in another package.
func (e *editor) qualified(n ast.Expr, stack []ast.Node, from, name string) {
	if full := from + "." + name; full == "runtime.Gosched" || full == "time.Sleep" {
		e.edits, e.hooked = append(e.edits, edit{n.Pos(), n.End(), hook + "." + name + e.resume(n.Pos(), n.End(), n.End())}), true
		e.footer += "\nvar _ = " + e.source(n.Pos(), n.End()) // the import may have no other use
	} else if from != "C" || called(n, stack) {
		e.mark(n, stack, e.imported(from, name))
	}
}

func called(n ast.Expr, stack []ast.Node) bool {
	call, ok := stack[len(stack)-1].(*ast.CallExpr)
	return ok && call.Fun == n
}

// identifier handles a name that may be one of the package's own foreign
// functions, or come from a dot import.
func (e *editor) identifier(n *ast.Ident, stack []ast.Node) {
	switch parent := stack[len(stack)-1].(type) {
	case *ast.SelectorExpr:
		if parent.Sel == n {
			return
		}
	case *ast.KeyValueExpr:
		if parent.Key == n {
			return
		}
	case *ast.FuncDecl, *ast.Field, *ast.LabeledStmt, *ast.BranchStmt, *ast.ImportSpec, *ast.File:
		return
	}
	if m, ok := e.Foreign[n.Name]; ok && (n.Obj == nil || n.Obj == e.syntax.Scope.Lookup(n.Name)) {
		e.mark(n, stack, m)
	} else if n.Obj == nil && n.IsExported() {
		for _, from := range e.dots {
			e.qualified(n, stack, from, n.Name)
		}
	}
}

// mark calls a hook ahead of the statement that n is part of.
func (e *editor) mark(n ast.Node, stack []ast.Node, m Mark) {
	if m.Hook != "" {
		e.precede(n, stack, m.Hook, fmt.Sprintf("%s.%s(%s)", hook, m.Hook, e.describe(m.What, n)))
	}
}

// describe returns a string literal that names a construct and its place.
func (e *editor) describe(what string, n ast.Node) string {
	at := e.fset.Position(n.Pos())
	return strconv.Quote(fmt.Sprintf("%s at %s:%d", what, at.Filename, at.Line))
}

// precede inserts code before the innermost statement around n that stands in a
// list, once for each kind. Outside functions there is none, and no scheduler.
func (e *editor) precede(n ast.Node, stack []ast.Node, kind, code string) {
	for _, parent := range slices.Backward(stack) {
		var list []ast.Stmt
		switch parent := parent.(type) {
		case *ast.BlockStmt:
			list = parent.List
		case *ast.CaseClause:
			list = parent.Body
		case *ast.CommClause:
			list = parent.Body
		}
		switch s, _ := n.(ast.Stmt); s.(type) {
		case nil, *ast.CaseClause, *ast.CommClause:
		default:
			if slices.Contains(list, s) {
				if m := (marking{s, kind}); !e.marked[m] {
					e.marked[m], e.hooked = true, true
					e.insert(s.Pos(), code+"; ")
				}
				return
			}
		}
		n = parent
	}
}

// rangeStatement has the operand of a loop that may be over a channel examined
// at run time. Only one that can be evaluated twice qualifies; the scheduler's
// watchdog is left with the others.
func (e *editor) rangeStatement(n *ast.RangeStmt, stack []ast.Node) {
	x, text := n.X, e.source(n.X.Pos(), n.X.End())
	for {
		selector, ok := x.(*ast.SelectorExpr)
		if !ok {
			break
		}
		x = selector.X
	}
	if _, ok := x.(*ast.Ident); ok && n.Value == nil && (e.channels || strings.HasSuffix(text, ".C")) {
		code := fmt.Sprintf("if %s.Controlled() { %[1]s.Range(func() interface{} { return %s }, %s) }", hook, text, e.describe("range over a channel", n))
		e.precede(n, stack, "Range", code+e.resume(n.X.Pos(), n.X.End(), n.Pos()))
	}
}

// goStatement makes a go statement start a thread if it runs on one. A defer
// statement evaluates its operands exactly as a go statement does, which saves
// knowing their types:
//
//	if !Controlled() { go f(x) } else { Go(func(started func()) { defer f(x); started() }) }
//
// A function literal is named first, so that it is not written twice.
func (e *editor) goStatement(n *ast.GoStmt) {
	const choice = "if !" + hook + ".Controlled() { go %s } else { " + hook + ".Go(func(" + hook + "Started func()) { defer "
	keyword := edit{start: n.Go, end: n.Go + token.Pos(len("go"))}
	if _, ok := n.Call.Fun.(*ast.FuncLit); ok {
		const f = hook + "Func"
		from := n.Call.Fun.End()
		keyword.text = "{ " + f + " :="
		e.insert(from, "; "+fmt.Sprintf(choice, f+e.source(from, n.End()))+f+e.resume(from, n.End(), from))
	} else {
		keyword.text = "{ " + fmt.Sprintf(choice, e.source(n.Call.Pos(), n.End())) + e.resume(n.Call.Pos(), n.End(), keyword.end)
	}
	e.edits, e.hooked = append(e.edits, keyword), true
	e.insert(n.End(), "; "+hook+"Started() }) } }")
}

func (e *editor) offset(p token.Pos) int { return e.fset.File(e.syntax.Pos()).Offset(p) }

func (e *editor) source(from, to token.Pos) string {
	return string(e.Text[e.offset(from):e.offset(to)])
}

// resume returns what puts the line numbers right for the text at next, after
// the text between from and to has been repeated or removed.
func (e *editor) resume(from, to, next token.Pos) string {
	if !strings.Contains(e.source(from, to), "\n") {
		return ""
	}
	return e.lineDirective(next)
}

func (e *editor) lineDirective(p token.Pos) string {
	at := e.fset.Position(p)
	return fmt.Sprintf("/*line %s:%d:%d*/", at.Filename, at.Line, max(at.Column, 1))
}

func (e *editor) render() []byte {
	header, at := "", e.syntax.Name.End()
	if e.hooked {
		header = fmt.Sprintf("; import %s %q", hook, twin.Module+"/hook")
	}
	e.insert(at, header+e.lineDirective(at))
	slices.SortStableFunc(e.edits, func(a, b edit) int { return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.end, b.end)) })
	var out []byte
	done := 0
	for _, ed := range e.edits {
		out = append(append(out, e.Text[done:e.offset(ed.start)]...), ed.text...)
		done = e.offset(ed.end)
	}
	return append(append(out, e.Text[done:]...), e.footer...)
}
