package hook

import (
	"io"
	"os"
)

// A pipe is a stream on channels that the scheduler controls. A write offers what is
// left of its bytes until readers have taken them all.
type pipe struct {
	writing lock
	offers  chan []byte
	taken   chan int
	done    chan struct{}
	closing lock     // guards errs
	errs    [2]error // with which each end was closed
}

const readEnd, writeEnd = 0, 1

// A lock is held while it has a token.
type lock chan struct{}

func newLock() lock { return Made(make(lock, 1)) }

func (l lock) hold() (release func()) {
	To(l).Send(struct{}{})
	return func() { <-From(l) }
}

func newPipe() *pipe {
	return &pipe{
		writing: newLock(), closing: newLock(),
		offers: Made(make(chan []byte)), taken: Made(make(chan int)), done: Made(make(chan struct{})),
	}
}

// close closes one end. Calls at the other then get err, or by default the usual error.
func (p *pipe) close(end int, err error) {
	if err == nil {
		err = [...]error{readEnd: io.ErrClosedPipe, writeEnd: io.EOF}[end]
	}
	defer p.closing.hold()()
	if p.errs == [2]error{} {
		Close(p.done)
	}
	if p.errs[end] == nil {
		p.errs[end] = err
	}
}

// err returns the error of a call at the given end of a closed pipe.
func (p *pipe) err(end int) error {
	defer p.closing.hold()()
	if p.errs[end] == nil {
		return p.errs[1-end]
	}
	return io.ErrClosedPipe
}

func isClosed(ch <-chan struct{}) bool {
	c := NewChoice()
	done := Receiving(c, ch)
	c.Run(true)
	select {
	case <-done.Chan():
		return true
	default:
		return false
	}
}

// refusal returns the error of a call that comes too late. Deadline may be nil.
func (p *pipe) refusal(end int, deadline <-chan struct{}) error {
	switch {
	case isClosed(p.done):
		return p.err(end)
	case deadline != nil && isClosed(deadline):
		return os.ErrDeadlineExceeded
	}
	return nil
}

func (p *pipe) read(b []byte, deadline <-chan struct{}) (int, error) {
	if err := p.refusal(readEnd, deadline); err != nil {
		return 0, err
	}
	c := NewChoice()
	offers, done, late := Receiving(c, p.offers), Receiving(c, p.done), Receiving(c, deadline)
	c.Run(false)
	select {
	case offer := <-offers.Chan():
		n := copy(b, offer)
		To(p.taken).Send(n)
		return n, nil
	case <-done.Chan():
		return 0, p.err(readEnd)
	case <-late.Chan():
		return 0, os.ErrDeadlineExceeded
	}
}

func (p *pipe) write(b []byte, deadline <-chan struct{}) (n int, _ error) {
	if err := p.refusal(writeEnd, deadline); err != nil {
		return 0, err
	}
	defer p.writing.hold()()
	for {
		c := NewChoice()
		offer, done, late := To(p.offers).Sending(c, b[n:]), Receiving(c, p.done), Receiving(c, deadline)
		c.Run(false)
		select {
		case offer.Chan() <- offer.Value:
			n += <-From(p.taken)
		case <-done.Chan():
			return n, p.err(writeEnd)
		case <-late.Chan():
			return n, os.ErrDeadlineExceeded
		}
		if n == len(b) {
			return n, nil
		}
	}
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
	if !Controlled() {
		r, w := io.Pipe()
		return &PipeReader{real: r}, &PipeWriter{real: w}
	}
	p := newPipe()
	return &PipeReader{virtual: p}, &PipeWriter{virtual: p}
}

func (r *PipeReader) Read(b []byte) (int, error) {
	if r.virtual == nil {
		return orZero(r.real).Read(b)
	}
	return r.virtual.read(b, nil)
}

func (w *PipeWriter) Write(b []byte) (int, error) {
	if w.virtual == nil {
		return orZero(w.real).Write(b)
	}
	return w.virtual.write(b, nil)
}

func (r *PipeReader) Close() error { return r.CloseWithError(nil) }
func (w *PipeWriter) Close() error { return w.CloseWithError(nil) }

func (r *PipeReader) CloseWithError(err error) error {
	if r.virtual == nil {
		return orZero(r.real).CloseWithError(err)
	}
	r.virtual.close(readEnd, err)
	return nil
}

func (w *PipeWriter) CloseWithError(err error) error {
	if w.virtual == nil {
		return orZero(w.real).CloseWithError(err)
	}
	w.virtual.close(writeEnd, err)
	return nil
}
