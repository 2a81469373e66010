package importer

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"sweeperd/sweeper/importer/internal/dates"
	"sweeperd/sweeper/lifecycle"
)

// A chunk of decoded objects ends when it reaches either of these limits.
const (
	chunkObjects = 512
	chunkBytes   = 256 << 10
)

// decoded is an object of a file, with its event or its fault.
type decoded struct {
	object string
	event  lifecycle.Event
	err    error
	line   int
	last   bool // nothing can be read after this fault
}

// readJSON reads events, which may be one to a line, indented over several lines, or in arrays. Decoding is
// half of the work, so it runs in a goroutine of its own. Until that goroutine ends, nothing else may use in,
// encoding or r.dates.
func (r *reader) readJSON(in *bufio.Reader, encoding *charset) error {
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()
	decoder := &eventDecoder{dates: &r.dates, anySpelling: true}
	full := make(chan []decoded, 4)
	spent := make(chan []decoded, 8)
	go decodeAhead(ctx, &objectScanner{in: in, line: 1}, encoding, decoder, full, spent)

	var line, ordinal int
	for {
		var chunk []decoded
		select {
		case chunk = <-full:
		case <-ctx.Done():
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if chunk == nil {
			return r.resumeJSON(decoder)
		}
		for i := range chunk {
			d := &chunk[i]
			if d.last {
				<-full // waits for the decoding goroutine to end
				return errors.Join(r.reject(r.here(d.line), "", d.err), r.postponed.Close())
			}
			ordinal++
			if d.line != line {
				line = d.line
				ordinal = 1
			}
			at, err := r.nextRow(line)
			if err != nil {
				return err
			}
			err = r.addEvent(at, ordinal, &d.event, d.err)
			if errors.Is(err, dates.ErrAmbiguous) {
				err = r.postpone(at, d.object, strconv.Itoa(ordinal))
			}
			if err != nil {
				return err
			}
		}
		spent <- chunk // never blocks, since the channel has room for every chunk
	}
}

func (r *reader) resumeJSON(decoder *eventDecoder) error {
	var event lifecycle.Event
	return r.resume(func(at place, texts []string) error {
		ordinal, err := strconv.Atoi(texts[1])
		if err != nil {
			return err
		}
		return r.addEvent(at, ordinal, &event, decoder.decode(texts[0], &event))
	})
}

// addEvent checks a decoded event and emits or rejects it. It returns the error of an ambiguous date, so that
// the caller can try the event again later.
func (r *reader) addEvent(at place, ordinal int, event *lifecycle.Event, fault error) error {
	if fault == nil && event.At == 0 {
		fault = errors.New("at: is missing; in a file every event says when it happened")
	}
	if fault == nil {
		fault = r.Check(event)
	}
	if fault == nil {
		return r.emit(event, at)
	}
	if ordinal > 1 { // a whole array may stand on one line
		fault = fmt.Errorf("event %d of the line: %w", ordinal, fault)
	}
	if errors.Is(fault, dates.ErrAmbiguous) {
		return fault
	}
	return r.reject(at, "", fault)
}

// decodeAhead sends chunks until the input ends or cannot be read further, and then closes full.
func decodeAhead(ctx context.Context, objects *objectScanner, encoding *charset, decoder *eventDecoder, full chan<- []decoded, spent <-chan []decoded) {
	defer close(full)
	for more := true; more; {
		var chunk []decoded
		select {
		case chunk = <-spent:
			clear(chunk)
			chunk = chunk[:0]
		default:
		}
		for size := 0; more && size < chunkBytes && len(chunk) < chunkObjects; {
			raw, line, err := objects.next()
			if errors.Is(err, io.EOF) {
				more = false
				break
			}
			more = err == nil || errors.Is(err, errNoObject)
			chunk = append(chunk, decoded{line: line, err: err, last: !more})
			if err != nil {
				continue
			}
			d := &chunk[len(chunk)-1]
			d.object, d.err = encoding.decode(string(raw))
			if d.err == nil {
				d.err = decoder.decode(d.object, &d.event)
			}
			size += len(raw)
		}
		if len(chunk) == 0 {
			return
		}
		select {
		case full <- chunk:
		case <-ctx.Done():
			return
		}
	}
}
