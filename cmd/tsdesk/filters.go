package main

import (
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
)

// searchFlags are the filters of the commands that search. An entry has to pass all that are given.
type searchFlags struct {
	query  desk.Search
	period periodFlags
}

func (f *searchFlags) add(c *cobra.Command) {
	c.Flags().StringVar(&f.query.Patient, "patient", "", "the patient's name or number")
	c.Flags().StringVar(&f.query.Author, "author", "", "the prescriber's name or RIZIV/INAMI number")
	c.Flags().StringVar(&f.query.Medicine, "medicine", "", "a medicine's name, substance or CNK code")
	c.Flags().StringVar(&f.query.Words, "text", "", "words in the entry's free text or medicines")
	c.Flags().StringVar(&f.query.Type, "type", "", "the entry's type, such as KMEHR or INCIDENT")
	f.period.add(c)
}

// search gives what the flags ask for. The words after them are read as in the window's search box.
func (f *searchFlags) search(words []string, zone *time.Location) (q desk.Search, err error) {
	q = f.query
	q.Any = strings.Join(words, " ")
	q.Period, err = f.period.period(zone)
	return q, err
}
