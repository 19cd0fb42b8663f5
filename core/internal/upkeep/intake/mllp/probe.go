package mllp

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

// Probe asks a listener for the sequence number that it expects from a source, which stores nothing. It reports
// whether this end of the connection is admitted.
func Probe(conn io.ReadWriter, source string) (admitted bool, err error) {
	if _, err := conn.Write(framed([]byte(`MSH|^~\&|`+source+"||tsdesk||||ACK|probe|P|2.5|0\r"), narrow)); err != nil {
		return false, err
	}
	text, err := bufio.NewReader(io.LimitReader(conn, maxLine)).ReadString(endBlock)
	switch {
	case err != nil:
		return false, err
	case strings.Contains(text, "\rMSA|AA|probe"):
		return true, nil
	case strings.Contains(text, "\rMSA|AR|probe|"+errStranger.Code):
		return false, nil
	}
	return false, errors.New("the answer is not that of a tsdesk that takes entries")
}
