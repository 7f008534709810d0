// Package callback records and checks libraries that call back into their
// callers, such as a map with Compute(key, func).
//
// Such an operation is not atomic: other operations run while its callback
// does, and the callback may call the library again. So a history is made of
// finer things, [Move] values: each call and each return that crosses the
// library's border, in either direction. A move into the library and the move
// with which the library answers it form a segment, and it is the segments that
// have to appear atomic. They are the operations of [Log.History].
//
// Record with a [Log], describe the library as a [Library], and give
// [history.Check] one of [General], [Encapsulated] and [Relational].
//
// The definitions are those of A. S. Murawski and N. Tzevelekos, "Higher-Order
// Linearisability", CONCUR 2017.
package callback
