package explore

import "github.com/linpoint/linpoint/internal/explore/explorer"

// Configured returns an option that sets what no public one does.
func Configured(set func(*explorer.Config)) Option { return func(c *config) { set(&c.Config) } }
