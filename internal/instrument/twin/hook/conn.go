package hook

import (
	"io"
	"time"
)

// NetPipe returns what stands in for net.Pipe, which is the original. Conn and Addr are
// those of package net, which is too large to be linked into every test.
func NetPipe[Conn, Addr any](original func() (Conn, Conn)) func() (Conn, Conn) {
	return func() (Conn, Conn) {
		if !Controlled() {
			return original()
		}
		there, back := newPipe(), newPipe()
		end := func(in, out *pipe) Conn {
			return any(&conn[Addr]{in: in, out: out, reading: newDeadline(), writing: newDeadline()}).(Conn)
		}
		return end(back, there), end(there, back)
	}
}

// A conn is an end of a pair of pipes.
type conn[Addr any] struct {
	in, out          *pipe
	reading, writing *deadline
}

type pipeAddr struct{}

func (pipeAddr) Network() string { return "pipe" }
func (pipeAddr) String() string  { return "pipe" }

func (c *conn[Addr]) LocalAddr() Addr                    { return any(pipeAddr{}).(Addr) }
func (c *conn[Addr]) RemoteAddr() Addr                   { return c.LocalAddr() }
func (c *conn[Addr]) Read(b []byte) (int, error)         { return c.in.read(b, c.reading.channel()) }
func (c *conn[Addr]) Write(b []byte) (int, error)        { return c.out.write(b, c.writing.channel()) }
func (c *conn[Addr]) SetReadDeadline(t time.Time) error  { return c.reading.set(c.in, t) }
func (c *conn[Addr]) SetWriteDeadline(t time.Time) error { return c.writing.set(c.out, t) }

func (c *conn[Addr]) SetDeadline(t time.Time) error {
	if err := c.SetReadDeadline(t); err != nil {
		return err
	}
	return c.SetWriteDeadline(t)
}

func (c *conn[Addr]) Close() error {
	c.in.close(readEnd, nil)
	c.out.close(writeEnd, nil)
	return nil
}

// A deadline has a channel that is closed when it passes. Calls that are under way
// keep that channel, and so follow a deadline that is moved.
type deadline struct {
	lock   lock
	passed chan struct{}
	timer  *Timer
}

func newDeadline() *deadline {
	return &deadline{lock: newLock(), passed: Made(make(chan struct{}))}
}

func (d *deadline) channel() <-chan struct{} {
	defer d.lock.hold()()
	return d.passed
}

func (d *deadline) set(p *pipe, t time.Time) error {
	if isClosed(p.done) {
		return io.ErrClosedPipe
	}
	defer d.lock.hold()()
	if d.timer != nil && !d.timer.Stop() {
		<-From(d.passed)
	}
	d.timer = nil
	if isClosed(d.passed) {
		d.passed = Made(make(chan struct{}))
	}
	passed := d.passed
	if t.IsZero() {
		return nil
	}
	if left := Until(t); left > 0 {
		d.timer = AfterFunc(left, func() { Close(passed) })
	} else {
		Close(passed)
	}
	return nil
}
