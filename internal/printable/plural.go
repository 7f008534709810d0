package printable

import "fmt"

// Plural writes a count of something whose plural takes an "s".
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
