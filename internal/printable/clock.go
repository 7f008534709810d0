package printable

import "time"

// WallClock writes a time in nanoseconds since 1970, to the millisecond. It uses UTC,
// so that a report reads the same wherever it is made.
func WallClock(nanoseconds int64) string {
	return time.Unix(0, nanoseconds).UTC().Format("2006-01-02 15:04:05.000 MST")
}

// TimeOfDay is WallClock without the date and the zone.
func TimeOfDay(nanoseconds int64) string {
	return time.Unix(0, nanoseconds).UTC().Format("15:04:05.000")
}
