package asm

func next(n *int32) int32

type Counter struct{ n int32 }

func (c *Counter) Inc() int32 { return next(&c.n) } // the call
