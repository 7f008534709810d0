package hook

import (
	"io"

	"github.com/linpoint/linpoint/internal/instrument/twin"
)

// A pipe is the stream of [io.Pipe] on channels that the scheduler controls. A write
// offers what is left of its bytes until readers have taken them all.
type pipe struct {
	writing chan struct{} // holds a token during a write
	offers  chan []byte
	taken   chan int
	errs    [2]error // of the reader's end and the writer's
	done    chan struct{}
	closing chan struct{} // holds a token while errs is used
}

// A PipeReader stands in for [io.PipeReader].
type PipeReader struct {
	real    *io.PipeReader
	virtual *pipe
}

// A PipeWriter stands in for [io.PipeWriter].
type PipeWriter struct {
	real    *io.PipeWriter
	virtual *pipe
}

// Pipe stands in for [io.Pipe].
func Pipe() (*PipeReader, *PipeWriter) {
	if twin.Current() == nil {
		r, w := io.Pipe()
		return &PipeReader{real: r}, &PipeWriter{real: w}
	}
	p := &pipe{
		writing: Made(make(chan struct{}, 1)), closing: Made(make(chan struct{}, 1)),
		offers: Made(make(chan []byte)), taken: Made(make(chan int)), done: Made(make(chan struct{})),
	}
	return &PipeReader{virtual: p}, &PipeWriter{virtual: p}
}

const readEnd, writeEnd = 0, 1

func (p *pipe) close(end int, err error) {
	To(p.closing).Send(struct{}{})
	first := p.errs == [2]error{}
	if p.errs[end] == nil {
		p.errs[end] = err
	}
	if first {
		Close(p.done)
	}
	<-From(p.closing)
}

// err returns the error of a call at the given end of a closed pipe.
func (p *pipe) err(end int) error {
	To(p.closing).Send(struct{}{})
	defer func() { <-From(p.closing) }()
	if p.errs[end] == nil {
		return p.errs[1-end]
	}
	return io.ErrClosedPipe
}

func (p *pipe) isClosed() bool {
	c := NewChoice()
	done := Receiving(c, p.done)
	c.Run(true)
	select {
	case <-done.Chan():
		return true
	default:
		return false
	}
}

func (r *PipeReader) Read(b []byte) (int, error) {
	p := r.virtual
	if p == nil {
		return orZero(r.real).Read(b)
	}
	if p.isClosed() {
		return 0, p.err(readEnd)
	}
	c := NewChoice()
	offers, done := Receiving(c, p.offers), Receiving(c, p.done)
	c.Run(false)
	select {
	case offer := <-offers.Chan():
		n := copy(b, offer)
		To(p.taken).Send(n)
		return n, nil
	case <-done.Chan():
		return 0, p.err(readEnd)
	}
}

func (w *PipeWriter) Write(b []byte) (n int, err error) {
	p := w.virtual
	if p == nil {
		return orZero(w.real).Write(b)
	}
	if p.isClosed() {
		return 0, p.err(writeEnd)
	}
	To(p.writing).Send(struct{}{})
	defer func() { <-From(p.writing) }()
	for {
		c := NewChoice()
		offer, done := To(p.offers).Sending(c, b[n:]), Receiving(c, p.done)
		c.Run(false)
		select {
		case offer.Chan() <- offer.Value:
			n += <-From(p.taken)
		case <-done.Chan():
			return n, p.err(writeEnd)
		}
		if n == len(b) {
			return n, nil
		}
	}
}

func (r *PipeReader) Close() error { return r.CloseWithError(nil) }
func (w *PipeWriter) Close() error { return w.CloseWithError(nil) }

func (r *PipeReader) CloseWithError(err error) error {
	if r.virtual == nil {
		return orZero(r.real).CloseWithError(err)
	}
	if err == nil {
		err = io.ErrClosedPipe
	}
	r.virtual.close(readEnd, err)
	return nil
}

func (w *PipeWriter) CloseWithError(err error) error {
	if w.virtual == nil {
		return orZero(w.real).CloseWithError(err)
	}
	if err == nil {
		err = io.EOF
	}
	w.virtual.close(writeEnd, err)
	return nil
}
