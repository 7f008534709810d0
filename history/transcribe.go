package history

// Identify makes a container record id(v) in place of each value v: a number that
// tells requests apart, say, or a copy. Id runs on the goroutine of the operation, as
// a value goes in and as it comes out. The log then keeps no value reachable and reads
// none, so the program may change or reuse them freely.
//
// From then on the operations of log go to the log that is returned. Check it against
// the specification for K, such as spec.Queue[K].
//
// Peek, Min and Max call id on a value that another goroutine may own by then, so
// with those it should read only what never changes. For a method of your own, id is
// given the Value of the input, even if that is zero, and that of an output with OK.
// Call Identify before the first operation. It returns nil if log is nil.
func Identify[T, K any](log *Log[Input[T], Output[T]], id func(T) K) *Log[Input[K], Output[K]] {
	input := func(in Input[T]) Input[K] {
		if !in.Method.hasArgument() {
			return Input[K]{Method: in.Method}
		}
		return Input[K]{Method: in.Method, Value: id(in.Value)}
	}
	return transcribe(log, input, func(in Input[K], out Output[T]) Output[K] {
		recorded := Output[K]{OK: out.OK, Closed: out.Closed, N: out.N}
		if out.OK && in.Method.findsValue() {
			recorded.Value = id(out.Value)
		}
		return recorded
	})
}

// Transcribe is [Identify] for any log: it records input(in) and output(out) in place
// of each input and output. What they return must not change afterwards.
func Transcribe[I, O, J, P any](log *Log[I, O], input func(I) J, output func(O) P) *Log[J, P] {
	return transcribe(log, input, func(_ J, out O) P { return output(out) })
}

func transcribe[I, O, J, P any](log *Log[I, O], input func(I) J, output func(J, O) P) *Log[J, P] {
	if log == nil {
		return nil
	}
	to := NewLog[J, P](log.rec, log.builder.Name)
	to.transcribed = true
	log.relay = transcriber[I, O, J, P]{to, input, output}
	return to
}

// A relay records a log's operations somewhere else.
type relay[I, O any] interface {
	call(in I) *Op
	finish(op *Op, out O)
}

type transcriber[I, O, J, P any] struct {
	log    *Log[J, P]
	input  func(I) J
	output func(J, O) P
}

func (t transcriber[I, O, J, P]) call(in I) *Op { return t.log.call(t.input(in)) }

func (t transcriber[I, O, J, P]) finish(op *Op, out O) {
	var recorded P
	if r, ok := op.record.(*record[J, P]); ok {
		recorded = t.output(r.in, out)
	} else if !op.shared { // that log has a relay of its own, which needs the output
		recorded = t.output(*new(J), out)
	}
	t.log.finish(op, recorded)
}
