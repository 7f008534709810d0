package format_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/treiber"
)

func ExampleWrite() {
	var stack treiber.Stack[string]
	recording := stack.Record(history.NewRecorder(100))
	stack.Push("a")
	stack.Pop()

	var file bytes.Buffer
	if err := format.Write(&file, format.NewObject(spec.Stack[string](), recording.History())); err != nil {
		log.Fatal(err)
	}
	histories, err := format.Read(&file, spec.Stack[string]())
	if err != nil {
		log.Fatal(err)
	}
	for _, op := range histories[0].Ops {
		fmt.Println("line", op.Line, op.Input)
	}
	// Output:
	// line 3 Push(a)
	// line 4 Pop()
}

func ExampleReadObjects() {
	file := strings.NewReader("# queue\nenq 7 1 2\nenq 8 3 4\ndeq 8 5 6\n")
	objects, err := format.ReadObjects(file, "")
	if err != nil {
		log.Fatal(err)
	}
	for _, object := range objects {
		fmt.Println(object.Spec(), object.Check(context.Background()).Verdict)
	}
	// Output: queue violation
}
