package review

import (
	"context"
	"encoding/json"
	"time"

	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

const (
	folderNote = "reconcile.folder"
	// listOverdue leaves room for a long weekend on which the hospital system exports nothing.
	listOverdue = 4 * 24 * time.Hour
)

// FolderState is how the service fares with the folder of lists. It is kept in the buffer for Today, and is no
// evidence: the service works it out again if it is lost. The zero state stands for no folder.
type FolderState struct {
	LastList time.Time `json:"lastList,omitzero"` // or when the folder was first watched
	Trouble  say.Text  `json:"trouble,omitzero"`  // why the folder, or a list in it, cannot be read
}

// ReadFolderState gives the state that was saved last.
func ReadFolderState(ctx context.Context, buffer *store.Buffer) (state FolderState, err error) {
	text, err := buffer.Note(ctx, folderNote)
	if json.Unmarshal([]byte(text), &state) != nil {
		state = FolderState{}
	}
	return state, err
}

// Save keeps the state for Today.
func (f FolderState) Save(ctx context.Context, buffer *store.Buffer) error {
	text, err := json.Marshal(f)
	if err != nil {
		return err
	}
	return buffer.SetNote(ctx, folderNote, string(text))
}

func (s Source) folderProblems(ctx context.Context) ([]Problem, error) {
	state, err := ReadFolderState(ctx, s.Buffer)
	p := Problem{Kind: KindList, Severity: Warning, Who: IT}
	switch {
	case !state.Trouble.IsZero():
		p.What, p.Do = say.T("The hospital system's list was not checked."), state.Trouble
	case !state.LastList.IsZero() && s.Closed.IsZero() && s.Now.Sub(state.LastList) > listOverdue:
		p.What = say.T("No list of the hospital system has been checked since %s.", s.at(state.LastList).Format(minute))
		p.Do = say.T("Have the hospital system put its daily list in the folder again, or empty the setting reconcile.folder.")
	default:
		return nil, err
	}
	return []Problem{p}, err
}
