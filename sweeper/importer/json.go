package importer

import (
	"bufio"
	"errors"
	"io"

	"sweeperd/sweeper/importer/internal/dates"
	"sweeperd/sweeper/lifecycle"
)

// readJSON reads events: one to a line, indented over several, or in arrays.
func (r *reader) readJSON(in *bufio.Reader, encoding *charset) error {
	objects := objectScanner{in: in, line: 1}
	decoder := eventDecoder{dates: &r.dates}
	var event lifecycle.Event
	read := func(at place, object string) error {
		err := decoder.decode(object, &event)
		if errors.Is(err, dates.ErrAmbiguous) {
			return err
		}
		if err == nil && event.At == 0 {
			err = errors.New("at: is missing; in a file every event says when it happened")
		}
		if err == nil {
			err = r.Check(&event)
		}
		if err != nil {
			return r.reject(at, "", err)
		}
		return r.emit(&event, at)
	}
	for {
		raw, line, err := objects.next()
		if errors.Is(err, io.EOF) {
			return r.resume(func(at place, texts []string) error { return read(at, texts[0]) })
		}
		if err != nil && !errors.Is(err, errNoObject) {
			return errors.Join(r.reject(r.here(line), "", err), r.postponed.Close())
		}
		at, stop := r.nextRow(line)
		if stop != nil {
			return stop
		}
		var object string
		if err == nil {
			object, err = encoding.decode(string(raw))
		}
		if err != nil {
			stop = r.reject(at, "", err)
		} else if stop = read(at, object); errors.Is(stop, dates.ErrAmbiguous) {
			stop = r.postpone(at, object)
		}
		if stop != nil {
			return stop
		}
	}
}

var errNoObject = errors.New(`is not a JSON object; write each event as {"type": …, "subject": …, "at": …}`)

// objectScanner cuts a stream into objects without parsing them. Unlike a JSON decoder it can
// bound an object's size, count lines, and go on after a broken one.
type objectScanner struct {
	in        *bufio.Reader
	line      int
	arrayLine int // where the open array began, or zero
	object    []byte
}

// next returns an object, valid until the next call, and its first line. Only after errNoObject can it go on.
func (s *objectScanner) next() (object []byte, line int, err error) {
	for {
		c, err := s.in.ReadByte()
		switch {
		case errors.Is(err, io.EOF) && s.arrayLine != 0:
			return nil, s.arrayLine, errors.New("the array that starts here has no closing ]; the file may be cut short")
		case err != nil:
			return nil, s.line, err
		case c == '{':
			line = s.line
			err = s.scanObject()
			return s.object, line, err
		case c == '\n':
			s.line++
		case c == '[' && s.arrayLine == 0:
			s.arrayLine = s.line
		case c == ']' && s.arrayLine != 0:
			s.arrayLine = 0
		case c == ' ', c == '\t', c == ',', c == endOfFileMark:
		default:
			// Files that were joined keep their marks.
			if rest, _ := s.in.Peek(2); c == byteOrderMark[0] && string(rest) == byteOrderMark[1:] {
				_, _ = s.in.Discard(2) // buffered already
				continue
			}
			line = s.line
			return nil, line, s.skipLine()
		}
	}
}

// endOfFileMark is what DOS tools append to text.
const endOfFileMark = 0x1a

func (s *objectScanner) skipLine() error {
	for size := 0; size <= maxLine; {
		part, err := s.in.ReadSlice('\n')
		size += len(part)
		if err == nil || errors.Is(err, io.EOF) {
			s.line, s.arrayLine = s.line+1, 0
			return errNoObject
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
	}
	return errTooLong
}

// scanObject reads on from an opening brace. A broken object ends where the next seems to start,
// and is left for the decoder to explain.
func (s *objectScanner) scanObject() error {
	s.object = append(s.object[:0], '{')
	depth, last := 1, byte('{')
	var quoted, escaped, lineStart, done bool
	for !done {
		if _, err := s.in.Peek(1); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		chunk, _ := s.in.Peek(s.in.Buffered())
		n := 0
		for ; n < len(chunk) && !done; n++ {
			switch c := chunk[n]; {
			case c == '\n':
				s.line++
				lineStart, done = true, quoted
			case quoted:
				quoted, escaped = escaped || c != '"', !escaped && c == '\\'
			case c == ' ' || c == '\t':
				lineStart = false
			case c == '{' && lineStart && last != ':' && last != '[' && (depth == 1 || last != ','):
				n, done = n-1, true
			default:
				switch c {
				case '{', '[':
					depth++
				case '}', ']':
					depth--
				}
				last, lineStart, quoted, done = c, false, c == '"', depth == 0
			}
		}
		if len(s.object)+n > maxLine {
			return errTooLong
		}
		s.object = append(s.object, chunk[:n]...)
		_, _ = s.in.Discard(n) // buffered already
	}
	return nil
}
