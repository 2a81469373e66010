package importer

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

var errNoObject = errors.New(`is not a JSON object; write each event as {"type": …, "subject": …, "at": …}`)

// objectScanner cuts a stream into objects without parsing them. Unlike a JSON decoder it can
// bound an object's size, count lines, and go on after a broken one.
type objectScanner struct {
	in        *bufio.Reader
	line      int
	arrayLine int // where the open array began, or zero
	object    []byte
}

// next returns an object and its first line. The object is valid until the next call. Reading can continue
// after errNoObject, but not after any other error.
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
			if !s.scanFlatObject() {
				err = s.scanObject()
			}
			return s.object, line, err
		case c == '\n':
			s.line++
		case c == '[' && s.arrayLine == 0:
			s.arrayLine = s.line
		case c == ']' && s.arrayLine != 0:
			s.arrayLine = 0
		case c == ' ', c == '\t', c == ',', c == endOfFileMark:
		default:
			// Concatenated files have a byte order mark where each of them began.
			if rest, _ := s.in.Peek(2); c == byteOrderMark[0] && string(rest) == byteOrderMark[1:] {
				_, _ = s.in.Discard(2) // cannot fail, since these bytes are in the buffer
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
			s.line++
			s.arrayLine = 0
			return errNoObject
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
	}
	return errTooLong
}

// scanFlatObject quickly reads the usual event, which is on one line and has no nesting and no escape. For any
// other it reads nothing and returns false.
func (s *objectScanner) scanFlatObject() bool {
	rest, _ := s.in.Peek(min(s.in.Buffered(), 2048))
	rest = rest[:bytes.IndexByte(rest, '}')+1]
	for _, c := range [...]byte{'\n', '\\', '{', '[', ']'} {
		if bytes.IndexByte(rest, c) >= 0 {
			return false
		}
	}
	if len(rest) == 0 || bytes.Count(rest, []byte{'"'})%2 != 0 {
		return false
	}
	s.object = append(append(s.object[:0], '{'), rest...)
	_, _ = s.in.Discard(len(rest)) // cannot fail, since these bytes are in the buffer
	return true
}

// scanObject reads the rest of an object after its opening brace. A broken object is cut off where the next
// one seems to start, and the decoder later says what is wrong with it.
func (s *objectScanner) scanObject() error {
	s.object = append(s.object[:0], '{')
	depth := 1
	last := byte('{')
	var quoted, escaped, lineStart, done bool
	for !done {
		_, err := s.in.Peek(1)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		chunk, _ := s.in.Peek(s.in.Buffered())
		n := 0
		for ; n < len(chunk) && !done; n++ {
			switch c := chunk[n]; {
			case c == '\n':
				s.line++
				lineStart = true
				done = quoted
			case quoted:
				quoted = escaped || c != '"'
				escaped = !escaped && c == '\\'
			case c == ' ' || c == '\t':
				lineStart = false
			case c == '{' && lineStart && last != ':' && last != '[' && (depth == 1 || last != ','):
				n-- // this brace opens the next object, so it stays unread
				done = true
			default:
				switch c {
				case '{', '[':
					depth++
				case '}', ']':
					depth--
				}
				last = c
				lineStart = false
				quoted = c == '"'
				done = depth == 0
			}
		}
		if len(s.object)+n > maxLine {
			return errTooLong
		}
		s.object = append(s.object, chunk[:n]...)
		_, _ = s.in.Discard(n) // cannot fail, since these bytes are in the buffer
	}
	return nil
}
