package main

import (
	"encoding/binary"
	"hash/crc32"
)

// A frame is a checksum, a length and a record. The checksum covers the length
// too, so the zeros that a crash can leave in a file are no frame.
const (
	headerSize = 8
	maxRecord  = 1 << 24
)

func appendFrame(frames, record []byte) []byte {
	start := len(frames)
	frames = append(frames, 0, 0, 0, 0)
	frames = binary.LittleEndian.AppendUint32(frames, uint32(len(record)))
	frames = append(frames, record...)
	binary.LittleEndian.PutUint32(frames[start:], crc32.ChecksumIEEE(frames[start+4:]))
	return frames
}

// parseFrames returns the records up to the first frame that is cut short or
// damaged, and where that one starts.
func parseFrames(frames []byte) (records [][]byte, end int) {
	for {
		rest := frames[end:]
		if len(rest) < headerSize {
			return records, end
		}
		sum, length := binary.LittleEndian.Uint32(rest), binary.LittleEndian.Uint32(rest[4:])
		if int64(length) > int64(len(rest)-headerSize) {
			return records, end
		}
		size := headerSize + int(length)
		if crc32.ChecksumIEEE(rest[4:size]) != sum {
			return records, end
		}
		records = append(records, rest[headerSize:size:size])
		end += size
	}
}
