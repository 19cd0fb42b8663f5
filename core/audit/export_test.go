package audit

// ChangeWith is Change by another account, at another time.
var ChangeWith = changeAs

// ReadContent reads one stored record.
func ReadContent(content []byte) Record { return read(row{id: 1, content: content}) }
