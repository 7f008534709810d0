package main

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// parseSize reads a number of bytes, such as "512MB" or "1.5GiB".
func parseSize(text string) (int64, error) {
	number := strings.TrimRight(strings.ToLower(text), "kmgtib")
	unit := map[string]float64{
		"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40,
		"ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
		"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	}[strings.ToLower(text)[len(number):]]
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	n *= unit
	if err != nil || !(1 <= n && n < math.MaxInt64) {
		return 0, errors.New("want a positive size, such as 512MB or 2GiB")
	}
	return int64(n), nil
}
