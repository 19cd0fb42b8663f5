package kmehr

import (
	"cmp"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/belgian"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// PeopleOutline is all that People reads.
var PeopleOutline = safexml.Outline{"kmehrmessage": {"folder": {
	"patient": {
		"id": nil, "firstname": nil, "familyname": nil, "name": nil,
		"birthdate": {"date": nil, "yearmonth": nil, "year": nil},
	},
	"transaction": {"author": {"hcparty": {"id": nil, "cd": nil, "firstname": nil, "familyname": nil, "name": nil}}},
}}}

// People gives the patient of every folder and the authors of every transaction. Seals fix what it gives.
func (Format) People(in *record.Input) (patients, all []record.Person) {
	for _, folder := range safexml.Children(in.Root, "folder") {
		patients = append(patients, patient(folder))
		for _, transaction := range safexml.Children(folder, "transaction") {
			all = append(all, authors(transaction)...)
		}
	}
	return patients, all
}

func patient(folder *etree.Element) record.Person {
	e := safexml.Child(folder, "patient")
	p := person(e, nationalNumber(e), coded(e, "id", "LOCAL"))
	born := safexml.Child(e, "birthdate")
	p.Born = cmp.Or(safexml.Text(born, "date"), safexml.Text(born, "yearmonth"), safexml.Text(born, "year"))
	return p
}

func nationalNumber(patient *etree.Element) string { return coded(patient, "id", "ID-PATIENT", "INSS") }

// authors gives the people who wrote a transaction, or else the organisations.
func authors(transaction *etree.Element) []record.Person {
	listed := authorPersons(transaction)
	if len(listed) == 0 {
		listed = safexml.Children(transaction, "author", "hcparty")
	}
	var found []record.Person
	for _, e := range listed {
		found = append(found, party(e))
	}
	return found
}

// authorPersons leaves out the hospital, the ward and the software, which are often listed before the prescriber.
func authorPersons(transaction *etree.Element) []*etree.Element {
	var persons []*etree.Element
	for _, e := range safexml.Children(transaction, "author", "hcparty") {
		kind := strings.ToLower(coded(e, "cd", "CD-HCPARTY"))
		if kind == "" || strings.HasPrefix(kind, "pers") || safexml.Child(e, "familyname") != nil {
			persons = append(persons, e)
		}
	}
	return persons
}

func party(e *etree.Element) record.Person {
	return person(e, coded(e, "id", "ID-HCPARTY"), coded(e, "id", "INSS", "LOCAL"))
}

func person(e *etree.Element, id, otherID string) record.Person {
	if id == "" {
		id, otherID = otherID, ""
	}
	var few [4]string
	parts := few[:0]
	for _, first := range safexml.Children(e, "firstname") {
		parts = append(parts, safexml.Text(first))
	}
	name := record.Words(append(parts, safexml.Text(e, "familyname"))...)
	if name == "" {
		name = record.Words(safexml.Text(e, "name"))
	}
	return record.Person{ID: id, OtherID: otherID, Name: name}
}

func (r *reader) checkPatient(e *etree.Element) {
	if number := nationalNumber(e); number != "" && !belgian.NationalNumber(number) {
		r.note(record.Problem, "check-digits", say.T("The national number %s has wrong check digits or a wrong length.", number))
	}
}

func (r *reader) checkAuthors(transaction *etree.Element) {
	for _, e := range authorPersons(transaction) {
		if number := coded(e, "id", "ID-HCPARTY"); number != "" && !belgian.CareProvider(number) {
			r.note(record.Problem, "check-digits", say.T("The RIZIV/INAMI number %s has wrong check digits or a wrong length.", number))
		}
		if number := coded(e, "id", "INSS"); number != "" && !belgian.NationalNumber(number) {
			r.note(record.Problem, "check-digits", say.T("The national number %s has wrong check digits or a wrong length.", number))
		}
	}
}
