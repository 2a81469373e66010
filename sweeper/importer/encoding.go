package importer

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const byteOrderMark = "\xef\xbb\xbf"

// openText returns a reader that converts UTF-16 to UTF-8 and ends every line with \n. The text that it gives
// is UTF-8 or Windows-1252.
func openText(stream io.Reader) (*bufio.Reader, *charset, error) {
	raw := bufio.NewReaderSize(stream, 64<<10)
	head, err := raw.Peek(1024)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	// UTF-16 without a byte order mark is recognised by the zero byte in each of its first two characters.
	zeroAt := func(i int) bool {
		return len(head) >= 4 && head[i] == 0 && head[i+2] == 0 && head[1-i] != 0 && head[3-i] != 0
	}
	var text io.Reader = raw
	encoding := &charset{unicode: true}
	switch {
	case starts("PK\x03\x04"), starts("\xd0\xcf\x11\xe0"):
		return nil, nil, errors.New("is a workbook or a ZIP archive; save the sheet as CSV, or unpack the archive")
	case starts("\x1f\x8b"), starts("\x28\xb5\x2f\xfd"), starts("\xfd7zXZ"):
		return nil, nil, errors.New("is compressed; unpack it, or pipe it to sweeperd import -")
	case starts("SQLite format 3\x00"):
		return nil, nil, errors.New("is a SQLite database; name it under sources in the configuration, or export CSV")
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return nil, nil, errors.New("is in UTF-32; save it as UTF-8")
	case starts("\xff\xfe"), zeroAt(1):
		text = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(raw)
	case starts("\xfe\xff"), zeroAt(0):
		text = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(raw)
	case starts("%PDF-"), bytes.IndexByte(head, 0) >= 0:
		return nil, nil, errors.New("is not a text file; give JSON Lines or CSV")
	case starts(byteOrderMark):
		_, _ = raw.Discard(len(byteOrderMark)) // cannot fail, since these bytes are in the buffer
	default:
		encoding.unicode = false
	}
	return bufio.NewReaderSize(transform.NewReader(text, &newlines{}), headSize), encoding, nil
}

// newlines turns \r\n and a lone \r into \n.
type newlines struct{ afterReturn bool }

func (n *newlines) Reset() { n.afterReturn = false }

func (n *newlines) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for read < len(src) {
		switch {
		case written == len(dst):
			return written, read, transform.ErrShortDst
		case n.afterReturn && src[read] == '\n':
			read++
			n.afterReturn = false
		case src[read] == '\r':
			dst[written] = '\n'
			written++
			read++
			n.afterReturn = true
		default:
			plain, _, _ := bytes.Cut(src[read:], []byte{'\r'})
			size := copy(dst[written:], plain)
			written += size
			read += size
			n.afterReturn = false
		}
	}
	return written, read, nil
}

// charset works out whether a file is UTF-8 or Windows-1252 while it is read. It refuses a file with both,
// because a wrong guess could turn one id into another.
type charset struct{ unicode, windows bool }

func (c *charset) decode(text string) (string, error) {
	if isASCII(text) {
		return text, nil
	}
	valid := utf8.ValidString(text)
	switch {
	case valid && !c.windows:
		c.unicode = true
		return text, nil
	case !valid && !c.unicode && !holdsUTF8(text):
		c.windows = true
		return charmap.Windows1252.NewDecoder().String(text)
	}
	return "", errors.New("the file mixes UTF-8 with another encoding; save it as UTF-8")
}

func isASCII(text string) bool {
	var bits byte
	for ; len(text) >= 8; text = text[8:] {
		bits |= text[0] | text[1] | text[2] | text[3] | text[4] | text[5] | text[6] | text[7]
	}
	for i := range len(text) {
		bits |= text[i]
	}
	return bits < utf8.RuneSelf
}

func holdsUTF8(text string) bool {
	for _, r := range text {
		if r >= utf8.RuneSelf && r != utf8.RuneError {
			return true
		}
	}
	return false
}
