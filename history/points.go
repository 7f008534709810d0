package history

import "context"

// checkRecorded judges h, using its points if it has any.
func (c *checker[S, I, O]) checkRecorded(ctx context.Context, h *History[I, O]) Result {
	return c.decide(ctx, h.Ops, true)
}
