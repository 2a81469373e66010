package importer

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"regexp"
)

// headSize is how much of a file is searched for its format and its header.
const headSize = 256 << 10

var (
	startsAsJSON = regexp.MustCompile(`^\s*(\{\s*["'}]|\[\s*([{\]]|$))`)
	holdsJSON    = regexp.MustCompile(`(?m)^\s*\{|^\s*\[\s*["\d[]`)
)

// ReadFiles reads JSON events and CSV state rows to their end. The path "-" is standard input. If the input
// has any fault, it returns no batch, and an error that joins up to 20 values of type *Error.
func ReadFiles(ctx context.Context, paths []string, options Options) (*Batch, error) {
	r, err := newReader(ctx, options)
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		if err := r.readPath(path); err != nil {
			return r.finish(err)
		}
	}
	return r.finish(nil)
}

func (r *reader) readPath(path string) error {
	if path == "-" {
		r.begin("standard input")
		return r.readStream(os.Stdin)
	}
	r.begin(path)
	file, err := os.Open(path)
	if err != nil {
		return r.unreadable(err)
	}
	defer file.Close()
	return r.readStream(file)
}

func (r *reader) unreadable(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err // the path is in the message already
	}
	return r.reject(r.here(0), "", err)
}

func (r *reader) readStream(stream io.Reader) error {
	in, encoding, err := openText(stream)
	if err != nil {
		return r.unreadable(err)
	}
	head, err := peekHead(in)
	if err != nil {
		return r.unreadable(err)
	}
	rowsBefore := r.rows
	malformedBefore := r.batch.malformed
	if startsAsJSON.Match(head) {
		err = r.readJSON(in, encoding)
	} else if header, found := findHeader(head, r.Policy); found {
		err = r.readCSV(in, encoding, header)
	} else if len(bytes.TrimSpace(head)) == 0 || holdsJSON.Match(head) {
		err = r.readJSON(in, encoding)
	} else {
		return r.unreadable(errors.New("is neither JSON events nor CSV with a column named subject; name the column of ids subject"))
	}
	if err != nil {
		return err
	}
	if encoding.windows {
		r.warn("is not UTF-8 and was read as Windows-1252")
	}
	if r.rows == rowsBefore && r.batch.malformed == malformedBefore {
		r.warn("holds no events or rows")
	}
	return nil
}

func peekHead(in *bufio.Reader) ([]byte, error) {
	head, err := in.Peek(headSize)
	if errors.Is(err, io.EOF) {
		return head, nil
	}
	return head, err
}
