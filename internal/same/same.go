// Package same compares values of any type.
package same

import "reflect"

// Deep returns a comparison that follows pointers.
func Deep[T any]() func(a, b T) bool {
	return func(a, b T) bool { return reflect.DeepEqual(a, b) }
}
