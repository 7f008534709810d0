package rewrite

import (
	"bytes"
	"cmp"
	"fmt"
	"go/ast"
	"go/build/constraint"
	"go/token"
	"go/version"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/internal/instrument/twin"
)

// An editor rewrites one file.
type editor struct {
	*unit
	file   File
	syntax *ast.File
	stack  []ast.Node        // from the file down to the current node
	broken map[ast.Stmt]bool // the statements with a type error

	plans    map[ast.Node][]plan
	launches map[ast.Stmt]*launch
	edits    []edit            // in order, and apart
	needs    map[string]string // the packages of the twins to import, by name
	generic  bool              // the new text needs Go 1.18
	footer   string

	withOutput []byte // the file's text before the current example's output was blanked
}

func newEditor(u *unit, f File, syntax *ast.File) *editor {
	return &editor{
		unit: u, file: f, syntax: syntax,
		broken: map[ast.Stmt]bool{}, plans: map[ast.Node][]plan{}, launches: map[ast.Stmt]*launch{}, needs: map[string]string{},
	}
}

// A plan puts text around a node. Of those with one key, a node gets the first.
type plan struct{ key, before, after string }

// An edit replaces the text from start to end.
type edit struct {
	start, end token.Pos
	text       string
}

// prefix begins every name that we add.
const prefix = "_linpoint"

// need imports a package of the twins under the given name, which it returns.
func (e *editor) need(name, pkg string) string {
	e.needs[name] = twin.Module + "/" + pkg
	return name
}

// hook returns the file's name for a function of package hook.
func (e *editor) hook(name string) string { return e.need(prefix, "hook") + "." + name }

// plan has n wrapped when the walk leaves it.
func (e *editor) plan(n ast.Node, p plan) {
	if !slices.ContainsFunc(e.plans[n], func(q plan) bool { return q.key == p.key }) {
		e.plans[n] = append(e.plans[n], p)
	}
}

func (e *editor) applyPlans(n ast.Node) {
	for _, p := range slices.Backward(e.plans[n]) {
		e.replace(n, p.before+e.text(n)+p.after)
	}
}

// within returns the range of the edits that lie between two positions.
func (e *editor) within(from, to token.Pos) (i, j int) {
	byStart := func(ed edit, p token.Pos) int { return cmp.Compare(ed.start, p) }
	i, _ = slices.BinarySearchFunc(e.edits, from, byStart)
	j, _ = slices.BinarySearchFunc(e.edits, to, byStart)
	return i, j
}

// replace puts text in the place of n, and of any edits inside it.
func (e *editor) replace(n ast.Node, text string) {
	i, j := e.within(n.Pos(), n.End())
	e.edits = slices.Replace(e.edits, i, j, edit{n.Pos(), n.End(), text})
}

// text returns n as edited so far. It keeps its positions wherever it is put.
func (e *editor) text(n ast.Node) string { return e.between(n.Pos(), n.End()) }

func (e *editor) between(from, to token.Pos) string {
	var b strings.Builder
	i, j := e.within(from, to)
	for _, ed := range e.edits[i:j] {
		b.WriteString(e.lineDirective(from) + e.source(from, ed.start) + ed.text)
		from = ed.end
	}
	b.WriteString(e.lineDirective(from) + e.source(from, to))
	return b.String()
}

func (e *editor) offset(p token.Pos) int { return e.fset.File(e.syntax.Pos()).Offset(p) }

func (e *editor) source(from, to token.Pos) string {
	return string(e.file.Text[e.offset(from):e.offset(to)])
}

// lineDirective gives the text that follows it the position p. Its space keeps a
// division before it from becoming a comment.
func (e *editor) lineDirective(p token.Pos) string {
	at := e.fset.Position(p)
	return fmt.Sprintf(" /*line %s:%d:%d*/", at.Filename, at.Line, max(at.Column, 1))
}

// describe returns a string literal that names the current node and its place.
func (e *editor) describe(what string) string {
	at := e.fset.Position(e.stack[len(e.stack)-1].Pos())
	return strconv.Quote(fmt.Sprintf("%s at %s:%d", what, at.Filename, at.Line))
}

func (e *editor) render() []byte {
	out := e.header()
	for _, name := range slices.Sorted(maps.Keys(e.needs)) {
		out = fmt.Appendf(out, "; import %s %q", name, e.needs[name])
	}
	return append(out, e.between(e.syntax.Name.End(), e.syntax.FileEnd)+e.footer...)
}

// header returns the text up to the end of the package clause. If the file's
// language is too old for the new text, its build constraint, which it has met,
// gives way to one for Go 1.21: the last in which loops share their variables.
func (e *editor) header() []byte {
	text := bytes.Clone(e.file.Text[:e.offset(e.syntax.Name.End())])
	if !e.generic || e.syntax.GoVersion != "" || version.Compare(e.Language, "go1.18") >= 0 {
		return text
	}
	for _, group := range e.syntax.Comments {
		for _, c := range group.List {
			if c.Pos() < e.syntax.Package && (constraint.IsGoBuild(c.Text) || constraint.IsPlusBuild(c.Text)) {
				copy(text[e.offset(c.Pos()):], strings.Repeat(" ", len(c.Text)))
			}
		}
	}
	return append([]byte("//go:build go1.21\n\n"), bytes.TrimPrefix(text, []byte("\ufeff"))...)
}
