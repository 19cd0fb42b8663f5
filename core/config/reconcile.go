package config

// The keys of the service's comparison with the hospital system's lists.
const (
	KeyReconcileFolder = "reconcile.folder"
	KeyReconcileColumn = "reconcile.column"
)

// Reconcile says where the hospital system puts its lists of what it handed in.
type Reconcile struct {
	Folder string // empty when it puts them nowhere
	Column string // the one with the ids; empty to have it recognised
}

var reconcileTopic = topic{
	keys: []string{KeyReconcileFolder, KeyReconcileColumn},
	read: func(r *reader, c *Config) {
		c.Reconcile.Column = r.text(KeyReconcileColumn)
		if r.text(KeyReconcileFolder) != "" {
			c.Reconcile.Folder = r.ownPath(KeyReconcileFolder, "")
		}
	},
}
