package mllp

import (
	"errors"
	"io"
	"strings"
)

// Probe asks a listener for the sequence number that it expects from a source, which stores nothing. It reports
// whether this end of the connection is admitted.
func Probe(conn io.ReadWriter, source string) (admitted bool, err error) {
	if _, err := conn.Write(framed([]byte(`MSH|^~\&|` + source + "||tsdesk||||ACK|probe|P|2.5|0\r"))); err != nil {
		return false, err
	}
	frames := newFramer(conn)
	if err := frames.await(); err != nil {
		return false, err
	}
	f, err := frames.read(func(size, more int) error {
		if size+more > headSize {
			return io.ErrShortBuffer
		}
		return nil
	})
	switch answer := string(f.content); {
	case err != nil:
		return false, err
	case strings.Contains(answer, "\rMSA|AA|probe"):
		return true, nil
	case strings.Contains(answer, "\rMSA|AR|probe|"+errStranger.Code):
		return false, nil
	}
	return false, errors.New("the answer is not that of a tsdesk that takes entries")
}
