package linpoint_test

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"
)

var addAPI = flag.Bool("add-api", false, "add new exported names to api.txt")

// Every line of api.txt is a promise. Lines are added, never changed or removed.
func TestTheExportedAPIIsTheRecordedOne(t *testing.T) {
	patterns := []string{"./history/..."}
	for _, s := range structures {
		patterns = append(patterns, "./"+s)
	}
	loaded, err := packages.Load(&packages.Config{Context: t.Context(), Mode: packages.NeedName | packages.NeedTypes}, patterns...)
	require.NoError(t, err)
	require.Zero(t, packages.PrintErrors(loaded))
	var public []*types.Package
	for _, p := range loaded {
		if !strings.Contains(p.PkgPath, "/internal") {
			public = append(public, p.Types)
		}
	}
	now := exported(public)
	slices.Sort(now)
	text, err := os.ReadFile("api.txt")
	require.NoError(t, err)
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range promised {
		if i := slices.Index(now, canonical(line)); i >= 0 {
			now = slices.Delete(now, i, i+1)
		} else {
			t.Errorf("this was released and has changed or gone: %s", line)
		}
	}
	if *addAPI && !t.Failed() {
		all := slices.Sorted(slices.Values(append(promised, now...)))
		require.NoError(t, os.WriteFile("api.txt", []byte(strings.Join(all, "\n")+"\n"), 0o666))
		return
	}
	for _, line := range now {
		t.Errorf("this is new; to keep it for good, run go test . -add-api: %s", line)
	}
}

var (
	sharedType = regexp.MustCompile(`func\((\w+), (\w+) (\w+)\)`)
	methodList = regexp.MustCompile(`\{.*\}`)
)

// canonical respells a line of api.txt as go/types would: each parameter has its
// own type, and the methods of an interface are sorted.
func canonical(line string) string {
	line = sharedType.ReplaceAllString(line, "func($1 $3, $2 $3)")
	return methodList.ReplaceAllStringFunc(line, func(list string) string {
		methods := strings.Split(list[1:len(list)-1], "; ")
		slices.Sort(methods)
		return "{" + strings.Join(methods, "; ") + "}"
	})
}

// exported returns a line for each name, field and method that the public packages
// export. It goes by types, so a type may move to an internal package and leave an
// alias of its name behind.
func exported(public []*types.Package) (lines []string) {
	homes := map[string]*types.Package{} // by the full name of such a type
	for _, pkg := range public {
		for _, name := range pkg.Scope().Names() {
			if alias, ok := pkg.Scope().Lookup(name).Type().(*types.Alias); ok {
				if moved, ok := types.Unalias(alias).(*types.Named); ok && moved.Obj().Name() == name && moved.Obj().Pkg() != nil {
					homes[moved.Obj().Pkg().Path()+"."+name] = pkg
				}
			}
		}
	}
	for _, pkg := range public {
		l := lister{pkg: pkg, homes: homes}
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				l.object(object)
			}
		}
		lines = append(lines, l.lines...)
	}
	return lines
}

// A lister writes the lines of one package.
type lister struct {
	pkg   *types.Package
	homes map[string]*types.Package
	lines []string
}

func (l *lister) add(format string, args ...any) {
	l.lines = append(l.lines, strings.TrimPrefix(l.pkg.Path(), module)+": "+fmt.Sprintf(format, args...))
}

func (l *lister) object(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		typ := ""
		if basic, ok := object.Type().(*types.Basic); !ok || basic.Info()&types.IsUntyped == 0 {
			typ = " " + l.spell(object.Type())
		}
		l.add("const %s%s = %s", object.Name(), typ, object.Val().ExactString())
	case *types.Var:
		l.add("var %s", object.Name())
	case *types.Func:
		l.add("func %s%s%s", object.Name(), l.typeParams(object.Signature().TypeParams()), l.signature(object.Signature()))
	case *types.TypeName:
		l.typeName(object)
	}
}

func (l *lister) typeName(object *types.TypeName) {
	name, typ := object.Name(), object.Type()
	params := l.typeParams(typ.(interface{ TypeParams() *types.TypeParamList }).TypeParams())
	switch body := typ.Underlying().(type) {
	case *types.Struct:
		l.add("type %s%s struct", name, params)
		for field := range body.Fields() {
			switch {
			case !field.Exported():
			case field.Embedded():
				l.add("member %s.%s", name, l.spell(field.Type()))
			default:
				l.add("member %s.%s %s", name, field.Name(), l.spell(field.Type()))
			}
		}
	case *types.Interface:
		l.add("type %s%s interface", name, params)
		for method := range body.Methods() {
			if method.Exported() {
				l.add("member %s.%s %s", name, method.Name(), l.spell(method.Type()))
			}
		}
	default:
		l.add("type %s%s %s", name, params, l.spell(body))
	}
	for method := range types.NewMethodSet(types.NewPointer(typ)).Methods() {
		if method.Obj().Exported() {
			l.add("func %s.%s%s", name, method.Obj().Name(), l.signature(method.Type().(*types.Signature)))
		}
	}
}

// typeParams writes neighbours with one constraint as "I, O any".
func (l *lister) typeParams(list *types.TypeParamList) string {
	var params []string
	for i := range list.Len() {
		param := list.At(i).Obj().Name()
		constraint := l.spell(list.At(i).Constraint())
		if i+1 == list.Len() || l.spell(list.At(i+1).Constraint()) != constraint {
			param += " " + constraint
		}
		params = append(params, param)
	}
	if params == nil {
		return ""
	}
	return "[" + strings.Join(params, ", ") + "]"
}

// signature leaves out the names of parameters, which callers do not depend on.
func (l *lister) signature(s *types.Signature) string {
	list := func(vars *types.Tuple, variadic bool) string {
		var spelled []string
		for v := range vars.Variables() {
			spelled = append(spelled, l.spell(v.Type()))
		}
		if variadic {
			last := &spelled[len(spelled)-1]
			*last = "..." + strings.TrimPrefix(*last, "[]")
		}
		return "(" + strings.Join(spelled, ", ") + ")"
	}
	if s.Results().Len() == 0 {
		return list(s.Params(), s.Variadic())
	}
	return list(s.Params(), s.Variadic()) + " " + list(s.Results(), false)
}

var qualifiedName = regexp.MustCompile(`«([^»]*)»\.(\w+)`)

// spell writes typ as the package's own source would, with each type under its public name.
func (l *lister) spell(typ types.Type) string {
	full := types.TypeString(typ, func(p *types.Package) string { return "«" + p.Path() + "»" })
	return qualifiedName.ReplaceAllStringFunc(full, func(match string) string {
		parts := qualifiedName.FindStringSubmatch(match)
		path, name := parts[1], parts[2]
		if home := l.homes[path+"."+name]; home != nil {
			path = home.Path()
		}
		if path == l.pkg.Path() {
			return name
		}
		return path[strings.LastIndex(path, "/")+1:] + "." + name
	})
}
