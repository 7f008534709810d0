// Package rewrite makes Go source use the twins of package twin.
//
// It edits the text, guided by the types. Rewritten code that is not being
// explored must pass the tests that the original passes, so an edit keeps every
// token's position, adds no function literal (they are named by number), and
// makes no variable escape.
package rewrite

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
)

// A File is a source file and its absolute path.
type File struct {
	Path string
	Text []byte
	// Changed says of a rewritten file that it does more than the original. If
	// not, it only names its Path in positions, wherever it is put.
	Changed bool
}

const (
	// Lintest is the import path of package lintest. A file that imports it is made
	// to import package hook too, which tells lintest that the program is rewritten.
	Lintest = History + "/lintest"
	// History is the import path of package history.
	History = "github.com/linpoint/linpoint/history"
)

// A Package is the source of a package, and what it takes to find its types.
type Package struct {
	Path  string
	Files []File
	// Language is the version in its module's go line, such as "go1.21".
	Language string
	Importer types.Importer
	Sizes    types.Sizes
}

// Facts are what the rest of a build needs to know of a rewritten package.
type Facts struct {
	// Foreign has the functions without a body in Go, and the variables that are
	// declared to hold a function with a mark.
	Foreign map[string]Mark
	// Instrumented says that it handles a *history.Op, and so may pass a twin's
	// mutex to package history.
	Instrumented bool
	// Claims says that it names lintest.Progress.
	Claims bool
}

// A unit is the package being rewritten.
type unit struct {
	Package
	Facts
	fset    *token.FileSet
	types   *types.Package
	info    *types.Info
	errors  []token.Pos
	imports map[string]Facts
}

// Declarations returns the types that p declares, as far as they can be found.
func (p Package) Declarations() *types.Package {
	u, _ := p.check(nil)
	return u.types
}

// Rewrite rewrites the files of p, given the facts of the rewritten packages that
// it imports, by path. A file that does not parse is left out.
func (p Package) Rewrite(imports map[string]Facts) ([]File, Facts) {
	u, editors := p.check(&types.Info{
		Types:     map[ast.Expr]types.TypeAndValue{},
		Uses:      map[*ast.Ident]types.Object{},
		Defs:      map[*ast.Ident]types.Object{},
		Implicits: map[ast.Node]types.Object{},
		Instances: map[*ast.Ident]types.Instance{},
	})
	u.imports = imports
	u.Foreign = map[string]Mark{}
	for _, e := range editors {
		u.surveyFunctions(e.syntax)
	}
	u.surveyVariables()
	u.surveyUses()
	var files []File
	for _, e := range editors {
		files = append(files, e.rewrite())
	}
	return files, u.Facts
}

// check parses and type-checks p; without info, only its declarations. Errors are
// for the compiler to report.
func (p Package) check(info *types.Info) (*unit, []*editor) {
	u := &unit{Package: p, fset: token.NewFileSet(), info: info}
	var editors []*editor
	var files []*ast.File
	for _, f := range p.Files {
		syntax, err := parser.ParseFile(u.fset, f.Path, f.Text, parser.ParseComments|parser.SkipObjectResolution)
		if err == nil {
			files = append(files, syntax)
			editors = append(editors, newEditor(u, f, syntax))
		}
	}
	config := types.Config{
		Importer:         p.Importer,
		Sizes:            p.Sizes,
		FakeImportC:      true,
		IgnoreFuncBodies: info == nil,
		Error:            func(err error) { u.errors = append(u.errors, err.(types.Error).Pos) },
	}
	u.types, _ = config.Check(p.Path, u.fset, files, info)
	return u, editors
}

// rewrite returns the new text of the file. Each node is looked at on the way
// down, where edits are planned for it and the nodes near it, and edited on the
// way up, when the text inside it is final.
func (e *editor) rewrite() File {
	e.findBroken()
	ast.Inspect(e.syntax, func(n ast.Node) bool {
		if n != nil {
			e.stack = append(e.stack, n)
			e.visit(n)
			return true
		}
		n = e.stack[len(e.stack)-1]
		switch n := n.(type) {
		case *ast.FuncDecl:
			e.leaveExample(n)
		case *ast.FuncLit:
			e.nameLiteral(n)
		case *ast.GoStmt:
			e.leaveGo(n)
		case *ast.SelectStmt:
			e.leaveSelect(n)
		case *ast.SendStmt:
			e.leaveSend(n)
		case *ast.RangeStmt:
			if t := e.info.TypeOf(n.X); isChannel(t) {
				e.leaveChannelRange(n)
			} else if hasCore[*types.Map](t) {
				e.leaveMapRange(n)
			}
		}
		e.applyPlans(n)
		e.stack = e.stack[:len(e.stack)-1]
		return true
	})
	changed := len(e.edits) > 0 || len(e.needs) > 0
	return File{e.file.Path, e.render(), changed}
}

func (e *editor) visit(n ast.Node) {
	switch n := n.(type) {
	case *ast.ImportSpec:
		e.importSpec(n)
	case *ast.FuncDecl:
		e.enterExample(n)
	case *ast.GoStmt:
		e.enterGo(n)
	case *ast.UnaryExpr:
		if n.Op == token.ARROW && e.channelOperation(n.X, "channel receive") {
			e.wrap(n.X, "From")
		}
	case *ast.CallExpr:
		e.builtin(n)
	case *ast.AssignStmt:
		e.storedKeys(n)
	case *ast.SelectorExpr:
		e.name(n)
		e.reflectedChannel(n)
	case *ast.Ident:
		if parent, ok := e.parent().(*ast.SelectorExpr); !ok || parent.Sel != n {
			e.name(n)
		}
	}
}

func (e *editor) parent() ast.Node { return e.stack[len(e.stack)-2] }

// statement returns the innermost statement that the walk is in, or nil.
func (e *editor) statement() ast.Stmt {
	for _, n := range slices.Backward(e.stack) {
		if s, ok := n.(ast.Stmt); ok {
			return s
		}
	}
	return nil
}

// findBroken notes the innermost statement around each type error.
func (e *editor) findBroken() {
	for _, at := range e.errors {
		var innermost ast.Stmt
		ast.Inspect(e.syntax, func(n ast.Node) bool {
			inside := n != nil && n.Pos() <= at && at < n.End()
			if s, ok := n.(ast.Stmt); ok && inside {
				innermost = s
			}
			return inside
		})
		if innermost != nil {
			e.broken[innermost] = true
		}
	}
}

// editable reports whether the current statement may be changed. One with a type
// error is not, so that the compiler quotes it as it was written. The compiler
// may be newer than we are, and accept it; it is then out of control.
func (e *editor) editable(what string) bool {
	broken := e.broken[e.statement()]
	if broken {
		e.precede(Mark{uncontrolled, what})
	}
	return !broken
}
