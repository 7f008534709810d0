package catalog

import (
	"context"

	"github.com/linpoint/linpoint/history/explore"
)

func (e entry[I, O]) Infer(ctx context.Context, opts ...explore.Option) explore.Inference {
	return explore.Infer(ctx, e.subject, opts...)
}
