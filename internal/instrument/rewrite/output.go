package rewrite

import (
	"bytes"
	"go/ast"
	"regexp"
	"strings"
)

// The go command runs an example only if the last group of comments in it begins
// with "Output:". A line directive is a comment too, and one that follows that
// group or joins it would keep the example from running. So the group is moved to
// the end of the body, behind all directives.

var outputPrefix = regexp.MustCompile(`(?i)^\s*(unordered )?output:`)

// outputComment returns the expected output of f, if it is an example with one.
func (e *editor) outputComment(f *ast.FuncDecl) *ast.CommentGroup {
	if f.Body == nil || f.Recv != nil || !strings.HasPrefix(f.Name.Name, "Example") || !strings.HasSuffix(e.file.Path, "_test.go") {
		return nil
	}
	var last *ast.CommentGroup
	for _, group := range e.syntax.Comments {
		if f.Body.Pos() < group.Pos() && group.End() < f.Body.End() {
			last = group
		}
	}
	if last == nil || !outputPrefix.MatchString(last.Text()) {
		return nil
	}
	return last
}

// enterExample blanks the expected output of f, before an edit can copy it.
func (e *editor) enterExample(f *ast.FuncDecl) {
	group := e.outputComment(f)
	if group == nil {
		return
	}
	e.withOutput = e.file.Text
	e.file.Text = bytes.Clone(e.file.Text)
	for _, c := range group.List {
		// The parser drops carriage returns from a comment, so its End may be early.
		rest := e.file.Text[e.offset(c.Pos()):]
		for i, left := 0, len(c.Text); left > 0; i++ {
			if rest[i] != '\r' {
				left--
			}
			if rest[i] != '\n' {
				rest[i] = ' '
			}
		}
	}
}

// leaveExample puts the expected output back: where it was, if f has no edits.
func (e *editor) leaveExample(f *ast.FuncDecl) {
	group := e.outputComment(f)
	if group == nil {
		return
	}
	if i, j := e.within(f.Pos(), f.End()); i == j {
		e.file.Text = e.withOutput
		return
	}
	text := "\n\n"
	for _, c := range group.List {
		text += c.Text + "\n"
	}
	// The directive comes first, and counts back so that the brace keeps its line.
	file := e.fset.File(f.Pos())
	line := file.PositionFor(f.Body.Rbrace, false).Line - strings.Count(text, "\n")
	brace := &ast.Ident{NamePos: f.Body.Rbrace, Name: "}"}
	e.replace(brace, e.lineDirective(file.LineStart(max(line, 1)))+text+brace.Name)
}
