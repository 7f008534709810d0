package format

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/builtin"
)

// A counterModel is a model of this package, which files record as built in.
type counterModel struct {
	history.Model[int, history.Input[int], history.Output[int]]
}

// Traits implements [builtin.Spec].
func (counterModel) Traits() *builtin.Traits[history.Input[int], history.Output[int]] {
	return &builtin.Traits[history.Input[int], history.Output[int]]{}
}

// jepsenCounter is spec.Counter with an Add that returns nothing.
var jepsenCounter = counterModel{history.Model[int, history.Input[int], history.Output[int]]{
	Name: "Jepsen counter",
	Init: func() int { return 0 },
	Step: func(n int, in history.Input[int], allow func(int, history.Output[int])) {
		if in.Method == history.Read {
			allow(n, history.Output[int]{Value: n})
		} else {
			allow(n+in.Value, history.Output[int]{})
		}
	},
	ReadOnly: func(in history.Input[int], _ history.Output[int]) bool { return in.Method == history.Read },
	DescribeOutput: func(in history.Input[int], out history.Output[int]) string {
		if in.Method == history.Read {
			return strconv.Itoa(out.Value)
		}
		return "ok"
	},
}}

func (j *jepsen) counter() ([]Object, error) {
	h := &history.History[history.Input[int], history.Output[int]]{}
	h.Ops = slices.Grow(h.Ops, j.ops.len)
	err := j.convert(func(op *jepsenOp) (err error) {
		if op.key != "" {
			return errKeyed
		}
		in, out := history.Input[int]{Method: history.Read}, history.Output[int]{}
		text := op.result
		number := &out.Value
		if op.f == "add" {
			text, err = op.written()
			if err != nil {
				return err
			}
			in.Method = history.Add
			number = &in.Value
		}
		*number, err = strconv.Atoi(text)
		if err != nil && text != "" {
			return fmt.Errorf(":%s needs an integer, not %.40s", op.f, text)
		}
		h.Ops = append(h.Ops, operationOf(op, in, out))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return []Object{readFrom(j.source, jepsenCounter, h)}, nil
}
