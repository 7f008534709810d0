package linpoint_test

import (
	"flag"
	"fmt"
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var addAPI = flag.Bool("add-api", false, "add new exported names to api.txt")

// Every line of api.txt is a promise. Lines are added, never changed or removed.
func TestTheExportedAPIIsTheRecordedOne(t *testing.T) {
	var now []string
	for pkg := range dependencies(t) {
		if top, _, _ := strings.Cut(pkg, "/"); top == "history" || slices.Contains(structures, top) {
			now = append(now, exported(t, pkg)...)
		}
	}
	slices.Sort(now)
	text, err := os.ReadFile("api.txt")
	require.NoError(t, err)
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range promised {
		if !slices.Contains(now, line) {
			t.Errorf("this was released and has changed or gone: %s", line)
		}
	}
	if *addAPI && !t.Failed() {
		require.NoError(t, os.WriteFile("api.txt", []byte(strings.Join(now, "\n")+"\n"), 0o666))
		return
	}
	for _, line := range now {
		if !slices.Contains(promised, line) {
			t.Errorf("this is new; to keep it for good, run go test . -add-api: %s", line)
		}
	}
}

// exported returns a line for each name, field and method that pkg exports.
func exported(t *testing.T, pkg string) (lines []string) {
	paths, err := filepath.Glob(pkg + "/*.go")
	require.NoError(t, err)
	fset := token.NewFileSet()
	var files []*ast.File
	for _, path := range paths {
		if !strings.HasSuffix(path, "_test.go") {
			file, err := parser.ParseFile(fset, path, nil, 0)
			require.NoError(t, err)
			files = append(files, file)
		}
	}
	p, err := doc.NewFromFiles(fset, files, module+pkg)
	require.NoError(t, err)
	add := func(format string, args ...any) {
		lines = append(lines, strings.TrimSpace(pkg+": "+fmt.Sprintf(format, args...)))
	}
	funcs := func(owner string, list []*doc.Func) {
		for _, f := range list {
			add("func %s%s%s%s", owner, f.Name, typeParams(f.Decl.Type.TypeParams), signature(f.Decl.Type))
		}
	}
	values := func(list []*doc.Value) {
		for _, v := range list {
			typ, value := "", ""
			for i, s := range v.Decl.Specs {
				spec := s.(*ast.ValueSpec)
				if spec.Type != nil {
					typ = " " + types.ExprString(spec.Type)
				}
				for n, name := range spec.Names {
					if len(spec.Values) > n && v.Decl.Tok == token.CONST {
						value = " = " + types.ExprString(spec.Values[n])
					}
					add("%s %s%s%s", v.Decl.Tok, name, typ, strings.ReplaceAll(value, "iota", fmt.Sprint(i)))
				}
			}
		}
	}
	funcs("", p.Funcs)
	values(slices.Concat(p.Consts, p.Vars))
	for _, typ := range p.Types {
		spec := typ.Decl.Specs[0].(*ast.TypeSpec)
		kind, members := types.ExprString(spec.Type), []*ast.Field(nil)
		switch body := spec.Type.(type) {
		case *ast.StructType:
			kind, members = "struct", body.Fields.List
		case *ast.InterfaceType:
			kind, members = "interface", body.Methods.List
		}
		add("type %s%s %s", typ.Name, typeParams(spec.TypeParams), kind)
		for _, member := range members {
			if len(member.Names) == 0 {
				add("member %s.%s", typ.Name, types.ExprString(member.Type))
			}
			for _, name := range member.Names {
				add("member %s.%s %s", typ.Name, name, types.ExprString(member.Type))
			}
		}
		funcs("", typ.Funcs)
		funcs(typ.Name+".", typ.Methods)
		values(slices.Concat(typ.Consts, typ.Vars))
	}
	return lines
}

func typeParams(list *ast.FieldList) string {
	if list == nil {
		return ""
	}
	return "[" + strings.TrimSuffix(strings.TrimPrefix(types.ExprString(&ast.FuncType{Params: list}), "func("), ")") + "]"
}

// signature leaves out the names of parameters, which callers do not depend on.
func signature(f *ast.FuncType) string {
	list := func(fields *ast.FieldList) string {
		var names []string
		for _, field := range fields.List {
			names = append(names, slices.Repeat([]string{types.ExprString(field.Type)}, max(len(field.Names), 1))...)
		}
		return "(" + strings.Join(names, ", ") + ")"
	}
	if f.Results == nil {
		return list(f.Params)
	}
	return list(f.Params) + " " + list(f.Results)
}
