package main

import (
	"context"
	"flag"
	"fmt"
	"text/tabwriter"

	"github.com/linpoint/linpoint/internal/catalog"
)

var listCommand = command{
	name:    "list",
	args:    "[--json]",
	summary: "list the names that stress, explore and infer take",
	example: "linpoint list",
	setup: func(flags *flag.FlagSet) func(context.Context, console, []string) status {
		asJSON := flags.Bool("json", false, "print one JSON object for each name")
		return func(_ context.Context, c console, args []string) status {
			if len(args) > 0 {
				return c.fail("list: unexpected argument %q", args[0])
			}
			table := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
			defer table.Flush()
			for _, e := range catalog.All() {
				info := e.Info()
				if *asJSON {
					c.printJSON(info)
				} else {
					fmt.Fprintf(table, "%s\t%s\t%s\n", info.Name, info.Group, info.Summary)
				}
			}
			return statusOK
		}
	},
}
