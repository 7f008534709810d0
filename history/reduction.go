package history

import (
	"context"

	"github.com/linpoint/linpoint/internal/check/builtin"
)

// A reduction is a Spec, such as those of package callback, that is checked by
// deriving an ordinary history and checking that.
type reduction[I, O any] interface {
	Reduce(ctx context.Context, _ builtin.Seal, h *History[I, O], opts []Option) Result
}
