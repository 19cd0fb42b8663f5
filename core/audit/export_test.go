package audit

// ChangeAs is Change by another account, at another time.
var ChangeAs = changeAs

// ReadContent reads one stored record.
func ReadContent(content []byte) Record { return read(row{id: 1, content: content}) }
