package say

// Versions is a text whose translations come with it, as the words for a code do from their table.
func Versions(english, dutch, french string) Text {
	if english == "" {
		return Text{}
	}
	return Text{fixed: &versions{English: english, Dutch: dutch, French: french}}
}
