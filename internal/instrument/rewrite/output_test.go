package rewrite_test

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnExampleKeepsItsOutput(t *testing.T) {
	for _, body := range []string{
		"<-c\n// Output: 1\n// 2\n",
		"<-c // Output: 1\n\n",
		"<-c /* Output:\n1 */",
		"<-c /* Output:\r\n1\r\n2 */\r\n",
		"println(\n// Unordered output: 1\n// 2\n<-c)\n",
		"go func() {\n// Output: 1\n}()\n",
		"if time.Now().IsZero() {\n// Output: 1\n}\n",
		"go println(c,\n// Output: 1\n)\n",
	} {
		text := "package p\nimport \"time\"\nvar c chan int\nfunc Example() {\n" + body + "}; var here int"
		read := func(text []byte) (example *doc.Example, end token.Position) {
			fset := token.NewFileSet()
			f, err := parser.ParseFile(fset, "/p/p_test.go", text, parser.ParseComments)
			require.NoError(t, err, "%s", text)
			for _, decl := range f.Decls {
				if function, ok := decl.(*ast.FuncDecl); ok && function.Name.Name == "Example" {
					end = fset.Position(function.Body.Rbrace)
				}
			}
			return doc.Examples(f)[0], end
		}
		p := source("p", text, nil)
		p.Files[0].Path = "/p/p_test.go"
		files, _ := p.Rewrite(nil)
		before, wantEnd := read([]byte(text))
		after, end := read(files[0].Text)
		require.NotEmpty(t, before.Output, body)
		assert.Equal(t, before.Output, after.Output, body)
		assert.Equal(t, before.Unordered, after.Unordered, body)
		assert.Equal(t, 1, strings.Count(string(files[0].Text), "utput:"), "go vet refuses a second in %s", body)
		assert.Equal(t, wantEnd.Line, end.Line, body)
		assert.Equal(t, named(t, "/p/p_test.go", []byte(text)), named(t, "/elsewhere.go", files[0].Text), body)
	}
}
