package ers

import (
	"bytes"
	"crypto"
	"slices"

	"tsdesk/core/internal/base/rfc3161"
)

// Node gives the hash that stands for a list of hashes in a tree. A single hash stands for itself.
func Node(h crypto.Hash, list ...[]byte) []byte {
	if len(list) == 1 {
		return list[0]
	}
	return rfc3161.Sum(h, slices.SortedFunc(slices.Values(list), bytes.Compare)...)
}

// Tree is a binary hash tree, as its levels from the leaves up. An odd node at the end of a level moves up as it is.
type Tree [][][]byte

// NewTree builds the tree over at least one leaf.
func NewTree(h crypto.Hash, leaves [][]byte) Tree {
	tree := Tree{leaves}
	for level := leaves; len(level) > 1; tree = append(tree, level) {
		var parents [][]byte
		for pair := range slices.Chunk(level, 2) {
			parents = append(parents, Node(h, pair...))
		}
		level = parents
	}
	return tree
}

// Root is what is stamped.
func (t Tree) Root() []byte { return t[len(t)-1][0] }

// Siblings gives the hashes that lead from a leaf to the root.
func (t Tree) Siblings(leaf int) (siblings [][]byte) {
	for _, level := range t {
		if leaf^1 < len(level) {
			siblings = append(siblings, level[leaf^1])
		}
		leaf /= 2
	}
	return siblings
}

// Reduce gives the reduced hash tree for the leaf that is the Node of group. Its first list never has just one hash:
// verifiers disagree on whether such a list is hashed again.
func Reduce(group, siblings [][]byte) [][][]byte {
	if len(group) == 1 {
		if len(siblings) == 0 {
			return nil
		}
		group, siblings = [][]byte{group[0], siblings[0]}, siblings[1:]
	}
	return slices.AppendSeq([][][]byte{group}, slices.Chunk(siblings, 1))
}

// Root follows the stamp's reduced hash tree up (RFC 4998, 4.3).
func (s Stamp) Root() []byte {
	if s.Tree == nil {
		return s.Token.Imprint
	}
	node := Node(s.Token.Hash, s.Tree[0]...)
	for _, list := range s.Tree[1:] {
		node = Node(s.Token.Hash, append(slices.Clip(list), node)...)
	}
	return node
}
