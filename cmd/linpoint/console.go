package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/term"

	"github.com/linpoint/linpoint/internal/printable"
)

// A console is the standard streams.
type console struct {
	in       io.Reader
	out, err io.Writer
}

// fail reports bad usage.
func (c console) fail(format string, args ...any) status {
	c.warn(format, args...)
	return statusUsage
}

// warn prints a message, in which users' text cannot command the terminal.
func (c console) warn(format string, args ...any) {
	fmt.Fprintln(c.err, "linpoint:", printable.Block(fmt.Sprintf(format, args...)))
}

// printJSON prints v as one line.
func (c console) printJSON(v any) { c.out.Write(append(toJSON(v), '\n')) }

func toJSON(v any) []byte {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.Encode(v) // the command's own types always encode
	return printable.JSON(bytes.TrimSpace(text.Bytes()))
}

// A checkedWriter keeps its first error, so that what prints need not look.
type checkedWriter struct {
	w   io.Writer
	err error
}

func (c *checkedWriter) Write(p []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.w.Write(p)
	}
	return n, c.err
}

// fileOf returns the file behind a standard stream, or nil.
func fileOf(stream any) *os.File {
	if c, ok := stream.(*checkedWriter); ok {
		stream = c.w
	}
	f, _ := stream.(*os.File)
	return f
}

// statStream describes the file behind a standard stream, or returns nil.
func statStream(stream any) fs.FileInfo {
	info, _ := fileOf(stream).Stat() // a nil file gives an error
	return info
}

// forChild returns standard output as a child process should get it. A terminal
// or a pipe is handed on, since a child fails by itself when one of those closes.
// The go command does not notice a full disk, so a file is written from here.
func forChild(out io.Writer) io.Writer {
	info := statStream(out)
	if info != nil && (info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0 || term.IsTerminal(int(fileOf(out).Fd()))) {
		return fileOf(out)
	}
	return out
}
